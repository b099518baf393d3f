//! `update` of a Linux tree in which nothing has changed, beside `rg --files`.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use lzseek_core::{Index, OpenOptions};

use crate::command::{self, Ran};
use crate::linux::{self, TREE};
use crate::table;
use crate::timing::{self, ROUNDS};

pub fn run(binary: &Path) -> Result<()> {
    let folder = linux::folder()?;
    let binary = binary.canonicalize()?;
    let lzseek = |arguments: &[&str]| command::run(Command::new(&binary).args(arguments), &folder);
    let ripgrep = || command::run(Command::new("rg").args(["--files", TREE]), &folder);
    if !folder.join("index").exists() {
        lzseek(&["build", "index", TREE, "--kind", "fm", "--format", "bytes"])?;
    }
    // This warms the page cache, and takes up whatever a newer build of the program reads again.
    lzseek(&["update", "index"])?;
    let files = check_names(&folder.join("index"), &ripgrep()?.output)?;

    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let Ran { output: summary, wall: time, .. } = lzseek(&["update", "index"])?;
        ensure!(summary.contains("(0 new, 0 changed, 0 gone)"), "the tree has changed: {summary}");
        ours.push(time.as_secs_f64() * 1e3);
        theirs.push(ripgrep()?.wall.as_secs_f64() * 1e3);
    }
    let [ours, theirs] = [ours, theirs].map(|mut times| timing::median(&mut times));
    let columns = ["Files", "`update`, ms", "`rg --files`, ms", "`update` ÷ `rg --files`"];
    table::begin("An update of an unchanged tree", &columns);
    table::row(&[&files.to_string()], &[ours, theirs, ours / theirs]);
    Ok(())
}

/// The index must hold exactly the files that ripgrep lists. Returns their number.
fn check_names(folder: &Path, listed: &str) -> Result<usize> {
    let mut options = OpenOptions::default();
    options.mmap = true;
    let index = Index::open_with(folder, &options)?;
    let mut listed = Vec::from_iter(listed.lines());
    listed.sort_unstable();
    let names = Vec::from_iter(index.documents("").map(|document| document.name().to_owned()));
    ensure!(!listed.is_empty() && names == listed, "the index and ripgrep have different files");
    Ok(listed.len())
}
