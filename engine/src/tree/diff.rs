//! How a tree differs from its index.

use std::collections::HashSet;

use prost::Message;

use super::disk::is_same;
use super::listing::{Entry, Folder, Kind, Listing};
use super::names::{self, name_of};

#[derive(Clone, Message)]
pub(super) struct Diff {
    /// The names of the files and folders that the index must not answer for.
    #[prost(string, repeated, tag = "1")]
    pub stale: Vec<String>,
    /// The paths of the files that are taken, and are new or may have changed.
    #[prost(bytes = "vec", repeated, tag = "2")]
    pub fresh: Vec<Vec<u8>>,
    #[prost(message, repeated, tag = "3")]
    pub problems: Vec<Problem>,
}

/// Something that cannot be read.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Message)]
pub(super) struct Problem {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(string, tag = "2")]
    pub message: String,
}

/// The paths of the hidden and the ignored entries, which a filter may take.
#[derive(Clone, Message)]
pub(super) struct LeftOut {
    #[prost(bytes = "vec", repeated, tag = "1")]
    pub hidden_files: Vec<Vec<u8>>,
    #[prost(bytes = "vec", repeated, tag = "2")]
    pub ignored_files: Vec<Vec<u8>>,
    #[prost(bytes = "vec", repeated, tag = "3")]
    pub folders: Vec<Vec<u8>>,
}

/// Names, each of which stands for all that is below it too.
#[derive(Default)]
pub(super) struct Subtrees(pub HashSet<String>);

impl Diff {
    pub fn between<'a>(indexed: &Listing, now: impl IntoIterator<Item = &'a Folder>) -> Self {
        let (mut diff, empty) = (Self::default(), Folder::default());
        for folder in now {
            diff.add(indexed.get(&folder.path).unwrap_or(&empty), folder);
        }
        diff
    }

    /// Whether the index holds just what it should.
    pub fn is_empty(&self) -> bool {
        self.stale.is_empty() && self.fresh.is_empty()
    }

    fn add(&mut self, old: &Folder, new: &Folder) {
        if let Some(message) = new.problem.clone() {
            self.problems.push(Problem { name: name_of(&new.path).into(), message });
        }
        let is_alike =
            (&old.stamps, &old.kinds, &old.names) == (&new.stamps, &new.kinds, &new.names);
        if is_alike && new.has_all_stamps() {
            return;
        }
        let path_of = |entry: Entry| names::join(&new.path, entry.name);
        let was_indexed = |entry: &Entry| matches!(entry.kind, Kind::File | Kind::Folder);
        let stale = unmatched(old, new).filter(was_indexed);
        self.stale.extend(stale.map(|entry| name_of(&path_of(entry)).into_owned()));
        self.fresh.extend(unmatched(new, old).filter(|it| it.kind == Kind::File).map(path_of));
    }
}

/// The entries of `folder` that `other` lacks, or has in another state.
fn unmatched<'a>(folder: &'a Folder, other: &'a Folder) -> impl Iterator<Item = Entry<'a>> {
    let mut others = other.entries().peekable();
    folder.entries().filter(move |entry| {
        while others.next_if(|other| other.name < entry.name).is_some() {}
        let twin = others.peek().filter(|it| (it.name, it.kind) == (entry.name, entry.kind));
        !twin.is_some_and(|twin| entry.kind != Kind::File || is_same(twin.stamp, entry.stamp))
    })
}

impl LeftOut {
    pub fn of<'a>(folders: impl IntoIterator<Item = &'a Folder>) -> Self {
        let mut left_out = Self::default();
        for folder in folders {
            left_out.hidden_files.extend(folder.paths_of(Kind::HiddenFile));
            left_out.ignored_files.extend(folder.paths_of(Kind::IgnoredFile));
            left_out.folders.extend(folder.paths_of(Kind::LeftOutFolder));
        }
        left_out
    }
}

impl Subtrees {
    pub fn hold(&self, name: &str) -> bool {
        !self.0.is_empty() && names::ancestors(name).any(|above| self.0.contains(above))
    }
}
