//! The command line's grammar.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use lzseek::{Encoding, Pattern};

use crate::change::Change;
use crate::connection::Connection;

const AFTER_HELP: &str = "\
Examples:
  lzseek count 'fn main'
  lzseek locate GATTACA --index genomes --limit 10 --context 20
  lzseek extract src/main.rs --offset 100 --length 80
  lzseek encode --array --file patterns.txt > requests.json
  lzseek count -- --starts-with-a-dash

The exit status is 0 for a match, 1 for none and 2 for an error.";

/// Finds exact byte strings in the indexes of an lzseek server.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,

    #[command(flatten)]
    pub connection: Connection,
}

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Ask(Question),
    #[command(flatten)]
    Change(Change),
    /// Print requests as the JSON that ghz and grpcurl take; needs no server
    Encode(Encode),
}

#[derive(Subcommand)]
pub enum Question {
    /// Print how often the pattern occurs
    Count(Query),
    /// Print whether the pattern occurs
    Exists(Query),
    /// Print the document and offset of each occurrence
    Locate(Locate),
    /// Print the length of the pattern's longest prefix that occurs, and its count
    Prefix(Query),
    /// Print a document, or part of one
    Extract(Extract),
    /// List the server's indexes
    Indexes {
        /// Print one JSON object a line
        #[arg(long)]
        json: bool,
    },
}

#[derive(Args)]
pub struct Query {
    /// The exact bytes to find
    pattern: OsString,

    /// How the pattern travels; auto picks the fewest bytes
    #[arg(long, default_value_t, value_parser = encodings())]
    encoding: Encoding,

    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
}

impl Query {
    pub fn bytes(&self) -> &[u8] {
        self.pattern.as_encoded_bytes()
    }

    pub fn encode(&self) -> lzseek::Result<Pattern> {
        Pattern::new(self.bytes(), self.encoding)
    }
}

#[derive(Args)]
pub struct Locate {
    #[command(flatten)]
    pub query: Query,

    /// Print at most N hits; 0 prints them all
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub limit: u64,

    /// Print each hit with this much text on either side
    #[arg(long, value_name = "BYTES")]
    pub context: Option<u32>,
}

#[derive(Args)]
pub struct Extract {
    /// The document's name, as locate prints it
    pub document: String,

    /// Start at this byte, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub offset: u64,

    /// Print at most N bytes [default: to the end]
    #[arg(long, value_name = "N")]
    pub length: Option<u64>,
}

#[derive(Args)]
pub struct Encode {
    /// The exact bytes of each pattern [default: the lines of standard input]
    pub patterns: Vec<OsString>,

    /// Take a pattern from each line of this file; - is standard input
    #[arg(long, short, value_name = "FILE", conflicts_with = "patterns")]
    pub file: Option<PathBuf>,

    /// How the patterns travel; auto picks the fewest bytes
    #[arg(long, default_value_t, value_parser = encodings())]
    pub encoding: Encoding,

    /// Print one CountBatch request, instead of a request for each pattern
    #[arg(long)]
    pub batch: bool,

    /// Print the requests as one array, which ghz takes in turn
    #[arg(long)]
    pub array: bool,

    /// Add this limit, for Locate
    #[arg(long, value_name = "N", conflicts_with = "batch")]
    pub limit: Option<u64>,

    /// Add this context, for Locate
    #[arg(long, value_name = "BYTES", conflicts_with = "batch")]
    pub context: Option<u32>,
}

fn encodings() -> impl TypedValueParser<Value = Encoding> {
    let names = Encoding::ALL.iter().map(|encoding| encoding.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Encoding>())
}
