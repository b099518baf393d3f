//! Each tool's index of the tree. It lies in a hidden folder there, and is kept with the cost of its
//! build from one run to the next.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, io};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::row::{Row, Site};
use crate::command;

/// The folder of the builds' costs.
const COSTS: &str = ".lzseek-bench";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Indexer {
    Lzseek,
    Fmgrep,
    Zoekt,
}

#[derive(Serialize, Deserialize)]
pub struct Build {
    pub wall: Duration,
    pub cpu: Duration,
    pub peak_bytes: u64,
    #[serde(skip)]
    pub index_bytes: u64,
    /// Whether it was made in this run.
    #[serde(skip)]
    pub is_new: bool,
}

impl Row {
    pub fn indexer(self) -> Option<Indexer> {
        match self {
            Self::Ripgrep => None,
            Self::Server | Self::Watch | Self::NoRefresh | Self::Check => Some(Indexer::Lzseek),
            Self::FmgrepServer | Self::Fmgrep => Some(Indexer::Fmgrep),
            Self::Zoekt => Some(Indexer::Zoekt),
        }
    }
}

impl Indexer {
    pub const ALL: [Self; 3] = [Self::Lzseek, Self::Fmgrep, Self::Zoekt];

    pub fn folder(self) -> &'static str {
        match self {
            Self::Lzseek => ".lzseek",
            Self::Fmgrep => ".fmgrep",
            Self::Zoekt => ".zoekt",
        }
    }

    /// If it is not, this says how to install it.
    pub fn is_installed(self) -> bool {
        let (programs, advice): (&[&str], _) = match self {
            Self::Lzseek => return true,
            Self::Fmgrep => (&["fmgrep"], "cargo install --ignore-rust-version fmgrep"),
            Self::Zoekt => (
                &["zoekt-index", "zoekt-webserver"],
                "go install github.com/sourcegraph/zoekt/cmd/zoekt-{index,webserver}@latest",
            ),
        };
        let folders = Vec::from_iter(env::split_paths(&env::var_os("PATH").unwrap_or_default()));
        let missing =
            programs.iter().find(|name| !folders.iter().any(|it| it.join(name).is_file()));
        if let Some(program) = missing {
            eprintln!("{program} is not on the PATH, so it is left out. To install it: {advice}");
        }
        missing.is_none()
    }

    /// Builds the index unless an earlier run has left it, and reads it into the page cache.
    pub fn prepare(self, site: &Site, rebuild: bool) -> Result<Build> {
        let folder = site.tree.join(self.folder());
        let record = site.tree.join(COSTS).join(format!("{self:?}.json"));
        let build = match fs::read(&record) {
            Ok(kept) if !rebuild && folder.exists() => serde_json::from_slice(&kept)?,
            _ => self.build(site, &folder, &record)?,
        };
        Ok(Build { index_bytes: read_all(folder)?, ..build })
    }

    fn build(self, site: &Site, folder: &Path, record: &Path) -> Result<Build> {
        eprintln!("building {folder:?}, which later runs will reuse");
        fs::create_dir_all(site.tree.join(COSTS))?;
        for removal in [fs::remove_file(record), fs::remove_dir_all(folder)] {
            removal.or_else(
                |it| if it.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(it) },
            )?;
        }
        // Every build starts with the text in the page cache.
        site.command("rg")
            .args(["--count", "--text", "--fixed-strings", COSTS])
            .stdout(Stdio::null())
            .status()?;
        let ended =
            command::run_within(&mut self.command(site), site.scratch.path(), Duration::MAX)?;
        ensure!(ended.status.is_some_and(|it| it.success()), "the build failed: {}", ended.errors);
        let command::Ended { wall, cpu, peak_bytes, .. } = ended;
        let build = Build { wall, cpu, peak_bytes, index_bytes: 0, is_new: true };
        fs::write(record, serde_json::to_vec(&build)?).context("cannot keep the build's cost")?;
        Ok(build)
    }

    fn command(self, site: &Site) -> Command {
        let mut command = match self {
            Self::Lzseek => site.lzseek(),
            Self::Fmgrep => site.command("fmgrep"),
            Self::Zoekt => site.command("zoekt-index"),
        };
        if self != Self::Zoekt {
            command.arg("index");
            return command;
        }
        // It knows nothing of hidden folders, and by default passes over large or varied files.
        let ignored = [&Self::ALL.map(Self::folder)[..], &[COSTS, ".git"]].concat().join(",");
        command.args(["-index", self.folder(), "-ignore_dirs", &ignored, "-disable_ctags"]);
        command.args(["-file_limit", "2000000000", "-max_trigram_count", "2000000000", "."]);
        command
    }
}

/// Returns the size of the files at or under a path.
fn read_all(path: PathBuf) -> Result<u64> {
    if path.is_dir() {
        return fs::read_dir(path)?.map(|entry| read_all(entry?.path())).sum();
    }
    if !path.is_file() {
        return Ok(0);
    }
    // Linux caches a file in pages no larger than the reads, so small ones would slow a tool that maps it.
    let (mut file, mut buffer) = (File::open(path)?, vec![0; 16 << 20]);
    while file.read(&mut buffer)? > 0 {}
    Ok(file.metadata()?.len())
}
