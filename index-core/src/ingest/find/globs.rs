//! The globs that choose among a folder's files.
//!
//! They match names as the globs of a search do: any run of whole components, unless a leading `/`
//! ties one to the name's start. So `src` chooses what is in a folder of that name.

use std::path::{Path, PathBuf};

use globset::{Glob, GlobBuilder, GlobSet};

use crate::ingest::IngestError;

pub(super) struct Globs {
    set: GlobSet,
    /// One for each glob of the set.
    meanings: Vec<Meaning>,
    /// A name that starts with this folder is matched without it, unless a glob is tied to its start.
    base: PathBuf,
}

struct Meaning {
    includes: bool,
    only_folders: bool,
    is_tied: bool,
    /// Whether its last component has no wildcard.
    is_exact: bool,
}

impl Globs {
    pub fn new(globs: &[String], base: PathBuf) -> Result<Self, IngestError> {
        let (mut set, mut meanings) = (GlobSet::builder(), Vec::new());
        for typed in globs.iter().filter(|glob| !glob.trim().is_empty()) {
            let glob = typed.strip_prefix('!').unwrap_or(typed);
            let components = glob.trim_matches('/');
            let start = if glob.starts_with('/') { "" } else { "**/" };
            set.add(parse(&format!("{start}{components}")).map_err(|error| {
                let message = format!("error parsing glob '{typed}': {}", error.kind());
                IngestError::BadGlob { message }
            })?);
            meanings.push(Meaning {
                includes: !typed.starts_with('!'),
                only_folders: glob.ends_with('/'),
                is_tied: glob.starts_with('/'),
                is_exact: !components
                    .rsplit('/')
                    .next()
                    .is_some_and(|it| it.contains(['*', '?', '['])),
            });
        }
        let set =
            set.build().map_err(|error| IngestError::BadGlob { message: error.to_string() })?;
        Ok(Self { set, meanings, base })
    }

    /// Whether the last glob that matches this name includes it, if any matches.
    pub fn includes(&self, name: &Path, is_folder: bool) -> Option<bool> {
        self.last_match(name, |it| is_folder || !it.only_folders).map(|it| it.includes)
    }

    /// Whether the files that no glob matches are taken, in a folder that was named. A wildcard is
    /// meant for what is in that folder: `test*` does not choose all of `tests`.
    pub fn includes_all_in(&self, folder: &Path) -> bool {
        let is_named =
            |name: &Path| self.last_match(name, |it| it.includes && it.is_exact).is_some();
        !self.meanings.iter().any(|it| it.includes) || folder.ancestors().any(is_named)
    }

    fn last_match(&self, name: &Path, applies: impl Fn(&Meaning) -> bool) -> Option<&Meaning> {
        if self.meanings.is_empty() {
            return None;
        }
        let starts = [Path::new("."), Path::new("/"), &self.base];
        let shortened = starts.into_iter().filter_map(|start| name.strip_prefix(start).ok());
        let matches = shortened.chain([name]).flat_map(|name| self.set.matches(name));
        // `!build/**` is not about a folder that happens to hold the whole project.
        let within_base = name.strip_prefix(&self.base).ok().map(|rest| self.set.matches(rest));
        let is_above_base = self.base.starts_with(name);
        let matches = matches.filter(|at| match &within_base {
            _ if self.meanings[*at].is_tied => true,
            Some(within_base) => within_base.contains(at),
            None => !is_above_base,
        });
        matches.filter(|&at| applies(&self.meanings[at])).max().map(|at| &self.meanings[at])
    }
}

fn parse(glob: &str) -> Result<Glob, globset::Error> {
    GlobBuilder::new(glob)
        .literal_separator(true)
        .backslash_escape(true)
        .empty_alternates(true)
        .build()
}
