//! What counts as a word, in the text and in a pattern alike.

use std::ops::Range;

/// Letters, digits, and every byte of a UTF-8 sequence.
fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii()
}

/// The longest runs of word bytes.
pub(super) fn words(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + text[end..].iter().position(|&byte| is_word_byte(byte))?;
        end = start + text[start..].iter().take_while(|&&byte| is_word_byte(byte)).count();
        Some(start..end)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn punctuation_parts_words_and_accents_do_not() {
        let text = "a_b, café 42";
        assert_eq!(
            Vec::from_iter(words(text.as_bytes()).map(|at| &text[at])),
            ["a", "b", "café", "42"]
        );
    }
}
