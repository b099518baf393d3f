//! Reads a file of tokens or keys however an editor has saved it.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

/// Reads to the end. A byte-order mark is dropped, and UTF-16 that has one becomes UTF-8. Other
/// bytes stay as they are.
fn read(mut file: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    match bytes.as_slice() {
        [0xEF, 0xBB, 0xBF, text @ ..] => Ok(text.to_vec()),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(unreadable("UTF-32")),
        [0xFF, 0xFE, units @ ..] => from_utf16(units, u16::from_le_bytes),
        [0xFE, 0xFF, units @ ..] => from_utf16(units, u16::from_be_bytes),
        _ => Ok(bytes),
    }
}

/// Reads a file of tokens or keys, without any byte-order mark. One that is far too long for that
/// is an error.
pub fn read_settings(path: &Path) -> io::Result<Vec<u8>> {
    const MAX_BYTES: u64 = 16 << 20;
    let mut file = File::open(path)?.take(MAX_BYTES);
    let text = read(&mut file)?;
    if file.limit() == 0 {
        return Err(io::Error::new(ErrorKind::FileTooLarge, "it is 16 MiB or more"));
    }
    Ok(text)
}

/// The lines that are not empty, without their LF or CRLF, and with their numbers from 1.
fn lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let lines = text.split(|&byte| byte == b'\n');
    let bare = lines.map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    (1..).zip(bare).filter(|(_, line)| !line.is_empty())
}

/// The words of each line that has any. A `#` starts a comment, in any encoding.
pub fn words(text: &[u8]) -> impl Iterator<Item = (usize, Vec<&[u8]>)> {
    // Lone CRs end lines too, or a comment would swallow the rest of such a file.
    let lines = lines(text).flat_map(|(number, line)| {
        line.split(|&byte| byte == b'\r').map(move |line| (number, line))
    });
    lines.filter_map(|(number, line)| {
        let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let words: Vec<_> = words.take_while(|word| !word.starts_with(b"#")).collect();
        (!words.is_empty()).then_some((number, words))
    })
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> io::Result<Vec<u8>> {
    let (pairs, odd) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    let text = text.ok().filter(|_| odd.is_empty());
    text.map(String::into_bytes).ok_or_else(|| unreadable("malformed UTF-16"))
}

fn unreadable(encoding: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("it is {encoding}; save it as UTF-8"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_byte_order_mark_decides_the_encoding() {
        for file in
            [&b"\xc3\xa9"[..], b"\xef\xbb\xbf\xc3\xa9", b"\xff\xfe\xe9\0", b"\xfe\xff\0\xe9"]
        {
            assert_eq!(read(file).unwrap(), "é".as_bytes());
        }
        for file in [&b"\xff\xfe\xe9"[..], b"\xff\xfe\0\xd8", b"\xff\xfe\0\0\xe9\0\0\0"] {
            assert_eq!(read(file).unwrap_err().kind(), ErrorKind::InvalidData);
        }
    }

    #[test]
    fn words_leave_out_comments_and_keep_their_line_numbers() {
        let found: Vec<_> = words(b"# caf\xe9\r\n\r\n a\tb # c\r\n#\rd").collect();
        assert_eq!(found, [(3, vec![&b"a"[..], b"b"]), (4, vec![b"d"])]);
    }
}
