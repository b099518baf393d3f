//! The blocks that a tar archive is made of, and what can be wrong with them.

use std::io;
use std::ops::Range;
use std::path::Path;

use crate::ingest::error::Flaw;
use crate::ingest::stream::Stream;

pub(super) const BLOCK_BYTES: usize = 512;
const CHECKSUM: Range<usize> = 148..156;

pub(in crate::ingest) fn is_tar(bytes: &mut Stream, path: &Path) -> io::Result<bool> {
    let Some(block) = bytes.peek(BLOCK_BYTES)?.get(..BLOCK_BYTES) else { return Ok(false) };
    // The oldest archives have no mark, and a damaged one has no right checksum.
    let is_marked = matches!(&block[257..265], b"ustar\x0000" | b"ustar  \0");
    // An empty one is all zeros, so only its name tells.
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_named = name.split('.').skip(1).any(|it| ["tar", "tgz", "tbz2", "txz"].contains(&it));
    Ok(is_marked || is_header(block) || (is_named && block.iter().all(|&byte| byte == 0)))
}

pub(super) fn is_header(block: &[u8]) -> bool {
    let field = block[CHECKSUM].trim_ascii_start();
    let digits = field.iter().take_while(|byte| matches!(byte, b'0'..=b'7'));
    let stated = digits.fold(0, |sum, digit| sum * 8 + i32::from(digit - b'0'));
    let sum = |value: fn(u8) -> i32| {
        let of = |bytes: &[u8]| bytes.iter().map(|&byte| value(byte)).sum::<i32>();
        of(block) - of(&block[CHECKSUM]) + of(&[b' '; 8])
    };
    // Some old programs added the bytes as signed numbers.
    stated > 0
        && block.contains(&0)
        && (stated == sum(i32::from) || stated == sum(|byte| i32::from(byte as i8)))
}

/// Reads exactly `len` bytes, which must be few enough to hold.
pub(super) fn take(bytes: &mut Stream, len: u64) -> io::Result<&[u8]> {
    let len = len as usize;
    if bytes.peek(len)?.len() < len {
        return bytes.check().and(Err(cut_short()));
    }
    Ok(bytes.advance(len))
}

pub(super) fn decimal(digits: &[u8]) -> io::Result<u64> {
    let number = str::from_utf8(digits).ok().and_then(|digits| digits.parse().ok());
    number.ok_or_else(|| damaged("a size is no number"))
}

pub(super) fn cut_short() -> io::Error {
    Flaw::error(None, "its tar data is cut short")
}

pub(super) fn damaged(how: &str) -> io::Error {
    Flaw::error(None, format!("its tar data is damaged ({how})"))
}
