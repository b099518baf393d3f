//! Reads the columns of a `LocateBatchResponse` as hits, and writes hits as columns.

use std::collections::HashMap;

use crate::v1::{self, LocateBatchOptions, LocateBatchResponse, Texts};

/// One hit, borrowed. What was not asked for is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "search.proto describes each")]
pub struct HitView<'a> {
    pub pattern: u32,
    pub document: &'a str,
    pub offset: u64,
    pub reverse: bool,
    pub before: &'a [u8],
    pub after: &'a [u8],
    pub line: u64,
    pub column: u64,
    pub lines: Option<LinesView<'a>>,
}

/// The lines around a hit: one stretch of its document, with the hit and the line ends in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LinesView<'a> {
    /// The document's bytes, in their own case.
    pub text: &'a [u8],
    /// Where `text` starts in the document.
    pub offset: u64,
    /// The line on which `text` starts, from 1.
    pub first_line: u64,
    /// Whether the limit on their length left out the start of the lines that were asked for.
    pub cut_start: bool,
    /// Whether it left out their end.
    pub cut_end: bool,
}

/// Where a hit's entries are in the columns of its reply.
#[derive(Clone, Copy, Debug)]
pub struct HitPlace {
    /// The position of its run.
    pub run: u32,
    at: u32,
    /// Where its bytes start in `before`, `after` and `texts`.
    starts: [u32; 3],
}

impl LocateBatchResponse {
    /// Whether its columns agree with each other, and it names only so many patterns.
    #[doc(hidden)]
    pub fn is_well_formed(&self, patterns: usize) -> bool {
        let (runs, hits) = (self.run_lengths.len(), self.offsets.len());
        let sum = |lengths: &[u32]| lengths.iter().map(|&len| u64::from(len)).sum::<u64>();
        let are_below = |numbers: &[u32], end| numbers.iter().all(|&it| (it as usize) < end);
        let fits = |texts: &Option<Texts>| {
            texts
                .iter()
                .all(|it| it.lengths.len() == hits && sum(&it.lengths) == it.data.len() as u64)
        };
        let with_lines = if self.texts.is_some() { hits } else { 0 };
        [self.run_patterns.len(), self.run_documents.len()] == [runs; 2]
            && sum(&self.run_lengths) == hits as u64
            && are_below(&self.run_patterns, patterns)
            && are_below(&self.truncated, patterns)
            && are_below(&self.run_documents, self.documents.len())
            && [self.reverse.len(), self.lines.len()].iter().all(|len| [0, hits].contains(len))
            && self.columns.len() == self.lines.len()
            && [&self.before, &self.after, &self.texts].into_iter().all(fits)
            && [self.text_offsets.len(), self.text_lines.len()] == [with_lines; 2]
            && [self.cut_starts.len(), self.cut_ends.len()] == [with_lines; 2]
    }

    /// Its hits. Unless it is well formed, some may be missing or lack a field.
    #[doc(hidden)]
    pub fn hits(&self) -> impl Iterator<Item = HitView<'_>> {
        self.places().map(|place| self.hit(place))
    }

    /// Where each of its hits is.
    #[doc(hidden)]
    pub fn places(&self) -> impl Iterator<Item = HitPlace> {
        let runs = (0..).zip(&self.run_lengths);
        let runs = runs.flat_map(|(run, &len)| std::iter::repeat_n(run, len as usize));
        let mut ends = [0_u32; 3];
        runs.zip(0..self.offsets.len()).map(move |(run, at)| {
            let starts = ends;
            for (end, texts) in ends.iter_mut().zip([&self.before, &self.after, &self.texts]) {
                let len = texts.as_ref().and_then(|texts| texts.lengths.get(at));
                *end = end.saturating_add(len.copied().unwrap_or_default());
            }
            HitPlace { run, at: at as u32, starts }
        })
    }

    /// The hit at one of its [`places`](Self::places).
    #[doc(hidden)]
    #[inline]
    pub fn hit(&self, HitPlace { run, at, starts }: HitPlace) -> HitView<'_> {
        let at = at as usize;
        let of_run = |column: &[u32]| column.get(run as usize).copied().unwrap_or_default();
        let number = |column: &[u64]| column.get(at).copied().unwrap_or_default();
        let flag = |column: &[bool]| column.get(at).copied().unwrap_or_default();
        let document = self.documents.get(of_run(&self.run_documents) as usize);
        HitView {
            pattern: of_run(&self.run_patterns),
            document: document.map_or("", String::as_str),
            offset: number(&self.offsets),
            reverse: flag(&self.reverse),
            before: text(&self.before, at, starts[0]).unwrap_or_default(),
            after: text(&self.after, at, starts[1]).unwrap_or_default(),
            line: number(&self.lines),
            column: number(&self.columns),
            lines: text(&self.texts, at, starts[2]).map(|text| LinesView {
                text,
                offset: number(&self.text_offsets),
                first_line: number(&self.text_lines),
                cut_start: flag(&self.cut_starts),
                cut_end: flag(&self.cut_ends),
            }),
        }
    }
}

#[inline]
fn text(texts: &Option<Texts>, at: usize, start: u32) -> Option<&[u8]> {
    let Texts { data, lengths } = texts.as_ref()?;
    data.get(start as usize..)?.get(..*lengths.get(at)? as usize)
}

impl From<HitView<'_>> for v1::Hit {
    fn from(hit: HitView) -> Self {
        let HitView { offset, line, column, .. } = hit;
        let lines = hit.lines.map(|LinesView { text, offset, first_line, cut_start, cut_end }| {
            v1::Lines { text: text.into(), offset, first_line, cut_start, cut_end }
        });
        let (document, before, after) = (hit.document.into(), hit.before.into(), hit.after.into());
        Self { document, offset, before, after, line, column, lines }
    }
}

/// A `LocateBatchResponse` that is being filled, a hit at a time.
#[derive(Debug)]
pub struct HitColumns {
    reply: LocateBatchResponse,
    numbers: HashMap<String, u32>,
    has_strands: bool,
    has_context: bool,
    has_line_numbers: bool,
    bytes: usize,
}

impl HitColumns {
    /// With the columns that these options ask for.
    pub fn new(options: &LocateBatchOptions) -> Self {
        Self {
            reply: LocateBatchResponse::default(),
            numbers: HashMap::new(),
            has_strands: options.both_strands,
            has_context: options.context > 0,
            has_line_numbers: options.line_numbers || options.lines.is_some(),
            bytes: 0,
        }
    }

    /// Adds a hit after the others.
    pub fn push(&mut self, hit: HitView) {
        self.extend_run(hit.pattern, hit.document);
        let reply = &mut self.reply;
        reply.offsets.push(hit.offset);
        reply.reverse.extend(self.has_strands.then_some(hit.reverse));
        if self.has_line_numbers {
            reply.lines.push(hit.line);
            reply.columns.push(hit.column);
        }
        let mut push = |texts: &mut Option<Texts>, text: &[u8]| {
            let texts = texts.get_or_insert_default();
            texts.data.extend_from_slice(text);
            texts.lengths.push(text.len() as u32);
            self.bytes += text.len() + 8;
        };
        if self.has_context {
            push(&mut reply.before, hit.before);
            push(&mut reply.after, hit.after);
        }
        if let Some(lines) = hit.lines {
            push(&mut reply.texts, lines.text);
            reply.text_offsets.push(lines.offset);
            reply.text_lines.push(lines.first_line);
            reply.cut_starts.push(lines.cut_start);
            reply.cut_ends.push(lines.cut_end);
        }
        self.bytes += 16;
    }

    /// About how many bytes the reply takes so far, which is 0 if it has no hits.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Gives the reply, and starts another.
    pub fn take(&mut self) -> LocateBatchResponse {
        self.numbers.clear();
        self.bytes = 0;
        std::mem::take(&mut self.reply)
    }

    fn extend_run(&mut self, pattern: u32, name: &str) {
        let reply = &mut self.reply;
        let last = reply.run_documents.last().copied();
        let last = last.filter(|&last| reply.documents[last as usize] == name);
        if let (Some(_), Some(len)) = (last, reply.run_lengths.last_mut())
            && reply.run_patterns.last() == Some(&pattern)
        {
            return *len += 1;
        }
        let document = last.or_else(|| self.numbers.get(name).copied()).unwrap_or_else(|| {
            self.numbers.insert(name.to_owned(), reply.documents.len() as u32);
            reply.documents.push(name.to_owned());
            self.bytes += name.len();
            reply.documents.len() as u32 - 1
        });
        reply.run_patterns.push(pattern);
        reply.run_documents.push(document);
        reply.run_lengths.push(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> (Vec<HitView<'static>>, LocateBatchResponse) {
        let places = [(0, "b"), (0, "b"), (0, "a"), (2, "a"), (2, "b")];
        let hits = Vec::from_iter(places.into_iter().zip(1..).map(|((pattern, document), n)| {
            let (text, odd) = (&b"abcde"[..n as usize], n % 2 == 1);
            let lines =
                LinesView { text, offset: n + 1, first_line: n + 2, cut_start: odd, cut_end: !odd };
            let (before, after, lines) = (&text[1..], text, Some(lines));
            let (line, column) = (n + 3, n + 4);
            HitView {
                pattern,
                document,
                offset: n,
                reverse: odd,
                before,
                after,
                line,
                column,
                lines,
            }
        }));
        let options = LocateBatchOptions {
            context: 1,
            lines: Some(Default::default()),
            both_strands: true,
            ..Default::default()
        };
        let mut columns = HitColumns::new(&options);
        hits.iter().for_each(|&hit| columns.push(hit));
        (hits, columns.take())
    }

    #[test]
    fn hits_come_back_from_their_columns_and_each_name_is_there_once() {
        let (hits, reply) = sample();
        assert!(reply.is_well_formed(3) && reply.hits().eq(hits));
        assert_eq!(reply.documents, ["b", "a"]);
        assert_eq!(reply.run_lengths, [2, 1, 1, 1]);
    }

    #[test]
    fn columns_that_disagree_are_noticed_and_can_still_be_read() {
        let faults: [fn(&mut LocateBatchResponse); 8] = [
            |reply| reply.run_lengths[0] = u32::MAX,
            |reply| reply.run_documents[0] = 2,
            |reply| reply.run_patterns[0] = 3,
            |reply| reply.truncated.push(3),
            |reply| reply.reverse.truncate(1),
            |reply| reply.columns.clear(),
            |reply| reply.cut_ends.clear(),
            |reply| reply.texts.as_mut().unwrap().lengths[1] = 99,
        ];
        for fault in faults {
            let (hits, mut reply) = sample();
            fault(&mut reply);
            assert!(!reply.is_well_formed(3) && reply.hits().count() == hits.len());
        }
    }
}
