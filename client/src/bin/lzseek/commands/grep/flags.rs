//! The flags, which are ripgrep's. Each changes the options, so a later one overrides an earlier.

use std::ffi::OsStr;
use std::str::FromStr;

use anyhow::{Context, Result, ensure};
use clap::ColorChoice;
use lzseek_proto::v1::GrepCase;

use super::options::{Mode, Options, PatternSource, TypeChange, pattern};

pub struct Flag {
    pub short: Option<char>,
    pub long: &'static str,
    /// A flag with none is left out of the help.
    pub help: &'static str,
    pub effect: Effect,
}

#[derive(Clone, Copy)]
pub enum Effect {
    Set(fn(&mut Options)),
    /// With the long name of the flag that turns it off again.
    Switch(&'static str, fn(&mut Options, bool)),
    /// With the name of its value.
    Value(&'static str, fn(&mut Options, &OsStr) -> Result<()>),
}

use Effect::{Set, Switch, Value};

/// A space stands for no short name.
const fn flag(short: char, long: &'static str, help: &'static str, effect: Effect) -> Flag {
    Flag { short: if short == ' ' { None } else { Some(short) }, long, help, effect }
}

/// Under their headings in the help.
pub const GROUPS: [(&str, &[Flag]); 5] = [
    ("Search", SEARCH),
    ("Files", FILES),
    ("Output", OUTPUT),
    ("Instead of lines", MODES),
    ("Without effect", WITHOUT_EFFECT),
];

#[rustfmt::skip]
const SEARCH: &[Flag] = &[
    flag('e', "regexp", "Search for this pattern, or another; every operand is then a path",
        Value("REGEX", |it, value| push(&mut it.patterns, PatternSource::Text(pattern(value.as_encoded_bytes())?)))),
    flag('f', "file", "Search for each line of this file, or with - of standard input",
        Value("FILE", |it, value| push(&mut it.patterns, PatternSource::File(value.into())))),
    flag('F', "fixed-strings", "Take each pattern as plain text",
        Switch("no-fixed-strings", |it, on| it.request.fixed_strings = on)),
    flag('i', "ignore-case", "Let letters match in either case",
        Set(|it| it.request.set_case(GrepCase::Insensitive))),
    flag('s', "case-sensitive", "Let case matter, which is the default",
        Set(|it| it.request.set_case(GrepCase::Sensitive))),
    flag('S', "smart-case", "Let case matter only if a pattern has a capital letter",
        Set(|it| it.request.set_case(GrepCase::Smart))),
    flag('w', "word-regexp", "Match only whole words",
        Set(|it| (it.request.word, it.request.whole_line) = (true, false))),
    flag('x', "line-regexp", "Match only whole lines",
        Set(|it| (it.request.word, it.request.whole_line) = (false, true))),
    flag('v', "invert-match", "Select the lines that do not match",
        Switch("no-invert-match", |it, on| it.request.invert = on)),
    flag('U', "multiline", "Let a match span lines",
        Switch("no-multiline", |it, on| it.request.multiline = on)),
    flag(' ', "multiline-dotall", "With -U, let . match a line feed",
        Switch("no-multiline-dotall", |it, on| it.dot_matches_newline = on)),
    flag('m', "max-count", "Select at most N lines in each file",
        Value("N", |it, value| set(&mut it.max_count, Some(number(value)?)))),
    flag('a', "text", "Search binary files as text",
        Switch("no-text", |it, on| it.request.text = on)),
    flag(' ', "no-refresh", "Search a tree's files as they were indexed, with no check for changes",
        Switch("refresh", |it, on| it.no_refresh = on)),
    flag(' ', "explain", "Describe on standard error how the search was done",
        Set(|it| it.request.explain = true)),
];

#[rustfmt::skip]
const FILES: &[Flag] = &[
    flag('g', "glob", "Search the paths that match, or with a leading ! leave them out",
        Value("GLOB", |it, value| push(&mut it.globs, text(value)?))),
    flag(' ', "iglob", "The same, in either case",
        Value("GLOB", |it, value| push(&mut it.caseless_globs, text(value)?))),
    flag(' ', "glob-case-insensitive", "Take each --glob as an --iglob",
        Switch("no-glob-case-insensitive", |it, on| it.all_globs_caseless = on)),
    flag('t', "type", "Search files of this type, such as rust or py",
        Value("TYPE", |it, value| push(&mut it.type_changes, TypeChange::Select(text(value)?)))),
    flag('T', "type-not", "Leave out files of this type",
        Value("TYPE", |it, value| push(&mut it.type_changes, TypeChange::Negate(text(value)?)))),
    flag(' ', "type-add", "Add a glob to a type",
        Value("TYPE:GLOB", |it, value| push(&mut it.type_changes, TypeChange::Add(text(value)?)))),
    flag(' ', "type-clear", "Remove a type's globs",
        Value("TYPE", |it, value| push(&mut it.type_changes, TypeChange::Clear(text(value)?)))),
    flag('d', "max-depth", "Go at most N levels below each path",
        Value("N", |it, value| set(&mut it.max_depth, Some(number(value)?)))),
];

#[rustfmt::skip]
const OUTPUT: &[Flag] = &[
    flag('A', "after-context", "Print N lines after each match",
        Value("N", |it, value| set(&mut it.after, Some(lines(value)?)))),
    flag('B', "before-context", "Print N lines before each match",
        Value("N", |it, value| set(&mut it.before, Some(lines(value)?)))),
    flag('C', "context", "Print N lines before and after each match",
        Value("N", |it, value| set(&mut it.context, lines(value)?))),
    flag(' ', "no-context-separator", "Print no -- between groups of lines",
        Set(|it| it.no_context_separator = true)),
    flag('o', "only-matching", "Print each match alone, on a line of its own",
        Set(|it| it.only_matching = true)),
    flag('n', "line-number", "Print line numbers, which is the default on a terminal",
        Set(|it| it.line_number = Some(true))),
    flag('N', "no-line-number", "Print no line numbers",
        Set(|it| it.line_number = Some(false))),
    flag('H', "with-filename", "Print paths, even for a single file",
        Set(|it| it.with_filename = Some(true))),
    flag('I', "no-filename", "Print no paths",
        Set(|it| it.with_filename = Some(false))),
    flag(' ', "heading", "Print each path above its lines, which is the default on a terminal",
        Switch("no-heading", |it, on| it.heading = Some(on))),
    flag(' ', "column", "Print the column of each line's first match, in bytes from 1",
        Switch("no-column", |it, on| it.column = Some(on))),
    flag('b', "byte-offset", "Print where each line starts in its file",
        Switch("no-byte-offset", |it, on| it.byte_offset = on)),
    flag(' ', "vimgrep", "Print path:line:column:text for each match",
        Set(|it| it.vimgrep = true)),
    flag('p', "pretty", "Print colours, headings and line numbers, even to a pipe",
        Set(|it| (it.colour, it.heading, it.line_number) = (ColorChoice::Always, Some(true), Some(true)))),
    flag('0', "null", "End each path with a zero byte",
        Set(|it| it.null = true)),
    flag('M', "max-columns", "Replace a line of more than N bytes with a note",
        Value("N", |it, value| set(&mut it.max_columns, number(value)?))),
    flag(' ', "max-columns-preview", "Print the start of such a line too",
        Switch("no-max-columns-preview", |it, on| it.max_columns_preview = on)),
    flag(' ', "trim", "Leave out the white space that starts a line",
        Switch("no-trim", |it, on| it.trim = on)),
    flag(' ', "line-buffered", "Print each result as soon as it is found, even to a pipe",
        Switch("no-line-buffered", |it, on| it.line_buffered = on.then_some(true))),
    flag(' ', "block-buffered", "",
        Switch("no-block-buffered", |it, on| it.line_buffered = on.then_some(false))),
    flag(' ', "no-messages", "Say nothing of files that cannot be read",
        Switch("messages", |it, on| it.no_messages = on)),
];

#[rustfmt::skip]
const MODES: &[Flag] = &[
    flag('l', "files-with-matches", "Print the paths of the files that match",
        Set(|it| it.mode = Mode::FilesWithMatches)),
    flag(' ', "files-without-match", "Print the paths of the files that do not",
        Set(|it| it.mode = Mode::FilesWithoutMatch)),
    flag('c', "count", "Print how many lines match in each file",
        Set(|it| it.mode = Mode::Count)),
    flag(' ', "count-matches", "Print how many matches each file has",
        Set(|it| it.mode = Mode::CountMatches)),
    flag('q', "quiet", "Print nothing, and stop at the first match",
        Set(|it| it.quiet = true)),
    flag(' ', "json", "Print ripgrep's JSON messages, one a line",
        Switch("no-json", json)),
    flag(' ', "files", "Print the paths of the files that would be searched; takes no pattern",
        Set(|it| it.mode = Mode::Files)),
    flag(' ', "type-list", "Print the types of file, with their globs",
        Set(|it| it.mode = Mode::TypeList)),
];

/// Editors and scripts pass these, and what they ask for is so already.
const WITHOUT_EFFECT: &[Flag] = &[
    flag('j', "threads", "", Value("N", |_, value| number::<usize>(value).map(drop))),
    flag(' ', "sort", "", Value("ORDER", |_, value| one_of(value, &["path", "none"]))),
    flag(' ', "path-separator", "", Value("SEPARATOR", |_, value| one_of(value, &["/"]))),
    flag(' ', "engine", "", Value("ENGINE", |_, value| one_of(value, &["default", "auto"]))),
    flag(' ', "sort-files", "", Switch("no-sort-files", |_, _| ())),
    flag(' ', "no-ignore-messages", "", Switch("ignore-messages", |_, _| ())),
    flag(' ', "no-config", "", Set(|_| ())),
    flag(' ', "no-hidden", "", Set(|_| ())),
    flag(' ', "no-follow", "", Set(|_| ())),
    flag(' ', "ignore", "", Set(|_| ())),
];

fn json(options: &mut Options, on: bool) {
    if on {
        options.mode = Mode::Json;
    } else if options.mode == Mode::Json {
        options.mode = Mode::Lines;
    }
}

fn set<T>(option: &mut T, value: T) -> Result<()> {
    *option = value;
    Ok(())
}

fn push<T>(list: &mut Vec<T>, value: T) -> Result<()> {
    list.push(value);
    Ok(())
}

fn text(value: &OsStr) -> Result<String> {
    value.to_str().map(str::to_owned).context("it is not UTF-8")
}

fn number<T: FromStr>(value: &OsStr) -> Result<T> {
    value.to_str().and_then(|text| text.parse().ok()).context("give a whole number, from 0")
}

fn lines(value: &OsStr) -> Result<u32> {
    Ok(number::<u64>(value)?.try_into().unwrap_or(u32::MAX))
}

fn one_of(value: &OsStr, allowed: &[&str]) -> Result<()> {
    let is_allowed = allowed.iter().any(|allowed| value == *allowed);
    ensure!(is_allowed, "only {} is supported; for another, use rg", allowed.join(" or "));
    Ok(())
}
