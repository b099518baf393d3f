//! The commands, with their examples. Each command's module has its options and runs it.

mod change;
mod connection;
mod count;
mod documents;
mod encode;
mod extract;
mod folder;
pub mod grep;
mod indexes;
mod locate;
mod spans;
mod waiting;

use std::io::{self, IsTerminal, Write};

use anyhow::{Result, bail};
use clap::{ArgMatches, ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand};
use clap_complete::Shell;
use lzseek::Client;
use lzseek_engine::commands::words;

use self::change::Change;
use self::connection::Connection;
use self::count::{Count, Query};
use self::documents::{Documents, List};
use self::encode::Encode;
use self::extract::Extract;
use self::folder::FolderCommand;
use self::grep::GrepCommand;
use self::locate::Locate;
use self::spans::Spans;
use crate::output::{Output, colour_choice};
use crate::report::{Outcome, note};

/// Finds exact byte strings and regular expressions in an index, which is in a folder or on an lzseek server.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:
  lzseek index
  lzseek grep -i 'fn \\w+_mut' src
  lzseek count 'fn main'
  lzseek locate unsafe --dir data/code --glob '*.rs' -C 2
  lzseek locate -f primers.fa --index genomes --both-strands --bed
  lzseek spans answer.txt

The exit status is 0 for a match, 1 for none and 2 for an error."
)]
pub struct Cli<C: Subcommand = Command> {
    #[command(subcommand)]
    command: C,

    /// When to colour the output; auto does on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value_t, display_order = 100)]
    #[arg(value_parser = colour_choice(), overrides_with = "color")]
    color: ColorChoice,

    #[command(flatten)]
    connection: Connection,
}

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Grep(GrepCommand),

    #[command(flatten)]
    Ask(Question),

    #[command(flatten)]
    Change(Change),

    #[command(flatten)]
    Folder(Box<FolderCommand>),

    /// Print requests as the JSON that ghz and grpcurl take; needs no server
    #[command(after_help = "Examples:
  lzseek encode ababab --encoding lz77
  lzseek encode --array -f patterns.txt > requests.json")]
    Encode(Encode),

    /// Print a script that completes commands and options in a shell
    #[command(after_help = "Examples:
  lzseek completions bash > ~/.local/share/bash-completion/completions/lzseek
  lzseek completions fish > ~/.config/fish/completions/lzseek.fish")]
    Completions { shell: Shell },
}

#[derive(Subcommand)]
pub enum Question {
    /// Print how often the pattern occurs
    #[command(after_help = "Examples:
  lzseek count 'fn main'
  lzseek count -f reads.fq.gz --both-strands
  lzseek count --hex 7f454c46
  lzseek count -- --starts-with-a-dash")]
    Count(Count),

    /// Print whether the pattern occurs
    #[command(after_help = "Examples:
  lzseek exists --whole-file LICENSE
  lzseek exists -f test.jsonl --field question")]
    Exists(Count),

    /// Print name:line:column:text for each occurrence, in order
    #[command(after_help = "Examples:
  lzseek locate 'fn main'
  lzseek locate unsafe --glob '*.rs' --glob '!tests' -C 2
  lzseek locate GATTACA --both-strands --context 20 --limit 10
  lzseek locate -f primers.fa --both-strands --bed")]
    Locate(Locate),

    /// Print the length of the pattern's longest prefix that occurs, and its count
    #[command(after_help = "Examples:
  lzseek prefix 'To be, or not to bee'
  lzseek prefix -f reads.fq")]
    Prefix(Query),

    /// Print the stretches of a text that occur, and where
    #[command(after_help = "Examples:
  lzseek spans answer.txt
  lzseek spans --min-length 200 src
  lzseek spans test.jsonl --field question --json")]
    Spans(Spans),

    /// Print the documents that hold some patterns and lack others, with counts
    #[command(after_help = "Examples:
  lzseek documents Mutex 'async fn'
  lzseek documents --any MIT --any Apache
  lzseek documents unsafe --not SAFETY --glob '*.rs'")]
    Documents(Documents),

    /// Print the name and size of each of an index's documents
    #[command(after_help = "Examples:
  lzseek list --index code
  lzseek list --from src/ --json")]
    List(List),

    /// Print a document, part of one, or each range of a file such as BED
    #[command(after_help = "Examples:
  lzseek extract src/main.rs
  lzseek extract chr1 --offset 1000 --length 80
  lzseek extract -f genes.bed --fasta")]
    Extract(Extract),

    /// List the indexes of the server, or of the folder
    #[command(after_help = "Examples:
  lzseek indexes
  lzseek indexes --server 127.0.0.1:7000 --json")]
    Indexes {
        /// Print one JSON object a line
        #[arg(long)]
        json: bool,
    },
}

pub async fn run(matches: &ArgMatches) -> Result<Outcome> {
    let Cli { command, color, mut connection } = <Cli>::from_arg_matches(matches)?;
    connection.prefer_dir(matches)?;
    if !matches!(
        command,
        Command::Change(_) | Command::Folder(_) | Command::Encode(_) | Command::Completions { .. }
    ) {
        connection.find_tree(matches)?;
    }
    let out = Output::new(color);
    match command {
        Command::Grep(GrepCommand::Grep(options)) => grep::run(*options, &connection).await,
        Command::Ask(question) => ask(question, &connection, out).await,
        Command::Change(args) => change::run(args, &connection).await,
        Command::Folder(_) if connection.dir.is_some() => {
            bail!("this command takes the index's folder as its first argument, not as --dir")
        }
        Command::Folder(command) => folder::run(*command),
        Command::Encode(args) => encode::run(&args, connection.index.as_deref(), out),
        Command::Completions { shell } => completions(shell, out),
    }
}

async fn ask(question: Question, connection: &Connection, out: Output) -> Result<Outcome> {
    if let Some(tree) = connection.tree().filter(|_| io::stderr().is_terminal()) {
        let folder = tree.index_dir();
        note(format_args!(
            "answering from {}, for the files as last indexed",
            words::path(&folder)
        ));
    }
    let client = connection.open().await?;
    waiting::explained(&client, answer(question, &client, connection, out)).await
}

async fn answer(
    question: Question,
    client: &Client,
    connection: &Connection,
    out: Output,
) -> Result<Outcome> {
    let index = &connection.choose_index(client);
    match question {
        Question::Count(args) => count::count(index, args, out).await,
        Question::Exists(args) => count::exists(index, args, out).await,
        Question::Prefix(args) => count::prefix(index, args, out).await,
        Question::Locate(args) => locate::run(index, args, out).await,
        Question::Spans(args) => spans::run(index, args, out).await,
        Question::Documents(args) => documents::find(index, args, out).await,
        Question::List(args) => documents::list(index, args, out).await,
        Question::Extract(args) => extract::run(index, args, out).await,
        Question::Indexes { json } => indexes::run(client, json, out).await,
    }
}

fn completions(shell: Shell, mut out: Output) -> Result<Outcome> {
    // `generate` panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut <Cli>::command(), "lzseek", &mut script);
    out.write_all(&script)?;
    out.finish(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The words before any redirection. Single quotes keep spaces.
    fn words_of(line: &str) -> Vec<&str> {
        let runs = line.split('\'').enumerate();
        let words = runs.flat_map(|(n, run)| run.split(move |c| c == ' ' && n % 2 == 0));
        words.filter(|word| !word.is_empty()).take_while(|&word| word != ">").collect()
    }

    #[test]
    fn every_help_has_examples_that_parse() {
        let root = <Cli>::command();
        for command in root.get_subcommands().chain([&root]) {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let examples: Vec<_> = help.lines().filter(|it| it.starts_with("  lzseek")).collect();
            assert!(!examples.is_empty(), "{command} has no examples");
            for example in examples {
                <Cli>::try_parse_from(words_of(example))
                    .unwrap_or_else(|it| panic!("{example}: {it}"));
            }
        }
    }
}
