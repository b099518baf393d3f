//! Decoders that follow `pattern.proto` a byte at a time, and share no code with lzseek's.

use lzseek_proto::v1::PatternView;

/// A few bytes can spell gigabytes, so only this many are kept.
pub const KEPT: usize = 512;

/// The first [`KEPT`] bytes of a pattern, and its whole length.
#[derive(Clone, Debug, Default)]
pub struct Text {
    pub start: Vec<u8>,
    pub len: u64,
}

impl Text {
    fn append(&mut self, bytes: &[u8]) {
        self.start.extend(bytes.iter().take(KEPT - self.start.len()));
        self.len += bytes.len() as u64;
    }

    fn copy(&mut self, distance: u64, length: u64) -> Option<()> {
        let source = self.len.checked_sub(distance)?;
        for at in (source..source + length).take(KEPT - self.start.len()) {
            self.start.push(self.start[at as usize]);
        }
        self.len += length;
        Some(())
    }
}

/// What a pattern spells, or `None` if it is malformed or empty.
pub fn decode(view: PatternView) -> Option<Text> {
    let mut text = Text::default();
    match view {
        PatternView::Raw(bytes) => text.append(bytes),
        PatternView::Lz77 { mut literals, distances, lengths } => {
            if distances.len() != lengths.len() || lengths.contains(&0) {
                return None;
            }
            for (&distance, &length) in distances.iter().zip(lengths) {
                match distance {
                    0 => text.append(literals.split_off(..length as usize)?),
                    _ => text.copy(distance.into(), length.into())?,
                }
            }
            literals.is_empty().then_some(())?;
        }
        PatternView::Lz78 { prefixes, letters } => {
            (prefixes.len() == letters.len()).then_some(())?;
            let mut phrases = vec![Vec::new()];
            for (&prefix, &letter) in prefixes.iter().zip(letters) {
                let phrase = [phrases.get(prefix as usize)?.as_slice(), &[letter]].concat();
                text.append(&phrase);
                phrases.push(phrase);
            }
        }
        PatternView::Lz4Block(block) => {
            // One byte of a block spells at most 255.
            text.append(&lz4_flex::block::decompress(block, 255 * block.len()).ok()?);
        }
        other => panic!("this target does not know {other:?}"),
    }
    (text.len > 0).then_some(text)
}
