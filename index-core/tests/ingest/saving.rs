//! The ways in which the same lines get saved.

use std::io::Read;

type Compress = fn(&[u8]) -> Vec<u8>;

pub const CODECS: [(&str, Compress); 4] =
    [("gzip", gzip), ("bzip2", bzip2), ("zstd", zstd), ("xz", xz)];

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    all_of(flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()))
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    all_of(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))
}

/// With a checksum, as the `zstd` command writes it.
pub fn zstd(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::stream::read::Encoder::new(bytes, 1).unwrap();
    encoder.include_checksum(true).unwrap();
    all_of(encoder)
}

pub fn xz(bytes: &[u8]) -> Vec<u8> {
    all_of(liblzma::read::XzEncoder::new(bytes, 0))
}

/// An archive of files, as GNU tar lays it out.
pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, *content).unwrap();
    }
    archive.into_inner().unwrap()
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// Each way's name and bytes, for lines that end in LF.
pub fn every_way(lines: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = format!("\u{feff}{}", lines.replace('\n', "\r\n"));
    let mut ways = vec![
        ("as it is", lines.into()),
        ("byte-order mark", format!("\u{feff}{lines}").into()),
        ("CRLF", lines.replace('\n', "\r\n").into()),
        ("CR", lines.replace('\n', "\r").into()),
        ("blank lines", format!("\n \n{}", lines.replace('\n', "\n\r\n\t \n")).into()),
        ("no final newline", lines.trim_end_matches('\n').into()),
        ("UTF-16LE", utf16(&windows, u16::to_le_bytes)),
        ("UTF-16BE in gzip", gzip(&utf16(&windows, u16::to_be_bytes))),
    ];
    ways.extend(CODECS.map(|(codec, compress)| (codec, compress(lines.as_bytes()))));
    ways
}

fn all_of(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}
