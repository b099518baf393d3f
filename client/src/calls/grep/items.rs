//! Turns the parts of replies into whole lines and documents.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::Stream;
use futures_util::StreamExt;
use lzseek_proto::{GrepEntry, GrepJoiner, MalformedPart, v1};

use super::{GrepDocument, GrepItem, GrepLine, GrepPlan};
use crate::error::{Error, ErrorKind, Result};
use crate::items::Items;

/// The stream of what [`Index::grep`](crate::Index::grep) finds. Items are found as they are read,
/// and the search stops when this is dropped. Nothing follows an error.
#[derive(Debug)]
pub struct GrepItems {
    /// Dropped at the end or at an error.
    replies: Option<Items<v1::GrepResponse>>,
    has_lines: bool,
    /// `None` if the rest of a cut line is left out.
    joiner: Option<GrepJoiner>,
    /// The documents whose search a zero byte does not end: all, or those of these names.
    is_all_text: bool,
    paths: Vec<String>,
    received: VecDeque<GrepItem>,
    /// The latest document and its zero byte, until that document's parts have ended.
    binary: Option<(String, u64)>,
    truncated: bool,
    notice: Option<String>,
    plans: Vec<GrepPlan>,
}

impl GrepItems {
    pub(super) fn new(request: &v1::GrepRequest, replies: Items<v1::GrepResponse>) -> Self {
        Self {
            replies: Some(replies),
            has_lines: request.report() == v1::GrepReport::Lines,
            joiner: (request.max_line_bytes == 0).then(GrepJoiner::default),
            is_all_text: request.text,
            paths: request.paths.clone(),
            received: VecDeque::new(),
            binary: None,
            truncated: false,
            notice: None,
            plans: Vec::new(),
        }
    }

    /// The next item, or `None` after the last.
    pub async fn try_next(&mut self) -> Result<Option<GrepItem>> {
        poll_fn(|context| self.poll_next_unpin(context)).await.transpose()
    }

    /// Reads all the remaining items into memory.
    pub async fn read_all(&mut self) -> Result<Vec<GrepItem>> {
        futures_util::TryStreamExt::try_collect(self).await
    }

    /// Whether the limit left anything out. It is known once the stream has ended.
    pub fn truncated(&self) -> bool {
        self.truncated
    }

    /// A sentence for a person, if the search must read much text back from an index that stores
    /// none. It is known once the stream has given its first item, or has ended.
    pub fn notice(&self) -> Option<&str> {
        self.notice.as_deref()
    }

    /// How the search was done, for each shard, if the query asked to explain. They are known once
    /// the stream has ended.
    pub fn plans(&self) -> &[GrepPlan] {
        &self.plans
    }

    fn receive(&mut self, reply: Option<v1::GrepResponse>) -> Result<(), MalformedPart> {
        let Some(v1::GrepResponse { parts, truncated, plans, notice }) = reply else {
            self.end_document();
            return self.joiner.as_mut().map_or(Ok(()), GrepJoiner::finish);
        };
        self.truncated |= truncated;
        self.plans.extend(plans.into_iter().map(GrepPlan::from_wire));
        self.notice = self.notice.take().or((!notice.is_empty()).then_some(notice));
        parts.into_iter().try_for_each(|part| self.add_part(part))
    }

    fn add_part(&mut self, part: v1::GrepPart) -> Result<(), MalformedPart> {
        if !self.has_lines {
            let v1::GrepPart { document: name, size, selected_count, match_count, .. } = part;
            let document = GrepDocument { name, size, line_count: selected_count, match_count };
            self.received.push_back(GrepItem::Document(document));
            return Ok(());
        }
        if self.binary.as_ref().is_some_and(|(document, _)| *document != part.document) {
            self.end_document();
        }
        let mut add = |entry: &GrepEntry| {
            self.received.push_back(GrepItem::Line(GrepLine::from_wire(&part.document, entry)));
            Ok(())
        };
        match &mut self.joiner {
            Some(joiner) => joiner.for_each_whole(&part, add)?,
            None => part.entries()?.try_for_each(|entry| add(&entry))?,
        }
        if let Some(offset) = part.binary_offset
            && !self.is_all_text
            && !self.paths.contains(&part.document)
        {
            self.binary = Some((part.document, offset));
        }
        Ok(())
    }

    fn end_document(&mut self) {
        let binary = self.binary.take();
        self.received
            .extend(binary.map(|(document, offset)| GrepItem::Binary { document, offset }));
    }
}

impl Stream for GrepItems {
    type Item = Result<GrepItem>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        while self.received.is_empty()
            && let Some(replies) = &mut self.replies
        {
            let reply = ready!(replies.poll_next_unpin(context)).transpose();
            if !matches!(reply, Ok(Some(_))) {
                self.replies = None;
            }
            if let Err(malformed) = self.receive(reply?) {
                (self.replies, self.received) = (None, VecDeque::new());
                return Poll::Ready(Some(Err(Error::new(ErrorKind::Other, malformed))));
            }
        }
        Poll::Ready(self.received.pop_front().map(Ok))
    }
}

#[cfg(test)]
mod tests {
    use futures_util::stream;

    use super::*;

    /// Part of the line `abcdef`, with a match of `bcd` in its first piece.
    fn piece(range: std::ops::Range<usize>) -> v1::GrepPart {
        let matches = usize::from(range.contains(&1));
        v1::GrepPart {
            document: "doc".into(),
            lines: vec![2],
            offsets: vec![10],
            is_context: vec![false],
            lengths: vec![range.len() as u32],
            entry_matches: vec![matches as u32],
            match_starts: vec![1; matches],
            match_lengths: vec![3; matches],
            bytes_before: range.start as u64,
            bytes_after: 6 - range.end as u64,
            text: "abcdef"[range].into(),
            ..Default::default()
        }
    }

    async fn read(max_line_bytes: u32, parts: Vec<v1::GrepPart>) -> Result<Vec<GrepItem>> {
        let reply = |part| Ok(v1::GrepResponse { parts: vec![part], ..Default::default() });
        let replies = Items::of_stream(stream::iter(parts).map(reply).boxed());
        let request = v1::GrepRequest { max_line_bytes, ..Default::default() };
        GrepItems::new(&request, replies).read_all().await
    }

    #[tokio::test]
    async fn the_pieces_of_a_line_are_joined_and_a_zero_byte_is_reported_once() {
        let binary = |range| v1::GrepPart { binary_offset: Some(70_000), ..piece(range) };
        let items = read(0, vec![piece(0..2), binary(2..5), binary(5..6)]).await.unwrap();
        let [GrepItem::Line(line), GrepItem::Binary { offset: 70_000, .. }] = &items[..] else {
            panic!("{items:?}");
        };
        assert_eq!((&line.text[..], line.bytes_after), (&b"abcdef"[..], 0));
        assert_eq!((line.matches.len(), &line.matches[0]), (1, &(1..4)));
    }

    #[tokio::test]
    async fn the_matches_of_a_shortened_line_are_inside_its_text() {
        let items = read(2, vec![piece(1..3)]).await.unwrap();
        let [GrepItem::Line(line)] = &items[..] else { panic!("{items:?}") };
        assert_eq!((line.bytes_before, line.bytes_after, &line.matches[0]), (1, 3, &(0..2)));
    }

    #[tokio::test]
    async fn a_missing_piece_is_an_error() {
        for parts in [vec![piece(0..2)], vec![piece(2..6)], vec![piece(0..2), piece(3..6)]] {
            let error = read(0, parts).await.unwrap_err();
            assert!(error.to_string().contains("do not fit together"), "{error}");
        }
    }
}
