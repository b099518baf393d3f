//! A query as ripgrep takes it, and as much of it as the peers can be asked.

use anyhow::{Context, Result, ensure};
use clap::Parser;

/// What is special in a regular expression. A slash is special to fmgrep.
const SPECIAL: &str = r"\.+*?()|[]{}^$/";

pub struct Query {
    pub line: String,
    pub arguments: Vec<String>,
}

/// The arguments of ripgrep that can be put in the peers' terms.
#[derive(Parser)]
#[command(no_binary_name = true)]
pub struct Basic {
    #[arg(short, long)]
    pub ignore_case: bool,
    #[arg(short = 'l', long)]
    pub files_with_matches: bool,
    #[arg(short, long)]
    pub glob: Vec<String>,
    #[arg(short, long)]
    word_regexp: bool,
    #[arg(short = 'F', long)]
    fixed_strings: bool,
    pattern: String,
}

impl Query {
    /// Each line is split as a shell would split it.
    pub fn parse_all(list: &str) -> Result<Vec<Self>> {
        let mut queries = Vec::new();
        for line in list.lines() {
            let arguments = shlex::split(line).with_context(|| format!("bad quoting: {line}"))?;
            if !arguments.is_empty() {
                queries.push(Self { line: line.trim().to_owned(), arguments });
            }
        }
        ensure!(!queries.is_empty(), "the list has no queries");
        Ok(queries)
    }

    pub fn basic(&self) -> Option<Basic> {
        Basic::try_parse_from(&self.arguments).ok()
    }
}

impl Basic {
    pub fn regex(&self) -> String {
        let escaped = self.pattern.chars().flat_map(|letter| {
            let backslash = self.fixed_strings && SPECIAL.contains(letter);
            backslash.then_some('\\').into_iter().chain([letter])
        });
        let regex = String::from_iter(escaped);
        if self.word_regexp { format!(r"\b(?:{regex})\b") } else { regex }
    }

    pub fn for_fmgrep(&self) -> Vec<String> {
        let regex = self.regex();
        let flags = [
            ("--no-heading", true),
            ("--ignore-case", self.ignore_case),
            ("--files-with-matches", self.files_with_matches),
            ("--regex", regex.contains(|letter| SPECIAL.contains(letter))),
        ];
        let flags = flags.into_iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag.into());
        let globs = self.glob.iter().map(|glob| format!("--glob={glob}"));
        flags.chain(globs).chain(["--".into(), regex]).collect()
    }
}
