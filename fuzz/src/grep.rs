//! A regular expression finds the same lines by every plan as the regex crate does by reading them all.
//!
//! The text is made of the expression's own matches, so a literal that is wrongly thought to be required
//! loses one. Set `TMPDIR` to a folder in memory, since each input is indexed.

#![no_main]

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use lzseek_core::questions::{Grep, GrepOptions, GrepPart, Strategy};
use lzseek_core::regex::{Case, Regex, RegexOptions};
use lzseek_core::{BuildOptions, Index, IndexBuilder, Kind, TextStorage};
use lzseek_testkit::grep::expressions::{expression, text_for};
use lzseek_testkit::grep::{Flags, PlainGrep};

/// Longer patterns only take longer to compile.
const MOST_BYTES: usize = 48;

#[derive(Arbitrary, Debug)]
struct Input<'a> {
    seed: u16,
    ignore_case: bool,
    word: bool,
    multiline: bool,
    fold_case: bool,
    /// Without it, the seed makes an expression.
    pattern: &'a str,
}

fuzz_target!(|input: Input| check(&input));

fn check(&Input { seed, ignore_case, word, multiline, fold_case, pattern }: &Input) {
    let rng = &mut lzseek_testkit::rng(seed.into());
    // The plain scan joins patterns as text and takes line feeds off, which `(?x)` and `(?R)` would see.
    if pattern.len() > MOST_BYTES || (pattern.contains("(?") && pattern.contains(['x', 'R'])) {
        return;
    }
    let patterns =
        [if pattern.len() < 2 { expression(rng, 3, multiline) } else { pattern.to_owned() }];
    let mut syntax = RegexOptions::default();
    (syntax.word, syntax.multiline) = (word, multiline);
    syntax.case = if ignore_case { Case::Insensitive } else { Case::Sensitive };
    let Ok(regex) = Regex::new(&patterns, syntax) else { return };
    let flags = Flags { ignore_case, word, multiline: regex.spans_lines(), ..Flags::default() };
    let Some(plain) = PlainGrep::new(&patterns, flags) else { return };

    let texts = [1, 2, 30].map(|pieces| text_for(rng, &patterns, pieces));
    let entries = texts.iter().flat_map(|text| plain.entries(text));
    let expected = Vec::from_iter(entries.map(|it| (it.line, it.bytes.len(), it.matches.len())));
    let index = index_of(&texts, fold_case);
    for strategy in [Strategy::List, Strategy::Scan] {
        let mut options = GrepOptions::default();
        (options.strategy, options.find_matches) = (strategy, true);
        let (mut search, mut found) =
            (Grep::new(regex.clone(), options).in_index(&index), Vec::new());
        while !search.is_done() {
            search.step(1);
            while let Some(GrepPart { lines, lengths, entry_matches, .. }) = search.next_part() {
                let entry =
                    |at: usize| (lines[at], lengths[at] as usize, entry_matches[at] as usize);
                found.extend((0..lines.len()).map(entry));
            }
        }
        assert_eq!(found, expected, "{patterns:?} by {strategy:?}");
    }
}

fn index_of(texts: &[Vec<u8>], fold_case: bool) -> Index {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), BuildOptions::default());
    (options.kind, options.fold_case, options.sample_rate) = (Kind::Fm, fold_case, Some(2));
    (options.store_text, options.threads) =
        (Some(TextStorage::Plain), Some(std::num::NonZero::<usize>::MIN));
    options.memory = Some(64 << 20);
    let mut builder = IndexBuilder::create(&folder, &options).unwrap();
    for (number, text) in texts.iter().enumerate() {
        builder.add(&number.to_string(), &text[..]).unwrap();
    }
    builder.finish().unwrap();
    Index::open(&folder).unwrap()
}
