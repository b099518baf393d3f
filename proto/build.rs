//! Compiles the .proto files in Rust alone, so that no `protoc` is needed.

use std::path::PathBuf;
use std::{env, fs};

use protox::prost_reflect::{DescriptorPool, MethodDescriptor};

const FILES: [&str; 2] = ["lzseek/v1/index.proto", "lzseek/v1/search.proto"];

/// Payloads that can be large. As `Bytes` they share the buffer that they arrived in.
const SHARED_PAYLOADS: [&str; 7] = [
    ".lzseek.v1.Pattern",
    ".lzseek.v1.Lz77",
    ".lzseek.v1.Lz78",
    ".lzseek.v1.ExtractResponse",
    ".lzseek.v1.ExtractBatchResponse",
    ".lzseek.v1.GrepPart",
    ".lzseek.v1.AddDocumentsRequest",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=lzseek");

    let mut compiler = protox::Compiler::new(["."])?;
    // Source info holds the comments, for rustdoc and for reflection.
    compiler.include_imports(true).include_source_info(true).open_files(FILES)?;

    let out_dir = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    fs::write(out_dir.join("descriptors.binpb"), compiler.encode_file_descriptor_set())?;

    fs::write(out_dir.join("methods.rs"), table_of_methods(&compiler.descriptor_pool()))?;

    let generator = tonic_prost_build::configure()
        .build_client(cfg!(feature = "grpc"))
        .build_server(cfg!(feature = "grpc"))
        .build_transport(false)
        .extern_path(".lzseek.v1.CountBatchRequest", "crate::v1::CountBatchRequest")
        .extern_path(".lzseek.v1.LocateBatchRequest", "crate::v1::LocateBatchRequest");
    let generator = SHARED_PAYLOADS.iter().fold(generator, |generator, path| generator.bytes(path));
    Ok(generator.compile_fds(compiler.file_descriptor_set())?)
}

/// A call of the macro in `src/method.rs`, with a row for each method.
fn table_of_methods(descriptors: &DescriptorPool) -> String {
    let services = Vec::from_iter(descriptors.services());
    let rows: String = services.iter().flat_map(|service| service.methods()).map(row).collect();
    format!("methods! {{\n{rows}}}\n")
}

fn row(method: MethodDescriptor) -> String {
    let shape = match (method.is_client_streaming(), method.is_server_streaming()) {
        (false, false) => "Unary",
        (false, true) => "ServerStream",
        (true, false) => "ClientStream",
        (true, true) => "Bidirectional",
    };
    let (service, name) = (method.parent_service().full_name(), method.name());
    let (request, reply) = (method.input(), method.output());
    format!("    {service:?} {name} {shape} {} {};\n", request.name(), reply.name())
}
