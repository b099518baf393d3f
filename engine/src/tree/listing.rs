//! A tree's folders and their entries, as a scan found them.
//!
//! It is stored as a Protocol Buffers message, whose names are used in place. `docs/format.md` lists
//! the fields.

use std::collections::BTreeMap;

use bytes::Bytes;
use prost::Message;

use super::disk::{Stamp, UNKNOWN};
use super::names;

/// The folders that are taken, by path.
pub(super) type Listing = BTreeMap<Bytes, Folder>;

#[derive(Clone, PartialEq, Message)]
pub(super) struct Folder {
    #[prost(bytes = "bytes", tag = "1")]
    pub path: Bytes,
    /// It changes when an entry comes, goes or is renamed.
    #[prost(fixed64, tag = "2")]
    pub stamp: Stamp,
    /// Of all the ignore rules that apply in it.
    #[prost(fixed64, tag = "3")]
    pub rules: Stamp,
    /// Whether some entry has rules, or starts a repository.
    #[prost(bool, tag = "4")]
    pub has_rules: bool,
    /// Whether some of those rules are kept outside it, behind a link or in `.git`.
    #[prost(bool, tag = "5")]
    pub has_distant_rules: bool,
    /// Its files and folders in order, each followed by a zero.
    #[prost(bytes = "bytes", tag = "6")]
    pub names: Bytes,
    /// A [`Kind`] for each.
    #[prost(bytes = "bytes", tag = "7")]
    pub kinds: Bytes,
    /// One for each. It is known only for a file that is taken.
    #[prost(fixed64, repeated, tag = "8")]
    pub stamps: Vec<Stamp>,
    /// Why it could not be read.
    #[prost(string, optional, tag = "9")]
    pub problem: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    File,
    Folder,
    IgnoredFile,
    /// It is hidden or ignored.
    LeftOutFolder,
    /// No rule speaks of it.
    HiddenFile,
}

/// In the order of their numbers.
const KINDS: [Kind; 5] =
    [Kind::File, Kind::Folder, Kind::IgnoredFile, Kind::LeftOutFolder, Kind::HiddenFile];

#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub name: &'a [u8],
    pub kind: Kind,
    pub stamp: Stamp,
}

impl Folder {
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let columns = self.names.split(|&byte| byte == 0).zip(&self.kinds).zip(&self.stamps);
        columns.map(|((name, &kind), &stamp)| Entry {
            name,
            kind: KINDS[usize::from(kind) % KINDS.len()],
            stamp,
        })
    }

    pub fn entry(&self, name: &[u8]) -> Option<Entry<'_>> {
        self.entries().find(|entry| entry.name == name)
    }

    /// The paths of its entries of one kind.
    pub fn paths_of(&self, kind: Kind) -> impl Iterator<Item = Vec<u8>> {
        let last = self.kinds.iter().rposition(|&it| it == kind as u8);
        let entries = self.entries().take(last.map_or(0, |last| last + 1));
        entries.filter(move |it| it.kind == kind).map(|it| names::join(&self.path, it.name))
    }

    /// Whether every file that it takes has a stamp.
    pub fn has_all_stamps(&self) -> bool {
        let mut entries = self.kinds.iter().zip(&self.stamps);
        entries.all(|(&kind, &stamp)| kind != Kind::File as u8 || stamp != UNKNOWN)
    }

    pub fn is_settled(&self) -> bool {
        self.stamp != UNKNOWN && self.rules != UNKNOWN && self.has_all_stamps()
    }

    pub fn forget_stamp(&mut self, name: &[u8]) {
        let place = self.entries().position(|entry| entry.name == name);
        place.into_iter().for_each(|place| self.stamps[place] = UNKNOWN);
    }
}

/// Each is a [`Folder`], which is decoded only if it is wanted.
#[derive(Message)]
struct Stored {
    #[prost(bytes = "bytes", repeated, tag = "1")]
    folders: Vec<Bytes>,
}

#[derive(Message)]
struct PathOfFolder {
    #[prost(bytes = "bytes", tag = "1")]
    path: Bytes,
}

pub(super) fn from_folders(folders: Vec<Folder>) -> Listing {
    folders.into_iter().map(|folder| (folder.path.clone(), folder)).collect()
}

pub(super) fn encode(listing: &Listing) -> Vec<u8> {
    let folders = listing.values().map(|folder| folder.encode_to_vec().into()).collect();
    Stored { folders }.encode_to_vec()
}

/// The folders whose paths are wanted.
pub(super) fn decode(bytes: Bytes, is_wanted: impl Fn(&[u8]) -> bool) -> Option<Listing> {
    let mut folders = Vec::new();
    for folder in Stored::decode(bytes).ok()?.folders {
        if is_wanted(&PathOfFolder::decode(folder.clone()).ok()?.path) {
            folders.push(Folder::decode(folder).ok()?);
        }
    }
    Some(from_folders(folders))
}
