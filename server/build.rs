//! Compiles the web console's own .proto file, into Rust messages and into a descriptor from which
//! the page's messages are written.

use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src/web/console.proto");

    let mut compiler = protox::Compiler::new(["src/web"])?;
    compiler.open_file("console.proto")?;

    let out_dir = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    fs::write(out_dir.join("console.binpb"), compiler.encode_file_descriptor_set())?;

    let generator = tonic_prost_build::configure().build_client(false).build_server(false);
    Ok(generator.compile_fds(compiler.file_descriptor_set())?)
}
