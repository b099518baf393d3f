//! The `lzseek` binary, against a real server on loopback and on index folders.

mod connection;
mod dir;
mod encode;
mod extract;
mod fixture;
mod folder;
mod grep;
#[cfg(unix)]
mod tree;

#[path = "."]
mod grpc {
    use crate::fixture::Fixture;

    mod answers;
    mod change;
    mod documents;
    mod locate;
    mod patterns;
    mod spans;
}

#[path = "."]
#[allow(clippy::duplicate_mod, reason = "the same tests run again, with --dir")]
mod local {
    use crate::fixture::LocalFixture as Fixture;

    mod answers;
    mod change;
    mod documents;
    mod locate;
    mod patterns;
    mod spans;
}
