//! The page's files, which travel inside the binary.

use bytes::Bytes;
use http::Response;
use http_body_util::Full;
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
    "messages.js",
    "pattern.js",
    "place.js",
    "protobuf.js",
    "search.js",
    "spans.js",
    "text.js",
];

pub(super) fn get(path: &str) -> Result<Response<Body>, Refusal> {
    let wanted = if path == "/" { Some("index.html") } else { path.strip_prefix('/') };
    let file = FILES.iter().find(|(name, _)| Some(*name) == wanted);
    let (name, text) = file.ok_or(Refusal::NoSuchFile)?;
    let content_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(super::response(content_type, Body::new(Full::new(Bytes::from_static(text.as_bytes())))))
}
