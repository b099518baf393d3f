//! `lzseek-server update`.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail};
use lzseek_core::Committed;
use lzseek_core::ingest::{InputArgs, InputFile};

use crate::index_dir::{IndexDir, PublishArgs};
use crate::inputs::{self, Meter};
use crate::resources::Resources;
use crate::{note, words};

#[derive(clap::Args)]
pub struct Args {
    /// The folder or URL that `build` wrote
    index_dir: PathBuf,

    /// Files and folders to look at again or to add, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Fail unless the index matches letters in either case, which only `build` can choose
    #[arg(long)]
    fold_case: bool,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    publish: PublishArgs,

    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let started = Instant::now();
    let index_dir = IndexDir::open(&args.index_dir, &args.publish.store)?.fetched()?;
    let mut writer = args.resources.open_writer(index_dir.folder())?;
    if args.fold_case && !writer.index().info().fold_case {
        bail!("{index_dir} tells case apart; build it again with --fold-case");
    }
    let mut reading = args.input.options();
    reading.shard = writer.index().info().shard;
    let mut inputs = inputs::find(&args.paths, reading, vec![index_dir.folder().to_owned()])?;
    if !writer.index().info().fold_case {
        inputs.warn_of_case();
    }
    let found_nothing = inputs.files().is_empty();
    let meter = Meter::of(&inputs)?;
    writer.on_progress(meter.follower());

    let scope = Scope::new(&args.paths)?;
    // The documents of one file mostly come in a row.
    let mut last = (String::new(), false);
    let mut covers_any = false;
    let mut update = writer.update(|source| {
        if last.0 != source {
            last = (source.to_owned(), scope.covers(source));
        }
        covers_any |= last.1;
        last.1
    });
    meter.read(inputs, |file, name, content| update.offer(file, name, content))?;
    let change = update.finish();
    // An unmounted share or a mistyped glob must not wipe out an index.
    if found_nothing && covers_any {
        bail!("found no files, so {index_dir} is left as it was; name a path that has one too");
    }
    let Committed { added, replaced, deleted, .. } = writer.commit(change)?;
    let failed_merge = std::iter::repeat_with(|| writer.merge()).find(|it| !matches!(it, Ok(true)));
    drop(meter);
    index_dir.publish(&args.publish)?;
    if let Some(Err(cause)) = failed_merge {
        note(format_args!("warning: the update is stored, but a merge failed: {cause}"));
    }

    let (took, now) = (words::duration(started.elapsed()), words::index(&writer.index().info()));
    let changes = format!("{added} new, {replaced} changed, {deleted} gone");
    Ok(writeln!(io::stdout(), "Updated {index_dir} in {took} ({changes}): {now}")?)
}

/// The files whose documents an update drops, unless it meets them again.
struct Scope {
    paths: HashSet<PathBuf>,
    /// The folders that those are in.
    parents: HashSet<PathBuf>,
    reads_standard_input: bool,
}

impl Scope {
    fn new(typed: &[PathBuf]) -> io::Result<Self> {
        let (dashes, named): (Vec<_>, Vec<_>) =
            typed.iter().partition(|path| path.as_os_str() == "-");
        let paths = named.into_iter().map(path::absolute).collect::<io::Result<HashSet<_>>>()?;
        let parents = paths.iter().filter_map(|path| path.parent()).map(Path::to_owned).collect();
        Ok(Self { paths, parents, reads_standard_input: !dashes.is_empty() })
    }

    /// Whether the file is under one of the paths, or has gone from beside one. The second is what
    /// `update index *.txt` needs.
    fn covers(&self, source: &str) -> bool {
        if source == InputFile::STANDARD_INPUT {
            return self.reads_standard_input;
        }
        let Ok(file) = path::absolute(source) else { return false };
        let is_beside = || file.parent().is_some_and(|parent| self.parents.contains(parent));
        // A name with an escape in it is not the file's own, so that would always seem gone.
        let is_gone = || !source.contains("\\x") && matches!(file.try_exists(), Ok(false));
        let is_within = |folder: &Path| {
            let climbs = |rest: &Path| rest.components().any(|it| it == path::Component::ParentDir);
            self.paths.contains(folder) && !file.strip_prefix(folder).is_ok_and(climbs)
        };
        file.ancestors().any(is_within) || (is_beside() && is_gone())
    }
}
