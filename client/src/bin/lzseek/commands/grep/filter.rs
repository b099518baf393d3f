//! Chooses files by `-g`, `--iglob`, `-t`, `-T` and `--max-depth`, exactly as ripgrep does.

use std::env;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use ignore::Match;
use ignore::overrides::{Override, OverrideBuilder};
use ignore::types::{Types, TypesBuilder};
use lzseek::printable;

use super::options::{Options, TypeChange};
use super::paths::Roots;
use super::superset::{Glob, superset};

pub struct Filter {
    overrides: Override,
    types: Types,
    max_depth: Option<usize>,
    /// In the order in which they override each other.
    globs: Vec<Glob>,
    /// The globs of the types that `-t` names.
    type_globs: Vec<String>,
}

impl Filter {
    /// `None` if no flag leaves out a file.
    pub fn new(options: &Options) -> Result<Option<Self>> {
        let glob = |is_caseless| move |text: &String| Glob { text: text.clone(), is_caseless };
        let globs = options.globs.iter().map(glob(options.all_globs_caseless));
        let globs = Vec::from_iter(globs.chain(options.caseless_globs.iter().map(glob(true))));
        if globs.is_empty() && options.type_changes.is_empty() && options.max_depth.is_none() {
            return Ok(None);
        }
        let types = if options.type_changes.is_empty() { Types::empty() } else { types(options)? };
        let is_selected = |name: &str| {
            let selects =
                |it: &_| matches!(it, TypeChange::Select(it) if it == name || it == "all");
            options.type_changes.iter().any(selects)
        };
        let selected = types.definitions().iter().filter(|it| is_selected(it.name()));
        let type_globs = selected.flat_map(|it| it.globs()).cloned().collect();
        let overrides = overrides(&globs, env::current_dir().unwrap_or_default()).map_err(plain)?;
        Ok(Some(Self { overrides, types, max_depth: options.max_depth, globs, type_globs }))
    }

    /// Whether to take a file or enter a folder, or `None` if the usual rules decide. Globs see the
    /// path as it is printed, and what the command line names is never left out.
    pub fn verdict(&self, roots: &Roots, name: &str, is_folder: bool) -> Option<bool> {
        let (root, rest) = roots.find(name).filter(|(root, _)| !root.is_document)?;
        let depth = || rest.split('/').count() + usize::from(is_folder);
        if self.max_depth.is_some_and(|most| depth() > most) {
            return Some(false);
        }
        let path = root.spelt(rest);
        verdict(self.overrides.matched(&path, is_folder))
            .or_else(|| verdict(self.types.matched(&path, is_folder)))
    }

    /// The same for an ignored file, which only a glob can take.
    pub fn verdict_of_globs(&self, roots: &Roots, name: &str) -> Option<bool> {
        let (root, rest) = roots.find(name).filter(|_| self.overrides.num_whitelists() > 0)?;
        verdict(self.overrides.matched(root.spelt(rest), false))
    }

    /// Whether a walk from the roots would take this document.
    pub fn passes(&self, roots: &Roots, name: &str, last_folder: &mut LastFolder) -> bool {
        let folder = &name[..name.rfind('/').map_or(0, |slash| slash + 1)];
        if last_folder.name != folder {
            let mut parents = folder.match_indices('/').map(|(slash, _)| &folder[..slash]);
            last_folder.is_left_out =
                parents.any(|it| self.verdict(roots, it, true) == Some(false));
            folder.clone_into(&mut last_folder.name);
        }
        !last_folder.is_left_out && self.verdict(roots, name, false) != Some(false)
    }

    /// Globs for a request, which pass at least the names that this does.
    pub fn request_globs(&self, roots: &Roots) -> Vec<String> {
        superset(&self.globs, &self.type_globs, roots.all())
    }
}

/// Names come in order, so most are in the same folder as the one before.
#[derive(Default)]
pub struct LastFolder {
    name: String,
    is_left_out: bool,
}

pub fn types(options: &Options) -> Result<Types> {
    let mut builder = TypesBuilder::new();
    builder.add_defaults();
    for change in &options.type_changes {
        match change {
            TypeChange::Select(name) => _ = builder.select(name),
            TypeChange::Negate(name) => _ = builder.negate(name),
            TypeChange::Clear(name) => _ = builder.clear(name),
            TypeChange::Add(definition) => builder.add_def(definition).map_err(plain)?,
        }
    }
    builder.build().map_err(|error| match error {
        ignore::Error::UnrecognizedFileType(_) => anyhow!("{}; see --type-list", plain(error)),
        _ => plain(error),
    })
}

fn overrides(globs: &[Glob], current_folder: PathBuf) -> Result<Override, ignore::Error> {
    let mut builder = OverrideBuilder::new(current_folder);
    for glob in globs {
        builder.case_insensitive(glob.is_caseless)?.add(&glob.text)?;
    }
    builder.build()
}

fn verdict<T>(matched: Match<T>) -> Option<bool> {
    (!matched.is_none()).then(|| matched.is_whitelist())
}

fn plain(error: ignore::Error) -> anyhow::Error {
    anyhow!("{}", printable(&error.to_string()))
}
