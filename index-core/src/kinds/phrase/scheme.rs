//! What a search needs from each way of encoding a pattern.

use super::PhraseIndex;
use super::cursor::{Cursor, Lz77Cursor, Lz78Cursor, Padding, RawCursor};
use super::trie::Walk;
use crate::pattern::{Lz77Parse, Lz78Parse, Phrase};

pub(super) trait Scheme {
    /// A walk down the trie that is built for this scheme, if there is one.
    fn walk<'a>(
        &'a self,
        index: &'a PhraseIndex,
    ) -> Option<Walk<'a, impl Iterator<Item = Phrase> + Clone>>;

    /// A cursor at the pattern's start.
    fn cursor<'a>(&'a self, padding: &'a mut Padding) -> impl Cursor<'a>;
}

impl Scheme for &[u8] {
    #[inline(always)]
    fn walk<'a>(
        &'a self,
        _: &'a PhraseIndex,
    ) -> Option<Walk<'a, impl Iterator<Item = Phrase> + Clone>> {
        None::<Walk<std::iter::Empty<Phrase>>>
    }

    #[inline(always)]
    fn cursor<'a>(&'a self, _: &'a mut Padding) -> impl Cursor<'a> {
        RawCursor(self)
    }
}

impl Scheme for Lz77Parse<'_> {
    #[inline(always)]
    fn walk<'a>(
        &'a self,
        index: &'a PhraseIndex,
    ) -> Option<Walk<'a, impl Iterator<Item = Phrase> + Clone>> {
        index.lz77_trie.walk(self.phrases())
    }

    #[inline(always)]
    fn cursor<'a>(&'a self, padding: &'a mut Padding) -> impl Cursor<'a> {
        Lz77Cursor::new(self, padding)
    }
}

impl Scheme for Lz78Parse<'_> {
    #[inline(always)]
    fn walk<'a>(
        &'a self,
        index: &'a PhraseIndex,
    ) -> Option<Walk<'a, impl Iterator<Item = Phrase> + Clone>> {
        index.lz78_trie.walk(self.phrases())
    }

    #[inline(always)]
    fn cursor<'a>(&'a self, _: &'a mut Padding) -> impl Cursor<'a> {
        Lz78Cursor::new(self)
    }
}
