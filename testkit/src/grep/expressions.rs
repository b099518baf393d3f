//! Random regular expressions, and texts that match them or nearly do.

use rand::Rng;
use rand::seq::IndexedRandom;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind};

/// `k` and `s` fold to characters of three and two bytes, and `σ` has three forms.
const LITERALS: &[&str] =
    &["a", "b", "ab", "abc", "k", "s", "A", "Bc", "_", " ", "0", "é", "σ", "漢", r"\."];

const CLASSES: &[&str] = &[
    "[ab]",
    "[a-c]",
    "[^a]",
    "[0-9a-f]",
    "[é-ö]",
    "[^\\x00-\\x7f]",
    "[a&&b]",
    ".",
    r"\d",
    r"\s",
    r"(?-u:\w)",
    r"\W",
    r"\p{Greek}",
    r"\p{Han}",
    r"(?-u:\xff)",
    r"(?-u:[\x80-\xc3])",
    r"[\x{7ff}-\x{10001}]",
];

const LOOKS: &[&str] = &["^", "$", r"\A", r"\z", r"\b", r"\B", r"(?-u:\b)", r"\<", r"\>", ""];

const REPEATS: &[&str] =
    &["?", "??", "*", "*?", "+", "+?", "{0}", "{2}", "{3}", "{2,}", "{0,2}", "{1,3}?"];

/// One of up to so many levels. It may ask for line feeds if it is `multiline`.
pub fn expression(rng: &mut impl Rng, depth: u32, multiline: bool) -> String {
    let some = |rng: &mut _, count| {
        Vec::from_iter((0..count).map(|_| expression(rng, depth - 1, multiline)))
    };
    match rng.random_range(0..if depth == 0 { 8 } else { 28 }) {
        0 if multiline => r"\n".to_owned(),
        0..=4 => one_of(rng, LITERALS),
        5 | 6 => one_of(rng, CLASSES),
        7 => one_of(rng, LOOKS),
        choice @ 8..=16 => some(rng, 2 + choice % 3).concat(),
        choice @ 17..=20 => format!("({})", some(rng, 2 + choice % 2).join("|")),
        21 => format!("(?i:{})", some(rng, 1)[0]),
        22 if depth == 1 => {
            format!("(?:{}){{{}}}", one_of(rng, &["a", "[ab]", "a[bc]"]), rng.random_range(30..70))
        }
        _ => format!("(?:{}){}", some(rng, 1)[0], one_of(rng, REPEATS)),
    }
}

/// Lines that hold matches of the patterns, some of them spoilt, among other text.
pub fn text_for(rng: &mut impl Rng, patterns: &[String], pieces: usize) -> Vec<u8> {
    let parse = |(number, pattern): (usize, &String)| {
        ParserBuilder::new()
            .utf8(false)
            .case_insensitive(number % 4 == 3)
            .build()
            .parse(pattern)
            .ok()
    };
    let trees = Vec::from_iter(patterns.iter().enumerate().filter_map(parse));
    let mut text = Vec::new();
    for _ in 0..pieces {
        let start = text.len();
        if let Some(tree) = trees.choose(rng) {
            add_match(rng, tree, start + 500, &mut text);
        }
        if rng.random_bool(0.2) && text.len() > start {
            text.remove(rng.random_range(start..text.len()));
        }
        text.extend(one_of(rng, &["\n", "\n", "\n", "\n\n", "\r\n", " ", "", "x", "é\n"]).bytes());
    }
    text.retain(|&byte| byte != 0);
    text
}

fn one_of(rng: &mut impl Rng, choices: &[&str]) -> String {
    choices[rng.random_range(0..choices.len())].to_owned()
}

/// It heeds no assertion, and gives up once the text has `most` bytes.
fn add_match(rng: &mut impl Rng, tree: &Hir, most: usize, text: &mut Vec<u8>) {
    match tree.kind() {
        _ if text.len() >= most => {}
        HirKind::Literal(literal) => text.extend(&literal.0),
        HirKind::Class(Class::Bytes(class)) => {
            text.extend(
                class.ranges().choose(rng).map(|it| rng.random_range(it.start()..=it.end())),
            );
        }
        HirKind::Class(Class::Unicode(class)) => {
            let Some(range) = class.ranges().choose(rng) else { return };
            let choices =
                [range.start(), range.end(), rng.random_range(range.start()..=range.end())];
            text.extend(choices[rng.random_range(0..3)].to_string().bytes());
        }
        HirKind::Repetition(repetition) => {
            let copies = repetition.min.saturating_add(rng.random_range(0..3));
            for _ in 0..copies.min(repetition.max.unwrap_or(u32::MAX)).min(100) {
                let before = text.len();
                add_match(rng, &repetition.sub, most, text);
                if text.len() == before {
                    break;
                }
            }
        }
        HirKind::Alternation(branches) => {
            let branch = &branches[rng.random_range(0..branches.len())];
            add_match(rng, branch, most, text);
        }
        kind => kind.subs().iter().for_each(|sub| add_match(rng, sub, most, text)),
    }
}
