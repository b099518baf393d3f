//! `lzseek-server compact`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;

use crate::index_dir::{IndexDir, PublishArgs};
use crate::inputs::Meter;
use crate::resources::Resources;
use crate::words;

#[derive(clap::Args)]
pub struct Args {
    /// The folder or URL that `build` wrote
    index_dir: PathBuf,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    publish: PublishArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let started = Instant::now();
    let index_dir = IndexDir::open(&args.index_dir, &args.publish.store)?.fetched()?;
    let mut writer = args.resources.open_writer(index_dir.folder())?;
    let meter = Meter::new(writer.index().info().text_bytes)?;
    let was_rebuilt = writer.on_progress(meter.follower()).compact()?;
    drop(meter);
    index_dir.publish(&args.publish)?;

    let now = words::index(&writer.index().info());
    if was_rebuilt {
        let took = words::duration(started.elapsed());
        Ok(writeln!(io::stdout(), "Compacted {index_dir} in {took}: {now}")?)
    } else {
        Ok(writeln!(io::stdout(), "{index_dir} is already compact: {now}")?)
    }
}
