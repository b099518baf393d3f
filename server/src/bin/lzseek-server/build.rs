//! `lzseek-server build`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lzseek_core::ingest::{self, IngestOptions, InputArgs, InputFile, Inputs, Warning};
use lzseek_core::{BuildOptions, Index, IndexBuilder, IndexInfo, Kind, OpenOptions};

use crate::size::Size;
use crate::{note, words};

const BAR: &str =
    "{spinner:.cyan} [{bar:30.cyan}] {percent:>3}% of {total_bytes}, {elapsed}: {msg}";

#[derive(clap::Args)]
pub struct Args {
    /// Where to write the index; one that is there is replaced once the new one is whole
    index_dir: PathBuf,

    /// Files and folders to index, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// The data structure
    #[arg(long, default_value_t, value_parser = kinds())]
    kind: Kind,

    /// For `phrase`: keep strings that occur over N times in the tries; lower is faster and larger
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    tau: Option<u32>,

    /// For the FM and LZ78 kinds: store one sample in N; lower locates faster and is larger
    #[arg(long, value_name = "N")]
    sample_rate: Option<u32>,

    /// For `fm`: locate by steps of several bytes; a lower --sample-rate does better for its size
    #[arg(long)]
    shortcuts: bool,

    /// Text in one segment, such as 64M; larger searches faster and takes more memory to build
    #[arg(long, value_name = "SIZE", default_value_t = Size(BuildOptions::default().segment_bytes))]
    segment_size: Size,

    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let started = Instant::now();
    let inputs = find_files(&args.paths, args.input.options(), vec![args.index_dir.clone()])?;
    // An unmounted share or a new ignore rule must not wipe out an index.
    if inputs.files().is_empty() && holds_documents(&args.index_dir) {
        let folder = words::path(&args.index_dir);
        bail!("found no files, so {folder} is left as it was; remove it to build an empty index");
    }

    let mut options = BuildOptions::default();
    options.kind = args.kind;
    options.tau = args.tau;
    options.sample_rate = args.sample_rate;
    options.shortcuts = args.shortcuts;
    options.segment_bytes = args.segment_size.0;
    let info = index_files(&args.index_dir, inputs, &options, |name| name)?;

    let (folder, took) = (words::path(&args.index_dir), words::duration(started.elapsed()));
    Ok(writeln!(io::stdout(), "Built {folder} in {took}: {}", words::index(&info))?)
}

fn holds_documents(index_dir: &Path) -> bool {
    let mut options = OpenOptions::default();
    options.mmap = true;
    Index::open_with(index_dir, &options).is_ok_and(|index| index.info().documents > 0)
}

/// Lists the files to index, and warns of those passed over.
pub fn find_files(
    paths: &[PathBuf],
    mut options: IngestOptions,
    exclude: Vec<PathBuf>,
) -> Result<Inputs> {
    options.exclude = exclude;
    let inputs = ingest::find(paths, &options, warn)?;
    if inputs.files().is_empty() {
        note("warning: found no files; in a folder, hidden and ignored ones are left out");
    }
    Ok(inputs)
}

fn warn(warning: Warning) {
    note(format_args!("warning: {warning}"));
}

/// Builds an index, with a progress bar if standard error is a terminal.
pub fn index_files(
    index_dir: &Path,
    inputs: Inputs,
    options: &BuildOptions,
    rename: impl Fn(&str) -> &str,
) -> Result<IndexInfo> {
    let mut builder = IndexBuilder::create(index_dir, options)?;
    let bar = ProgressBar::new(inputs.files().iter().map(InputFile::size).sum())
        .with_style(ProgressStyle::with_template(BAR)?.progress_chars("=> "))
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(100));
    builder.on_progress({
        let bar = bar.clone();
        move |progress| {
            bar.set_position(progress.bytes_done);
            bar.set_message(progress.stage);
        }
    });
    bar.set_message("reading files");
    inputs.read(
        |name, content| anyhow::Ok(builder.add(rename(name), content)?),
        |warning| bar.suspend(|| warn(warning)),
    )?;
    Ok(builder.finish()?)
}

fn kinds() -> impl TypedValueParser<Value = Kind> {
    let names = Kind::ALL.iter().map(|kind| kind.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Kind>())
}
