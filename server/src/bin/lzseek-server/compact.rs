//! `lzseek-server compact`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;

use crate::inputs::Meter;
use crate::resources::Resources;
use crate::words;

#[derive(clap::Args)]
pub struct Args {
    /// The folder that `build` wrote
    index_dir: PathBuf,

    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: &Args) -> Result<()> {
    let started = Instant::now();
    let mut writer = args.resources.open_writer(&args.index_dir)?;
    let meter = Meter::new(writer.index().info().text_bytes)?;
    let was_rebuilt = writer.on_progress(meter.follower()).compact()?;
    drop(meter);

    let (folder, now) = (words::path(&args.index_dir), words::index(&writer.index().info()));
    if was_rebuilt {
        let took = words::duration(started.elapsed());
        Ok(writeln!(io::stdout(), "Compacted {folder} in {took}: {now}")?)
    } else {
        Ok(writeln!(io::stdout(), "{folder} is already compact: {now}")?)
    }
}
