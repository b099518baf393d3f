//! Shows any bytes as one line of text that cannot disturb a terminal or a log.

use std::fmt;

/// Displays bytes as UTF-8, with control characters and invalid bytes escaped.
///
/// This is for people to read. Backslashes stay as they are, so it cannot be reversed.
///
/// ```
/// let shown = lzseek_core::printable(b"caf\xc3\xa9\n\x1b[2J\xff").to_string();
/// assert_eq!(shown, r"café\n\x1b[2J\xff");
/// ```
pub fn printable(bytes: &(impl AsRef<[u8]> + ?Sized)) -> impl fmt::Display {
    Printable(bytes.as_ref())
}

struct Printable<'a>(&'a [u8]);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            let (text, mut written) = (chunk.valid(), 0);
            for (at, control) in text.match_indices(disturbs_a_terminal) {
                out.write_str(&text[written..at])?;
                written = at + control.len();
                if control.is_ascii() {
                    control.as_bytes().escape_ascii().fmt(out)?;
                } else {
                    control.escape_unicode().fmt(out)?;
                }
            }
            out.write_str(&text[written..])?;
            chunk.invalid().escape_ascii().fmt(out)?;
        }
        Ok(())
    }
}

/// Control codes, and the characters that break a line or reverse its direction.
fn disturbs_a_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_pair_of_bytes_shows_as_a_control_character() {
        for pair in 0..=u16::MAX {
            let shown = printable(&pair.to_be_bytes()).to_string();
            assert!(!shown.is_empty() && !shown.contains(char::is_control), "{pair:#x}");
        }
    }

    #[test]
    fn ordinary_text_is_kept_and_direction_marks_are_not() {
        assert_eq!(printable("\"é\" \\ 漢\u{202e}!").to_string(), r#""é" \ 漢\u{202e}!"#);
    }
}
