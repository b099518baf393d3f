//! Finds and reads the files that `build`, `update` and `demo` index, and shows how far they are.

use std::io::Read;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lzseek_core::Progress;
use lzseek_core::ingest::{self, IngestOptions, Inputs, Warning};

use crate::note;

const BAR: &str =
    "{spinner:.cyan} [{bar:30.cyan}] {percent:>3}% of {total_bytes}, {elapsed}: {msg}";

/// Lists the files to index, and warns of those passed over.
pub fn find(
    paths: &[PathBuf],
    mut options: IngestOptions,
    exclude: Vec<PathBuf>,
) -> Result<Inputs> {
    options.exclude = exclude;
    let inputs = ingest::find(paths, &options, warn)?;
    if inputs.files().is_empty() {
        note("warning: found no files; see --hidden, --no-ignore and --glob for those left out");
    }
    Ok(inputs)
}

fn warn(warning: Warning) {
    note(format_args!("warning: {warning}"));
}

/// A progress bar, which shows only if standard error is a terminal.
pub struct Meter(ProgressBar);

impl Meter {
    pub fn of(inputs: &Inputs) -> Result<Self> {
        Self::new(inputs.size())
    }

    pub fn new(text_bytes: u64) -> Result<Self> {
        let bar = ProgressBar::new(text_bytes)
            .with_style(ProgressStyle::with_template(BAR)?.progress_chars("=> "))
            .with_finish(ProgressFinish::AndClear)
            .with_message("reading");
        bar.enable_steady_tick(Duration::from_millis(100));
        Ok(Self(bar))
    }

    /// For `on_progress`.
    pub fn follower(&self) -> impl FnMut(Progress) + Send + use<> {
        let bar = self.0.downgrade();
        move |progress| {
            if let Some(bar) = bar.upgrade() {
                bar.set_position(progress.bytes_done);
                bar.set_message(progress.stage);
            }
        }
    }

    /// Calls `each` with every document's file, name and content. Warnings go above the bar.
    pub fn read(
        &self,
        inputs: Inputs,
        mut each: impl FnMut(&str, &str, &mut dyn Read) -> lzseek_core::Result<()>,
    ) -> Result<()> {
        inputs.read_by_file(
            |file, name, content| anyhow::Ok(each(file.name(), name, content)?),
            |warning| self.0.suspend(|| warn(warning)),
        )
    }
}
