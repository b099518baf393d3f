# From the repository's root: docker build -f deploy/Dockerfile -t lzseek .

# Any image with cargo, a C compiler, a static glibc and Debian's bundle of authorities.
ARG BUILD_IMAGE=rust:1-slim-bookworm
# The programs are static, so they need nothing under them.
ARG RUNTIME_IMAGE=scratch

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
# Naming the target keeps crt-static away from procedural macros, which cannot be static.
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    target=$(rustc --print host-tuple) && \
    RUSTFLAGS='-C target-feature=+crt-static -C strip=symbols' \
        cargo build --locked --release --target "$target" -p lzseek-server -p lzseek && \
    install -D -t /out/usr/local/bin \
        "target/$target/release/lzseek-server" "target/$target/release/lzseek" && \
    install -D -m 644 -t /out/usr/share/doc/lzseek LICENSE-APACHE LICENSE-MIT && \
    install -D -m 644 -t /out/etc/ssl/certs /etc/ssl/certs/ca-certificates.crt && \
    install -d -m 1777 /out/tmp && \
    install -d -o 65532 -g 65532 /out/data

FROM ${RUNTIME_IMAGE}
# A new volume on /data takes its owner from the image, so the user below can build into it.
COPY --from=build /out/ /
USER 65532:65532
ENV PATH=/usr/local/bin:/usr/bin:/bin LZSEEK_LISTEN=0.0.0.0:50051
EXPOSE 50051
# The server is not healthy until its indexes are loaded, which can take minutes.
HEALTHCHECK --interval=10s --timeout=5s --start-period=5m CMD ["lzseek-server", "health"]
ENTRYPOINT ["lzseek-server"]
CMD ["serve", "/data"]
