//! The `build` command.

use std::error::Error;
use std::io::{self, Write};
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Instant;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use lzseek_core::ingest::InputArgs;
use lzseek_core::{AttractorSource, BuildOptions, IndexInfo, Kind, Shard, TextStorage};

use super::location::Location;
use super::size::{Resources, Size};
use super::terminal::Terminal;
use super::words;
use crate::allocator;
use crate::collect::Build;

/// The arguments of `build` that follow INDEX_DIR.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct BuildArgs {
    /// Files and folders to index, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// The data structure
    #[arg(long, default_value_t, value_parser = one_of(Kind::ALL, Kind::name))]
    kind: Kind,

    /// For `phrase`: keep strings that occur over N times in the tries; lower is faster and larger
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    tau: Option<u32>,

    /// For every kind but `phrase`: store one sample in N; lower is faster and larger
    #[arg(long, value_name = "N")]
    sample_rate: Option<u32>,

    /// For `fm`: locate by steps of several bytes; a lower --sample-rate does better for its size
    #[arg(long)]
    shortcuts: bool,

    #[command(flatten)]
    storage: Storage,

    /// For `attractor`: the compressor that its positions come from [default: lz77]
    #[arg(long, value_name = "SOURCE", value_parser = one_of(AttractorSource::ALL, AttractorSource::name))]
    attractor: Option<AttractorSource>,

    /// Match ASCII letters in either case [default: only if all input is FASTA or FASTQ]
    #[arg(long, overrides_with = "no_fold_case")]
    fold_case: bool,

    /// Tell case apart, even in FASTA and FASTQ
    #[arg(long)]
    no_fold_case: bool,

    /// Index only the documents whose names hash to shard I, counted from 0, of N
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    /// The most text in one segment, such as 64M [default: what --memory allows, under 2G]
    #[arg(long, value_name = "SIZE")]
    segment_size: Option<Size>,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    input: InputArgs,
}

impl BuildArgs {
    /// Builds the index, and says what it holds.
    pub fn run(&self, location: &dyn Location, terminal: &Terminal) -> Result<()> {
        allocator::return_large_blocks();
        let started = Instant::now();
        let build = Build {
            paths: self.paths.clone(),
            input: self.input.options(),
            index: self.index_options(),
            fold_case: (self.fold_case || self.no_fold_case).then_some(self.fold_case),
            is_working_copy: location.is_remote(),
        };
        let info = build.run(location.folder(), &|| location.holds_text(), &terminal.watch())?;
        location.publish(terminal)?;

        let took = words::duration(started.elapsed());
        writeln!(io::stdout(), "Built {location} in {took}: {}", words::index(&info))?;
        if let Some(advice) = advice(&info) {
            writeln!(io::stdout(), "`--kind fm-small` may well be smaller: {advice}.")?;
        }
        Ok(())
    }

    fn index_options(&self) -> BuildOptions {
        let mut options = BuildOptions::default();
        options.kind = self.kind;
        options.tau = self.tau;
        options.sample_rate = self.sample_rate;
        options.shortcuts = self.shortcuts;
        options.store_text = self.storage.store_text;
        options.attractor = self.attractor;
        options.segment_bytes = self.segment_size.map_or(options.segment_bytes, |size| size.0);
        options.shard = self.shard;
        options.memory = self.resources.memory();
        options.threads = self.resources.threads;
        options
    }
}

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Storage {
    /// Keep a copy of the text, for faster lines and extracts; `phrase` always has a plain one
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "plain", value_parser = one_of(TextStorage::ALL, TextStorage::name))]
    pub store_text: Option<TextStorage>,
}

/// Why an `attractor` index is large, if it is. `fm-small` takes about two fifths of an ordinary
/// text, and one fifth of a text that is a few copies of one.
fn advice(info: &IndexInfo) -> Option<&'static str> {
    let is_large = info.text_bytes > 0 && info.index_bytes > info.text_bytes / 5;
    (info.kind == Kind::Attractor && info.store_text.is_none() && is_large).then_some(
        match info.segments {
            1 => "this text is not highly repetitive",
            _ => "repetition is shared only within a segment, and more --memory gives larger ones",
        },
    )
}

fn one_of<T>(all: &[T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Copy + FromStr<Err: Error + Send + Sync> + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|name| name.parse::<T>())
}
