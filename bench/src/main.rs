//! Measures lzseek beside its peers, and prints Markdown tables. `bench/run` starts it.

mod command;
mod contest;
mod jobs;
mod linux;
mod peers;
mod plot;
mod server;
mod stored;
mod suites;
mod table;
mod timing;
mod workload;

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use lzseek_core::Kind;

use suites::Suite;
use workload::Corpus;

#[derive(Parser)]
#[command(name = "bench/run")]
pub struct Args {
    /// What to measure [default: everything but soak, huge, memory-large and those on Linux]
    suites: Vec<Suite>,
    /// The texts to measure on
    #[arg(long, value_delimiter = ',', default_value = "english,dna,sources,repetitive")]
    texts: Vec<String>,
    /// For `local`: the kinds to measure on a gigabyte too. Each takes minutes to build once
    #[arg(long, value_delimiter = ',', default_value = "phrase")]
    large_kinds: Vec<Kind>,
    /// The `lzseek-server` of an earlier release, which some suites measure as well
    #[arg(long, value_name = "PATH")]
    earlier_server: Option<PathBuf>,
    /// The folder that corpora.sh filled
    #[arg(long, hide = true)]
    corpora: PathBuf,
    /// The server, as a plain release build makes it
    #[arg(long, hide = true)]
    server: PathBuf,
    #[command(flatten)]
    grep: suites::grep::Options,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let corpora: Vec<Corpus> =
        args.texts.iter().map(|name| Corpus::read(&args.corpora, name)).collect::<Result<_>>()?;
    for suite in if args.suites.is_empty() { Suite::usual() } else { args.suites.clone() } {
        suite.run(&corpora, &args)?;
    }
    Ok(())
}
