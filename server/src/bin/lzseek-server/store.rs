//! An INDEX_DIR that is the URL of an index in an object store, for which a folder stands in.

use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::builder::BoolishValueParser;
use indicatif::HumanBytes;
use lzseek_engine::commands::{LocalFolder, Location, Terminal, words};
use lzseek_server::remote::{Checkout, StoreOptions, StoreUrl};
use tempfile::TempDir;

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
    store: StoreArgs,

    /// How long replaced segments stay in the store, for the servers that are fetching them
    #[arg(long, env = "LZSEEK_KEEP_OLD", value_name = "TIME", help_heading = HEADING)]
    #[arg(default_value = "6h")]
    keep_old: humantime::Duration,
}

impl StoreArgs {
    pub fn options(&self) -> StoreOptions {
        let mut options = StoreOptions::default();
        options.instance_credentials = self.instance_credentials;
        options
    }

    /// For a command that only reads. It fetches nothing but a manifest.
    pub fn locate(&self, index_dir: &Path) -> Result<Box<dyn Location>> {
        self.locate_keeping(index_dir, Duration::MAX)
    }

    fn locate_keeping(&self, index_dir: &Path, keep_old: Duration) -> Result<Box<dyn Location>> {
        let Some(url) = as_url(index_dir)? else {
            return Ok(Box::new(LocalFolder(index_dir.to_owned())));
        };
        let (cache, temporary) = match &self.cache {
            Some(cache) => (cache.clone(), None),
            None => {
                let folder = TempDir::with_prefix("lzseek-");
                let folder = folder.context("cannot make a temporary folder; give --cache")?;
                (folder.path().to_owned(), Some(folder))
            }
        };
        let checkout = Checkout::open(&url, &cache, self.options())?;
        Ok(Box::new(InStore { checkout, keep_old, _temporary_cache: temporary }))
    }
}

impl PublishArgs {
    /// It fetches nothing but a manifest.
    pub fn locate(&self, index_dir: &Path) -> Result<Box<dyn Location>> {
        self.store.locate_keeping(index_dir, *self.keep_old)
    }
}

/// Not left to clap, which would repeat a refused URL and any password in it.
pub fn as_url(argument: &Path) -> Result<Option<StoreUrl>> {
    let url = argument.to_str().filter(|text| StoreUrl::is_meant_by(text));
    Ok(url.map(str::parse).transpose()?)
}

struct InStore {
    checkout: Checkout,
    keep_old: Duration,
    _temporary_cache: Option<TempDir>,
}

impl Location for InStore {
    fn folder(&self) -> &Path {
        self.checkout.folder()
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn holds_text(&self) -> bool {
        self.checkout.published_files().is_some_and(|files| !files.segments.is_empty())
    }

    fn fetch(&mut self) -> Result<()> {
        Ok(self.checkout.fetch()?)
    }

    fn clear_cache(&mut self) -> Result<()> {
        Ok(self.checkout.clear()?)
    }

    fn publish(&self, terminal: &Terminal) -> Result<()> {
        let done = self.checkout.publish(self.keep_old)?;
        if let Some(cause) = done.sweep_failure {
            terminal.warn(format_args!("the index is published, but old segments remain: {cause}"));
        }
        let (sent, bytes) =
            (words::count(done.uploaded, "segment"), HumanBytes(done.uploaded_bytes));
        Ok(writeln!(io::stdout(), "Uploaded {sent} ({bytes}), and removed {} old", done.removed)?)
    }
}

impl fmt::Display for InStore {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.checkout.url().fmt(f)
    }
}
