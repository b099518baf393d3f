//! Grep against the regex crate, a line at a time.

mod answers;
mod plans;
mod syntax;

use lzseek_testkit::grep::{Entry, Flags, PlainGrep};

use super::*;
use crate::regex::{Case, Regex, RegexOptions};

/// One document's parts, joined.
#[derive(Debug, Default, PartialEq)]
struct Found {
    document: String,
    entries: Vec<Entry>,
    counts: (u64, u64),
    binary_offset: Option<u64>,
}

fn grep(pattern: &str, options: GrepOptions) -> Grep {
    let syntax = RegexOptions { multiline: pattern.contains(r"\n"), ..Default::default() };
    Grep::new(Regex::new(&[pattern], syntax).unwrap(), options)
}

fn run(grep: &Grep, index: &Index, threads: usize) -> (Vec<GrepPart>, GrepPlan) {
    let (mut search, mut parts) = (grep.in_index(index), Vec::new());
    while !search.is_done() {
        search.step(threads);
        parts.extend(std::iter::from_fn(|| search.next_part()));
    }
    (parts, search.plan())
}

impl Subject {
    fn by_name(&self) -> impl Iterator<Item = (String, &[u8])> {
        let named =
            self.documents.iter().enumerate().map(|(it, text)| (document_name(it), &text[..]));
        std::collections::BTreeMap::from_iter(named).into_iter()
    }

    /// It checks each entry's text against its document.
    fn join(&self, parts: impl IntoIterator<Item = GrepPart>) -> Vec<Found> {
        let (mut all, documents) =
            (Vec::<Found>::new(), std::collections::BTreeMap::from_iter(self.by_name()));
        for part in parts {
            assert!(part.bytes() < 2 << 20);
            if all.last().is_none_or(|last| last.document != part.document) {
                all.push(Found { document: part.document.clone(), ..Found::default() });
            }
            let found = all.last_mut().unwrap();
            (found.counts, found.binary_offset) =
                ((part.selected_count, part.match_count), part.binary_offset);
            let mut matches = part.match_starts.iter().zip(&part.match_lengths);
            let mut text = &part.text[..];
            for (at, &len) in part.lengths.iter().enumerate() {
                let start = (part.offsets[at] + part.bytes_before) as usize;
                let bytes = start..start + len as usize;
                assert_eq!(
                    text.split_off(..bytes.len()),
                    documents[&part.document].get(bytes.clone())
                );
                if part.bytes_before == 0 {
                    let (line, is_context) = (part.lines[at], part.is_context[at]);
                    found.entries.push(Entry {
                        line,
                        bytes: start..start,
                        is_context,
                        matches: vec![],
                    });
                }
                let entry = found.entries.last_mut().unwrap();
                assert_eq!(std::mem::replace(&mut entry.bytes.end, bytes.end), start);
                let own =
                    matches.by_ref().take(part.entry_matches.get(at).map_or(0, |&it| it as usize));
                entry
                    .matches
                    .extend(own.map(|(&start, &len)| start as usize..(start + len) as usize));
            }
            assert!(text.is_empty() && matches.next().is_none());
        }
        all
    }

    /// Searches each document as text that is in no index.
    fn grep_texts(&self, grep: &Grep, names: &NameFilter) -> Vec<Found> {
        let chosen = Vec::from_iter(self.by_name().filter(|(name, _)| names.passes(name)));
        let parts = chosen
            .iter()
            .flat_map(|(name, text)| grep.in_text(name, names.names_exactly(name), *text));
        self.join(parts.map(Result::unwrap))
    }
}
