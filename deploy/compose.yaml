# Indexes a folder, then serves it on 127.0.0.1:50051:
#
#     LZSEEK_DOCUMENTS=/path/to/folder docker compose -p lzseek -f deploy/compose.yaml up

x-lzseek: &lzseek
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  index:
    <<: *lzseek
    command: [build, /data/documents, /documents, --kind, "${LZSEEK_KIND:-phrase}"]
    network_mode: none
    healthcheck:
      disable: true
    volumes:
      - type: bind
        source: ${LZSEEK_DOCUMENTS:?set it to the absolute path of the folder to index}
        target: /documents
        read_only: true
      - indexes:/data

  server:
    <<: *lzseek
    command: [serve, /data]
    depends_on:
      index:
        condition: service_completed_successfully
    # There is no authentication, so only this host may connect.
    ports: ["127.0.0.1:${LZSEEK_PORT:-50051}:50051"]
    restart: unless-stopped
    volumes:
      - indexes:/data:ro

volumes:
  indexes:
