//! Bytes and paths as text, for names and for messages.

use std::ffi::OsStr;
use std::path::Path;

/// A longer name is cut here. With the number that may follow, it stays within 4 KiB.
pub(super) const MAX_NAME_BYTES: usize = 4000;

/// The text itself, with each byte that is not UTF-8 written as `\xNN`.
pub fn to_utf8(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}

/// The same with control characters escaped too, so that it is safe in a terminal or a log.
pub(super) fn printable(path: impl AsRef<OsStr>) -> String {
    let mut text = String::new();
    for character in to_utf8(path.as_ref().as_encoded_bytes()).chars() {
        if character.is_control() {
            text.extend(character.escape_default());
        } else {
            text.push(character);
        }
    }
    // This adds the marks that reverse the direction of a line.
    crate::printable(&text).to_string()
}

/// A file, and a line in it if one is known.
pub(super) fn place(path: &Path, line: Option<u64>) -> String {
    line.map_or_else(|| printable(path), |line| format!("{} line {line}", printable(path)))
}
