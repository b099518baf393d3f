//! Chooses documents by name.

use globset::{Candidate, GlobBuilder, GlobSet, GlobSetBuilder};

use crate::stop;

/// Globs are compiled by recursion, so their nesting has to be bounded.
const MAX_GLOB_BYTES: usize = 512;

/// Passes the names that match some glob, if any is given without a leading `!`, and match none
/// that has one. The default passes all.
///
/// A glob matches any run of whole components of a name, so `*.rs`, `src` and `src/*.rs` all match
/// `app/src/main.rs`. A leading `/` ties it to the name's start, and a trailing `/` to a folder.
#[derive(Clone, Debug, Default)]
pub struct NameFilter {
    wanted: GlobSet,
    unwanted: GlobSet,
}

/// Why globs could not be made into a [`NameFilter`].
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum GlobError {
    #[error("globs[{position}] is malformed: {problem}")]
    Malformed { position: usize, problem: String },
    #[error("the globs are too complex together; give fewer or simpler ones")]
    TooComplex,
}

impl NameFilter {
    /// Compiles globs of up to 512 bytes each.
    pub fn new(globs: &[impl AsRef<str>]) -> Result<Self, GlobError> {
        let (mut wanted, mut unwanted) = (GlobSet::builder(), GlobSet::builder());
        for (position, glob) in globs.iter().map(AsRef::as_ref).enumerate() {
            stop::check_steps(glob.len());
            let added = match glob.strip_prefix('!') {
                Some(glob) => add(&mut unwanted, glob),
                None => add(&mut wanted, glob),
            };
            added.map_err(|problem| GlobError::Malformed { position, problem })?;
        }
        let build = |set: GlobSetBuilder| set.build().map_err(|_| GlobError::TooComplex);
        Ok(Self { wanted: build(wanted)?, unwanted: build(unwanted)? })
    }

    /// Whether a document of this name is chosen.
    pub fn passes(&self, name: &str) -> bool {
        if self.wanted.is_empty() && self.unwanted.is_empty() {
            return true;
        }
        stop::check_steps(1 + (self.wanted.len() + self.unwanted.len()) * (1 + name.len() / 64));
        let name = Candidate::new(name.strip_prefix('/').unwrap_or(name));
        (self.wanted.is_empty() || self.wanted.is_match_candidate(&name))
            && !self.unwanted.is_match_candidate(&name)
    }
}

/// Adds the forms of `glob` that match a whole name.
fn add(set: &mut GlobSetBuilder, glob: &str) -> Result<(), String> {
    if glob.len() > MAX_GLOB_BYTES {
        return Err(format!("it is longer than {MAX_GLOB_BYTES} bytes"));
    }
    let components = glob.trim_matches('/');
    if components.is_empty() {
        return Err("it is empty".to_owned());
    }
    let start = if glob.starts_with('/') { "" } else { "**/" };
    let ends: &[&str] = if glob.ends_with('/') { &["/**"] } else { &["", "/**"] };
    for end in ends {
        let whole = format!("{start}{components}{end}");
        let parsed = GlobBuilder::new(&whole)
            .literal_separator(true)
            .backslash_escape(true)
            .empty_alternates(true)
            .build();
        set.add(parsed.map_err(|error| error.kind().to_string())?);
    }
    Ok(())
}
