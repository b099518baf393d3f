//! Finds a regular expression's matching lines, and its matches.

use std::ops::Range;
use std::sync::PoisonError;

use regex_automata::hybrid::dfa::Cache;

use super::Compiled;
use super::lanes::{Flagged, flag_lines};
use super::pike::Pike;
use super::prefilter::Prefilter;
use super::stepper::{Quit, Stepper};
use crate::stop;
use crate::text::{line_around, line_start};

/// A text as short as a line or two is not worth a prefilter.
const LEAST_FILTERED: usize = 256;

/// Confirming a line alone takes about this many times as long as reading it in a lane.
const CONFIRMING: isize = 3;

/// A prefilter is set aside once it has lost the time of reading this many bytes. It is credited with no
/// more than that either, since the next document may be unlike the last.
const MOST_LOSS: isize = 128 << 10;

/// One thread's use of a regular expression. What it has learnt goes to the next when it is dropped.
pub(crate) struct Matcher<'a> {
    regex: &'a Compiled,
    /// `None` only while it is dropped.
    caches: Option<Caches>,
}

pub(super) struct Caches(Box<Learnt>);

struct Learnt {
    forward: Cache,
    reverse: Option<Cache>,
    pike: Pike,
    /// What the prefilter has lately cost, less what it has saved.
    loss: isize,
}

/// The place of a search for all the matches that lie in one line, or in a run of them.
#[derive(Debug)]
pub(crate) struct Matches {
    lines: Range<usize>,
    from: usize,
    last_end: Option<usize>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(regex: &'a Compiled) -> Self {
        let idle = regex.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let fresh = || {
            let (reverse, pike, loss) = Default::default();
            let forward = regex.forward.create_cache();
            Caches(Box::new(Learnt { forward, reverse, pike, loss }))
        };
        Self { regex, caches: Some(idle.unwrap_or_else(fresh)) }
    }

    /// Appends each line of `text` that matches, with its line feed. The regular expression does not
    /// span lines.
    pub fn find_lines(&mut self, text: &[u8], found: &mut Vec<Range<usize>>) {
        let prefilter = (text.len() >= LEAST_FILTERED).then(|| self.regex.prefilter()).flatten();
        let (loss, len) = (self.learnt().loss, text.len() as isize);
        let change = match prefilter.filter(|it| it.is_exact || loss < MOST_LOSS) {
            Some(prefilter) => {
                CONFIRMING * self.find_candidates(prefilter, text, found) as isize - len
            }
            None => {
                self.read_every_line(text, found);
                -len / 8
            }
        };
        self.learnt().loss = (loss + change).clamp(-MOST_LOSS, 2 * MOST_LOSS);
    }

    /// The leftmost match within `span`. The rest of `text` is only looked at.
    pub fn find(&mut self, text: &[u8], span: Range<usize>) -> Option<Range<usize>> {
        self.find_by_dfa(text, span.clone()).unwrap_or_else(|Quit| self.find_by_nfa(text, span))
    }

    /// Gives the bytes of the lines that it has had to confirm.
    fn find_candidates(
        &mut self,
        prefilter: &Prefilter,
        text: &[u8],
        found: &mut Vec<Range<usize>>,
    ) -> usize {
        let (mut done, mut passed) = (0, 0);
        while let Some(at) = prefilter.find(text, done) {
            let line = line_around(text, at);
            (done, passed) = (line.end, passed + line.len());
            if prefilter.is_exact || self.is_match(&text[line.clone()]) {
                found.push(line);
            }
        }
        passed
    }

    fn read_every_line(&mut self, text: &[u8], found: &mut Vec<Range<usize>>) {
        let ended = line_start(text, text.len());
        for Flagged { line, is_match } in flag_lines(&mut self.forward(), &text[..ended]) {
            let text = &text[line.clone()];
            if is_match || self.find_by_nfa(text, without_feed(text)).is_some() {
                found.push(line);
            }
        }
        if ended < text.len() && self.is_match(&text[ended..]) {
            found.push(ended..text.len());
        }
    }

    fn is_match(&mut self, line: &[u8]) -> bool {
        match self.forward().find_end(line, without_feed(line), None, true) {
            Ok(end) => end.is_some(),
            Err(Quit) => self.find_by_nfa(line, without_feed(line)).is_some(),
        }
    }

    fn find_by_dfa(
        &mut self,
        text: &[u8],
        span: Range<usize>,
    ) -> Result<Option<Range<usize>>, Quit> {
        let regex = self.regex;
        let prefixes = regex.prefixes.as_ref();
        let Some(end) = self.forward().find_end(text, span.clone(), prefixes, false)? else {
            return Ok(None);
        };
        if let Some(len) = regex.fixed_len {
            return Ok(Some(end - len..end));
        }
        let dfa = regex.reverse().ok_or(Quit)?;
        let cache = self.learnt().reverse.get_or_insert_with(|| dfa.create_cache());
        let start = Stepper { dfa, cache }.find_start(text, span.start..end)?;
        Ok(Some(start.ok_or(Quit)?..end))
    }

    fn find_by_nfa(&mut self, text: &[u8], span: Range<usize>) -> Option<Range<usize>> {
        let (nfa, prefixes) = (self.regex.forward.get_nfa(), self.regex.prefixes.as_ref());
        self.learnt().pike.find(nfa, text, span, prefixes)
    }

    fn forward(&mut self) -> Stepper<'_> {
        Stepper { dfa: &self.regex.forward, cache: &mut self.learnt().forward }
    }

    fn learnt(&mut self) -> &mut Learnt {
        &mut self.caches.as_mut().expect("it has not been dropped").0
    }
}

impl Drop for Matcher<'_> {
    fn drop(&mut self) {
        // A stop may have left them half changed.
        if !std::thread::panicking() {
            let mut idle = self.regex.idle.lock().unwrap_or_else(PoisonError::into_inner);
            idle.extend(self.caches.take());
        }
    }
}

impl Caches {
    pub fn memory(&self) -> usize {
        let Learnt { forward, reverse, pike, .. } = &*self.0;
        forward.memory_usage() + reverse.as_ref().map_or(0, Cache::memory_usage) + pike.memory()
    }
}

impl Matches {
    pub fn within(lines: Range<usize>) -> Self {
        Self { from: lines.start, lines, last_end: None }
    }

    /// Matches do not overlap, and an empty one that directly follows another is passed over.
    pub fn next(&mut self, matcher: &mut Matcher, text: &[u8]) -> Option<Range<usize>> {
        let Range { start, end } = self.lines;
        let (base, text, reach) = match matcher.regex.spans_lines {
            true => (0, text, end),
            false => (start, &text[start..end], without_feed(&text[start..end]).end),
        };
        while self.from < end {
            stop::check();
            let found = matcher.find(text, self.from - base..reach);
            let found = found.map(|it| base + it.start..base + it.end).filter(|it| it.start < end);
            self.from = found.as_ref().map_or(end, |it| it.end.max(it.start + 1));
            let found = found?;
            if self.last_end.replace(found.end) != Some(found.end) {
                return Some(found);
            }
        }
        None
    }
}

fn without_feed(line: &[u8]) -> Range<usize> {
    0..line.len() - usize::from(line.ends_with(b"\n"))
}
