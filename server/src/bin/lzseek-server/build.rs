//! `lzseek-server build`.

use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Instant;

use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use lzseek_core::ingest::{InputArgs, Inputs};
use lzseek_core::{AttractorSource, BuildOptions, IndexBuilder, IndexInfo, Kind, Shard};

use crate::index_dir::{IndexDir, PublishArgs};
use crate::inputs::{self, Meter};
use crate::resources::Resources;
use crate::size::Size;
use crate::words;

#[derive(clap::Args)]
pub struct Args {
    /// The folder or URL for the index; one that is there is replaced once the new one is whole
    index_dir: PathBuf,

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
    publish: PublishArgs,

    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let started = Instant::now();
    let index_dir = IndexDir::open(&args.index_dir, &args.publish.store)?;
    let mut reading = args.input.options();
    reading.shard = args.shard;
    let mut inputs = inputs::find(&args.paths, reading, vec![index_dir.folder().to_owned()])?;
    // An unmounted share or a new ignore rule must not wipe out an index.
    if inputs.files().is_empty() && index_dir.holds_documents() {
        bail!(
            "found no files, so {index_dir} is left as it was; remove it to build an empty index"
        );
    }

    let mut options = BuildOptions::default();
    options.kind = args.kind;
    options.tau = args.tau;
    options.sample_rate = args.sample_rate;
    options.shortcuts = args.shortcuts;
    options.attractor = args.attractor;
    options.fold_case = args.fold_case || (!args.no_fold_case && inputs.all_sequences()?);
    if !options.fold_case && !args.no_fold_case {
        inputs.warn_of_case();
    }
    options.segment_bytes = args.segment_size.map_or(options.segment_bytes, |size| size.0);
    options.shard = args.shard;
    options.memory = args.resources.memory();
    options.threads = args.resources.threads;
    let info = index_files(index_dir.folder(), inputs, &options, |name| name)?;
    index_dir.publish(&args.publish)?;

    let took = words::duration(started.elapsed());
    writeln!(io::stdout(), "Built {index_dir} in {took}: {}", words::index(&info))?;
    if let Some(advice) = advice(&info) {
        writeln!(io::stdout(), "`--kind fm-small` may well be smaller: {advice}.")?;
    }
    Ok(())
}

/// Why an `attractor` index is large, if it is. `fm-small` takes about two fifths of an ordinary
/// text, and one fifth of a text that is a few copies of one.
fn advice(info: &IndexInfo) -> Option<&'static str> {
    let is_large = info.text_bytes > 0 && info.index_bytes > info.text_bytes / 5;
    (info.kind == Kind::Attractor && is_large).then_some(match info.segments {
        1 => "this text is not highly repetitive",
        _ => "repetition is shared only within a segment, and more --memory gives larger ones",
    })
}

/// Builds an index, with a progress bar if standard error is a terminal.
pub fn index_files(
    index_dir: &Path,
    inputs: Inputs,
    options: &BuildOptions,
    rename: impl Fn(&str) -> &str,
) -> Result<IndexInfo> {
    let mut builder = IndexBuilder::create(index_dir, options)?;
    let meter = Meter::of(&inputs)?;
    builder.on_progress(meter.follower());
    meter
        .read(inputs, |file, name, content| builder.set_source(file).add(rename(name), content))?;
    Ok(builder.finish()?)
}

fn one_of<T>(all: &[T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Copy + FromStr<Err: Error + Send + Sync> + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|name| name.parse::<T>())
}
