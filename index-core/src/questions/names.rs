//! Chooses documents by name.

use globset::{Candidate, GlobBuilder, GlobSet, GlobSetBuilder};

use crate::stop;

/// Globs are compiled by recursion, so their nesting has to be bounded.
const MAX_GLOB_BYTES: usize = 512;

/// Compiling or matching a set cannot be stopped, so a set holds at most this much of the globs.
const MAX_SET_BYTES: usize = 4 << 10;

/// Passes the names that match some glob, if any is given without a leading `!`, and match none
/// that has one. The default passes all.
///
/// A glob matches any run of whole components of a name, so `*.rs`, `src` and `src/*.rs` all match
/// `app/src/main.rs`. A leading `/` ties it to the name's start, and a trailing `/` to a folder.
#[derive(Clone, Debug, Default)]
pub struct NameFilter {
    wanted: Vec<GlobSet>,
    unwanted: Vec<GlobSet>,
    /// Every name that passes holds one of these, unless there are none.
    literals: Vec<String>,
    /// In order, and with no slash at their ends.
    paths: Vec<String>,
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
        let (mut wanted, mut unwanted) = (Sets::default(), Sets::default());
        for (position, glob) in globs.iter().map(AsRef::as_ref).enumerate() {
            stop::check_bytes(glob.len());
            let added = match glob.strip_prefix('!') {
                Some(glob) => add(unwanted.with_room_for(glob), glob),
                None => add(wanted.with_room_for(glob), glob),
            };
            added.map_err(|problem| GlobError::Malformed { position, problem })?;
        }
        let including = globs.iter().map(AsRef::as_ref).filter(|glob| !glob.starts_with('!'));
        let mut literals = Vec::from_iter(including.map(|glob| longest_literal(glob).to_owned()));
        if literals.iter().any(String::is_empty) {
            literals.clear();
        }
        Ok(Self {
            wanted: wanted.build()?,
            unwanted: unwanted.build()?,
            literals,
            paths: Vec::new(),
        })
    }

    /// Keeps to the documents and the folders of these names, if any is given. A document that is
    /// named exactly passes whatever the globs say.
    #[doc(hidden)]
    pub fn within(mut self, paths: &[impl AsRef<str>]) -> Self {
        self.paths =
            paths.iter().map(|path| path.as_ref().trim_end_matches('/').to_owned()).collect();
        self.paths.sort_unstable();
        self.paths.dedup();
        self
    }

    /// Whether a document of this name is chosen.
    pub fn passes(&self, name: &str) -> bool {
        if self.passes_all() || self.names_exactly(name) {
            return true;
        }
        let mut folders = name.match_indices('/').map(|(end, _)| &name[..end]);
        if !self.paths.is_empty() && !folders.any(|folder| self.names_exactly(folder)) {
            return false;
        } else if self.wanted.is_empty() && self.unwanted.is_empty() {
            return true;
        }
        let candidate = Candidate::new(name.strip_prefix('/').unwrap_or(name));
        let matches = |set: &GlobSet| {
            stop::check_steps(set.len() * (1 + name.len() / 64));
            set.is_match_candidate(&candidate)
        };
        (self.wanted.is_empty() || self.wanted.iter().any(matches))
            && !self.unwanted.iter().any(matches)
    }

    pub(super) fn passes_all(&self) -> bool {
        self.wanted.is_empty() && self.unwanted.is_empty() && self.paths.is_empty()
    }

    pub(super) fn paths(&self) -> &[String] {
        &self.paths
    }

    pub(super) fn names_exactly(&self, name: &str) -> bool {
        stop::check();
        self.paths.binary_search_by(|path| path.as_str().cmp(name)).is_ok()
    }

    /// Every name that passes holds one of these, which may be the empty string.
    pub(super) fn required_literals(&self) -> &[String] {
        const ANY: &[String] = &[String::new()];
        if self.literals.is_empty() { ANY } else { &self.literals }
    }
}

/// Sets that are being filled, each with the bytes of its globs.
#[derive(Default)]
struct Sets(Vec<(GlobSetBuilder, usize)>);

impl Sets {
    fn with_room_for(&mut self, glob: &str) -> &mut GlobSetBuilder {
        if self.0.last().is_none_or(|(_, bytes)| bytes + glob.len() > MAX_SET_BYTES) {
            self.0.push((GlobSet::builder(), 0));
        }
        let (set, bytes) = self.0.last_mut().expect("there is at least one by now");
        *bytes += glob.len();
        set
    }

    fn build(self) -> Result<Vec<GlobSet>, GlobError> {
        let build = |(set, bytes): (GlobSetBuilder, usize)| {
            stop::check_steps(bytes);
            set.build().map_err(|_| GlobError::TooComplex)
        };
        self.0.into_iter().map(build).collect()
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

/// The longest run of plain characters that every match holds. Only the part of the glob before its
/// first class, choice or escape is considered.
fn longest_literal(glob: &str) -> &str {
    let simple = glob.split(['[', '{', '\\']).next().unwrap_or_default();
    // A slash next to `**`, or at an end, may match nothing.
    let runs = simple.split(['*', '?']).map(|run| run.trim_matches('/'));
    runs.max_by_key(|run| run.len()).unwrap_or_default()
}
