//! The page's files, which travel inside the binary.
//!
//! `messages.js` is written from the descriptors of the .proto files, so the page holds no field
//! number or path of its own.

use std::sync::LazyLock;

use bytes::Bytes;
use http::Response;
use http_body_util::Full;
use prost::Message;
use prost_types::field_descriptor_proto::{Label, Type};
use prost_types::{DescriptorProto, FieldDescriptorProto, FileDescriptorProto, FileDescriptorSet};
use tonic::body::Body;

use super::guard::Refusal;

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files![
    "index.html",
    "console.css",
    "icon.svg",
    "main.js",
    "api.js",
    "bytes.js",
    "document.js",
    "dom.js",
    "grep.js",
    "hits.js",
    "pattern.js",
    "place.js",
    "protobuf.js",
    "search.js",
    "spans.js",
    "text.js",
];

const CONSOLE_DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/console.binpb"));

static MESSAGES: LazyLock<String> = LazyLock::new(|| {
    // Encoded sets that are joined decode as one set.
    let both = [lzseek_proto::FILE_DESCRIPTOR_SET, CONSOLE_DESCRIPTORS].concat();
    messages_module(&FileDescriptorSet::decode(&*both).expect("the build wrote them").file)
});

pub(super) fn get(path: &str) -> Result<Response<Body>, Refusal> {
    let name = if path == "/" { Some("index.html") } else { path.strip_prefix('/') };
    let name = name.ok_or(Refusal::NoSuchFile)?;
    let text = match name {
        "messages.js" => MESSAGES.as_str(),
        _ => FILES.iter().find(|file| file.0 == name).ok_or(Refusal::NoSuchFile)?.1,
    };
    let content_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(super::response(content_type, Body::new(Full::new(Bytes::from_static(text.as_bytes())))))
}

/// A JavaScript module that exports each method and each enum's values by name, and `types`, which
/// has each message by its full name. `protobuf.js` describes the form of a type.
fn messages_module(files: &[FileDescriptorProto]) -> String {
    // Every type exists before any has its fields, so a field may name a type that comes later.
    let (mut declarations, mut fields, mut methods) = (String::new(), String::new(), String::new());
    for file in files {
        let package = file.package();
        for message in &file.message_type {
            let message_type = type_named(&format!("{package}.{}", message.name()));
            declarations += &format!("{message_type} = {{}};\n");
            fields += &format!("Object.assign({message_type}, {{ {} }});\n", fields_of(message));
        }
        for value in file.enum_type.iter().flat_map(|values| &values.value) {
            declarations += &format!("export const {} = {};\n", value.name(), value.number());
        }
        for service in &file.service {
            for method in &service.method {
                let (name, service) = (method.name(), service.name());
                let [request, reply] = [method.input_type(), method.output_type()].map(type_named);
                methods += &format!(
                    "export const {name} = {{ path: \"{package}.{service}/{name}\", \
                     request: {request}, reply: {reply} }};\n"
                );
            }
        }
    }
    format!("export const types = {{}};\n{declarations}{fields}{methods}")
}

fn fields_of(message: &DescriptorProto) -> String {
    let fields = message.field.iter().filter_map(|field| {
        let (name, number, item) = (field.json_name(), field.number(), type_of(field)?);
        Some(match field.label() {
            Label::Repeated => format!("{name}: [{number}, [{item}]]"),
            _ => format!("{name}: [{number}, {item}]"),
        })
    });
    fields.collect::<Vec<_>>().join(", ")
}

/// `None` for a type that `protobuf.js` lacks. It passes over such a field as an unknown one.
fn type_of(field: &FieldDescriptorProto) -> Option<String> {
    let scalar = match field.r#type() {
        Type::Message => return Some(type_named(field.type_name())),
        Type::Uint32 | Type::Uint64 | Type::Enum => "uint",
        Type::Bool => "bool",
        Type::String => "string",
        Type::Bytes => "bytes",
        _ => return None,
    };
    Some(format!("{scalar:?}"))
}

fn type_named(full_name: &str) -> String {
    format!("types[{:?}]", full_name.trim_start_matches('.'))
}
