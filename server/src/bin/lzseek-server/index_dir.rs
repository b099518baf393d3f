//! INDEX_DIR: a folder, or the URL of an index in an object store, for which a folder stands in.

use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::builder::BoolishValueParser;
use humantime::Duration;
use indicatif::HumanBytes;
use lzseek_core::IndexFiles;
use lzseek_server::remote::{Checkout, StoreOptions, StoreUrl};
use tempfile::TempDir;

use crate::{note, words};

pub const HEADING: &str = "Object storage";

/// The flags of every command that takes a URL.
#[derive(clap::Args)]
pub struct StoreArgs {
    /// A folder of its own for the local copy of what is at the URL
    #[arg(long, env = "LZSEEK_CACHE", value_name = "DIR", help_heading = HEADING)]
    pub cache: Option<PathBuf>,

    /// Ask the cloud's metadata service for credentials, if the environment has none
    #[arg(long, env = "LZSEEK_INSTANCE_CREDENTIALS", help_heading = HEADING)]
    #[arg(value_parser = BoolishValueParser::new())]
    instance_credentials: bool,
}

/// The flags of the commands that write to a URL.
#[derive(clap::Args)]
pub struct PublishArgs {
    #[command(flatten)]
    pub store: StoreArgs,

    /// How long replaced segments stay in the store, for the servers that are fetching them
    #[arg(long, env = "LZSEEK_KEEP_OLD", value_name = "TIME", help_heading = HEADING)]
    #[arg(default_value = "6h")]
    keep_old: Duration,
}

impl StoreArgs {
    pub fn options(&self) -> StoreOptions {
        let mut options = StoreOptions::default();
        options.instance_credentials = self.instance_credentials;
        options
    }
}

/// Not left to clap, which would repeat a refused URL and any password in it.
pub fn as_url(argument: &Path) -> Result<Option<StoreUrl>> {
    let url = argument.to_str().filter(|text| StoreUrl::is_meant_by(text));
    Ok(url.map(str::parse).transpose()?)
}

pub enum IndexDir {
    Folder(PathBuf),
    Store { checkout: Box<Checkout>, _temporary_cache: Option<TempDir> },
}

impl IndexDir {
    /// Fetches nothing but a manifest.
    pub fn open(argument: &Path, args: &StoreArgs) -> Result<Self> {
        let Some(url) = as_url(argument)? else { return Ok(Self::Folder(argument.to_owned())) };
        let (cache, temporary) = match &args.cache {
            Some(cache) => (cache.clone(), None),
            None => {
                let folder = TempDir::with_prefix("lzseek-");
                let folder = folder.context("cannot make a temporary folder; give --cache")?;
                (folder.path().to_owned(), Some(folder))
            }
        };
        let checkout = Box::new(Checkout::open(&url, &cache, args.options())?);
        Ok(Self::Store { checkout, _temporary_cache: temporary })
    }

    /// Has the folder hold the index, of which the cache may have some.
    pub fn fetched(mut self) -> Result<Self> {
        if let Self::Store { checkout, .. } = &mut self {
            checkout.fetch()?;
        }
        Ok(self)
    }

    /// The same, but all from the store.
    pub fn fetched_afresh(mut self) -> Result<Self> {
        if let Self::Store { checkout, .. } = &mut self {
            checkout.clear()?;
        }
        self.fetched()
    }

    pub fn folder(&self) -> &Path {
        match self {
            Self::Folder(folder) => folder,
            Self::Store { checkout, .. } => checkout.folder(),
        }
    }

    pub fn holds_documents(&self) -> bool {
        let files = match self {
            Self::Folder(folder) => IndexFiles::read(folder.join(IndexFiles::MANIFEST)).ok(),
            Self::Store { checkout, .. } => checkout.published_files(),
        };
        files.is_some_and(|files| !files.segments.is_empty())
    }

    /// Sends the folder's index to the store, if that is where it belongs.
    pub fn publish(&self, args: &PublishArgs) -> Result<()> {
        let Self::Store { checkout, .. } = self else { return Ok(()) };
        let done = checkout.publish(*args.keep_old)?;
        if let Some(cause) = done.sweep_failure {
            note(format_args!("warning: the index is published, but old segments remain: {cause}"));
        }
        let (sent, bytes) =
            (words::count(done.uploaded, "segment"), HumanBytes(done.uploaded_bytes));
        Ok(writeln!(io::stdout(), "Uploaded {sent} ({bytes}), and removed {} old", done.removed)?)
    }
}

impl fmt::Display for IndexDir {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Folder(folder) => words::path(folder).fmt(f),
            Self::Store { checkout, .. } => checkout.url().fmt(f),
        }
    }
}
