//! Which of a tree's files a search is about.

use std::collections::BTreeSet;

use super::error::{Result, TreeError};
use super::listing::Folder;
use super::names::{self, name_of};
use super::scan::{Filter, Guide};

/// The files to search. Names are paths from the tree's top, with `/`.
#[derive(Clone, Copy, Default)]
pub struct Choice<'a> {
    /// Folders or files; none means the whole tree. A folder that is named is searched even if the
    /// index left it out, as ripgrep does.
    pub paths: &'a [String],
    /// Given a name and whether it is a folder's, `Some(false)` leaves it out, `Some(true)` takes it
    /// even if it is hidden or ignored, and `None` leaves it to the usual rules.
    pub filter: Option<Filter<'a>>,
    /// If it is given, an ignored file needs `Some(true)` from this as well. In ripgrep a glob
    /// overrules an ignore rule, and a file type does not.
    pub ignored_filter: Option<Filter<'a>>,
}

/// A choice that has been checked.
pub(super) struct Chooser<'a> {
    /// At least one. A folder comes before what it holds.
    pub paths: BTreeSet<&'a str>,
    /// The folders that hold them.
    parents: BTreeSet<&'a [u8]>,
    pub filter: Option<Filter<'a>>,
    ignored_filter: Option<Filter<'a>>,
    /// Whether the top is the only path, which saves looking names up.
    is_whole: bool,
}

impl<'a> Chooser<'a> {
    pub fn new(choice: &Choice<'a>) -> Result<Self> {
        if let Some(name) = choice.paths.iter().find(|name| !names::is_inside(name)) {
            return Err(TreeError::Outside { name: name.clone() });
        }
        let whole = choice.paths.is_empty().then_some("");
        let paths = BTreeSet::from_iter(choice.paths.iter().map(String::as_str).chain(whole));
        let Choice { filter, ignored_filter, .. } = *choice;
        let parents = paths.iter().map(|path| names::split(path.as_bytes()).0).collect();
        Ok(Self { is_whole: paths.last() == Some(&""), paths, parents, filter, ignored_filter })
    }

    pub fn is_named(&self, name: &str) -> bool {
        if self.is_whole { name.is_empty() } else { self.paths.contains(name) }
    }

    /// Whether it is one of the paths, or the filter lets a walk from one of them reach it.
    pub fn reaches(&self, name: &str, mut is_folder: bool) -> bool {
        if self.is_whole && self.filter.is_none() {
            return true;
        }
        for name in names::ancestors(name) {
            if self.is_named(name) {
                return true;
            } else if name.is_empty() || self.verdict(name, is_folder) == Some(false) {
                break;
            }
            is_folder = true;
        }
        false
    }

    /// Whether the folder at `path` lies within one of the paths, or holds one.
    pub fn needs(&self, path: &[u8]) -> bool {
        if self.paths.contains("") {
            return true;
        }
        let name = name_of(path);
        self.parents.contains(path) || names::ancestors(&name).any(|it| self.paths.contains(it))
    }

    /// Whether it is taken although the usual rules leave it out.
    pub fn insists_on(&self, path: &[u8], is_folder: bool) -> bool {
        let name = name_of(path);
        self.verdict(&name, is_folder) == Some(true) && self.reaches(&name, is_folder)
    }

    pub fn may_take_ignored(&self, file: &[u8]) -> bool {
        self.ignored_filter.is_none_or(|filter| filter(&name_of(file), false) == Some(true))
    }

    fn verdict(&self, name: &str, is_folder: bool) -> Option<bool> {
        self.filter?(name, is_folder)
    }
}

impl Guide for Chooser<'_> {
    fn enters(&self, _: &Folder, path: &[u8]) -> bool {
        self.verdict(&name_of(path), true) != Some(false)
    }

    fn filter(&self) -> Option<Filter<'_>> {
        self.filter
    }
}
