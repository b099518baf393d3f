//! Compiles the .proto files in Rust alone, so that no `protoc` is needed.

use std::path::PathBuf;
use std::{env, fs};

const FILES: [&str; 2] = ["lzseek/v1/index.proto", "lzseek/v1/search.proto"];

/// Payloads that can be large. As `Bytes` they share the buffer that they arrived in.
const SHARED_PAYLOADS: [&str; 5] = [
    ".lzseek.v1.Pattern",
    ".lzseek.v1.Lz77",
    ".lzseek.v1.Lz78",
    ".lzseek.v1.ExtractResponse",
    ".lzseek.v1.AddDocumentsRequest",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=lzseek");

    let mut compiler = protox::Compiler::new(["."])?;
    // Source info holds the comments, for rustdoc and for reflection.
    compiler.include_imports(true).include_source_info(true).open_files(FILES)?;

    let out_dir = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    fs::write(out_dir.join("descriptors.binpb"), compiler.encode_file_descriptor_set())?;

    let generator = tonic_prost_build::configure()
        .build_transport(false)
        .extern_path(".lzseek.v1.CountBatchRequest", "crate::v1::CountBatchRequest");
    let generator = SHARED_PAYLOADS.iter().fold(generator, |generator, path| generator.bytes(path));
    Ok(generator.compile_fds(compiler.file_descriptor_set())?)
}
