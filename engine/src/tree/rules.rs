//! Stamps the ignore rules that apply in a folder, without reading them.
//!
//! A folder's stamp takes in its parent's, so a change of rules shows in every folder below it.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use lzseek_core::ingest::{IGNORE_FILES, Ignores};
use xxhash_rust::xxh3::xxh3_64;

use super::disk::{self, Stamp, UNKNOWN};
use super::error::{Result, TreeError};

/// Git's rules apply only in a folder that has one of these, and below it.
const REPOSITORIES: [&str; 2] = [".git", ".jj"];

/// Whether an entry of this name has a say in the rules. Some file systems ignore case.
pub(super) fn is_source(name: &[u8]) -> bool {
    let is_it = |source: &&str| name.eq_ignore_ascii_case(source.as_bytes());
    name.starts_with(b".") && IGNORE_FILES.iter().chain(&REPOSITORIES).any(is_it)
}

/// Of the rules that a folder inherits: Git's global ones, and those of the folders above it.
pub(super) fn above(top: &Path, started: SystemTime) -> Result<Stamp> {
    let global = Ignores::global_file().and_then(|path| disk::status(&top.join(path)).ok());
    let global = global.filter(|it| it.is_file).map(|it| it.stamp(started));
    // A rule may be tied to the folder that has it, so it matters where the tree is.
    let place = xxh3_64(top.as_os_str().as_encoded_bytes());
    let outermost_first = Vec::from_iter(top.ancestors().skip(1)).into_iter().rev();
    let mut rules = combine(&Vec::from_iter(global.into_iter().chain([place])));
    for folder in outermost_first {
        rules = within(folder, rules, started)?;
    }
    Ok(rules)
}

/// Of the rules in `folder`, given those that it inherits.
pub(super) fn within(folder: &Path, inherited: Stamp, started: SystemTime) -> Result<Stamp> {
    let mut stamps = Vec::new();
    let mut files = Vec::from_iter(IGNORE_FILES.map(|name| folder.join(name)));
    for name in REPOSITORIES {
        let Ok(status) = disk::status(&folder.join(name)) else { continue };
        stamps.push(xxh3_64(name.as_bytes()));
        if status.is_file {
            files.extend(files_of_worktree(folder.join(name)));
        }
    }
    for path in files {
        match disk::status(&path) {
            Ok(status) if status.is_file => stamps.push(status.stamp(started)),
            // The `ignore` crate would wait for ever on a pipe.
            Ok(status) if !status.is_folder => return Err(TreeError::SpecialIgnoreFile { path }),
            _ => {}
        }
    }
    if stamps.is_empty() {
        return Ok(inherited);
    }
    stamps.extend([inherited, folder.as_os_str().len() as u64]);
    Ok(combine(&stamps))
}

/// A `.git` that is a file, and the files through which it leads to the repository's `info/exclude`.
fn files_of_worktree(git_file: PathBuf) -> Vec<PathBuf> {
    let git_dir =
        first_line(&git_file).and_then(|it| Some(PathBuf::from(it.strip_prefix("gitdir: ")?)));
    let Some(git_dir) = git_dir else { return vec![git_file] };
    let pointer = git_dir.join("commondir");
    let exclude = first_line(&pointer).map(|common| git_dir.join(common).join("info/exclude"));
    [git_file, pointer].into_iter().chain(exclude).collect()
}

fn first_line(path: &Path) -> Option<String> {
    const LONGEST: u64 = 8 << 10;
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    BufReader::new(file.take(LONGEST)).lines().next()?.ok()
}

fn combine(stamps: &[Stamp]) -> Stamp {
    if stamps.contains(&UNKNOWN) { UNKNOWN } else { disk::hash(stamps) }
}
