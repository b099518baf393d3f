//! The text of one row of output, and how to shorten it without cutting a character.

use std::ops::Range;

/// The bytes that follow the first of a character, at most.
const MAX_CONTINUATION: usize = 3;

pub struct Excerpt<'a> {
    pub text: &'a [u8],
    /// Within `text`. It is empty in a line of context.
    pub matched: Range<usize>,
    pub cut_start: bool,
    pub cut_end: bool,
}

impl<'a> Excerpt<'a> {
    /// Keeps up to `match_bytes` of the match, and `margin` bytes on each side of it.
    pub fn shortened(&self, match_bytes: usize, margin: usize) -> Self {
        let Range { start: from, end: to } = self.matched;
        let mut start = from.saturating_sub(margin);
        let mut end = if to - from > match_bytes { from + match_bytes } else { to + margin };
        end = end.min(self.text.len());
        let cut_start = self.cut_start || start > 0;
        let cut_end = self.cut_end || end < self.text.len();
        if cut_start {
            start += continuations(self.text[start..from].iter());
        }
        if cut_end {
            end -= unfinished_len(&self.text[from..end]);
        }
        let matched = from - start..to.min(end) - start;
        Self { text: &self.text[start..end], matched, cut_start, cut_end }
    }

    /// The text before, in and after the match, which is widened to whole characters.
    pub fn pieces(&self) -> [&'a [u8]; 3] {
        let Range { start, end } = self.matched;
        if start == end {
            return [self.text, &[], &[]];
        }
        let start = start - continuations(self.text[1..=start].iter().rev());
        let end = end + continuations(self.text[end..].iter());
        [&self.text[..start], &self.text[start..end], &self.text[end..]]
    }
}

/// How many of the last bytes may be the start of a character that goes on.
pub fn unfinished_len(text: &[u8]) -> usize {
    text.utf8_chunks().last().map_or(0, |chunk| chunk.invalid().len())
}

fn continuations<'a>(bytes: impl Iterator<Item = &'a u8>) -> usize {
    bytes.take(MAX_CONTINUATION).take_while(|&&byte| byte & 0xC0 == 0x80).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "aé漢🦀bé漢🦀c";

    fn excerpt(matched: Range<usize>) -> Excerpt<'static> {
        Excerpt { text: TEXT.as_bytes(), matched, cut_start: false, cut_end: false }
    }

    #[test]
    fn no_cut_splits_a_character_and_every_cut_is_marked() {
        for (start, character) in TEXT.char_indices() {
            for (match_bytes, margin) in (0..5).flat_map(|n| (0..25).map(move |m| (n, m))) {
                let whole = excerpt(start..start + character.len_utf8());
                let short = whole.shortened(match_bytes, margin);
                let shown = str::from_utf8(short.text).unwrap();
                let from = start - short.matched.start;
                assert!(TEXT[from..].starts_with(shown));
                assert_eq!(short.cut_start, from > 0);
                assert_eq!(short.cut_end, from + shown.len() < TEXT.len());
            }
        }
    }

    #[test]
    fn no_colour_starts_or_ends_inside_a_character() {
        for end in 0..=TEXT.len() {
            for start in 0..=end {
                let pieces = excerpt(start..end).pieces().map(|it| str::from_utf8(it).unwrap());
                assert_eq!(pieces.concat(), TEXT);
            }
        }
    }
}
