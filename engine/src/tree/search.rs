//! Searches a view: the index for the files that are unchanged, and the disk for the others.

use std::fs::File;
use std::{io, iter};

use lzseek_core::ingest::decoded;
use lzseek_proto::v1;

use super::choice::Choice;
use super::error::{Result, TreeError};
use super::location::Tree;
use super::view::{View, merge};
use super::{disk, names};
use crate::Grep;

/// An item of a search's answer.
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "nearly every item is a part")]
pub enum Event {
    /// What was found in one file, or some of it.
    Part(v1::GrepPart),
    /// How the index was searched.
    Plan(v1::GrepPlan),
    /// A sentence for a person.
    Notice(String),
}

impl Tree {
    /// The first part that the index gives, if its file is chosen and, with `refresh`, unchanged. Only
    /// that file is checked, so this is the quick way to learn that there is a match at all.
    ///
    /// The request is as for [`View::grep`], but should have a limit of 1.
    pub fn first_part(&self, choice: &Choice, refresh: bool, grep: &Grep) -> Option<v1::GrepPart> {
        let index = self.open_index().ok()?;
        let part = grep.in_index(&index).find_map(|reply| reply.parts.into_iter().next())?;
        let only_that = |name: &str, is_folder: bool| {
            let is_on_the_way = names::ancestors(&part.document).any(|it| it == name);
            if is_on_the_way { choice.filter?(name, is_folder) } else { Some(false) }
        };
        let view = self.view(&Choice { filter: Some(&only_that), ..*choice }, refresh).ok()?;
        // The index may have been replaced, by one that has the file's new text.
        let is_current = view.index.is_some() && index.is_current(self.index_dir());
        (is_current && view.answers_for(&part.document)).then_some(part)
    }
}

impl View<'_> {
    /// What `grep` finds in the chosen files, in order of name. An error is about one file or folder,
    /// and the search goes on.
    ///
    /// The request must have the same paths, globs that pass at least the chosen files, and no limit.
    pub fn grep<'a>(&'a self, grep: &'a Grep) -> impl Iterator<Item = Result<Event>> + 'a {
        let replies = self.index.iter().flat_map(|index| grep.in_index(index));
        let indexed = replies.flat_map(|reply| {
            let notice = (!reply.notice.is_empty()).then_some(Event::Notice(reply.notice));
            let parts = reply.parts.into_iter().filter(|part| self.answers_for(&part.document));
            let plans = reply.plans.into_iter().map(Event::Plan);
            notice.into_iter().chain(parts.map(Event::Part)).chain(plans).map(Ok)
        });
        let direct =
            self.findings.direct.keys().flat_map(|(name, path)| self.read(name, path, grep));
        self.problems().map(Err).chain(merge(indexed, direct, overtakes))
    }

    fn read<'a>(
        &self,
        name: &'a str,
        path: &[u8],
        grep: &'a Grep,
    ) -> impl Iterator<Item = Result<Event>> + use<'a> {
        let (is_named, path) = (self.chooser.is_named(name), names::locate(&self.top, path));
        let opened = if is_named { File::open(path) } else { disk::open_file(&path) };
        let parts: Box<dyn Iterator<Item = io::Result<v1::GrepPart>>> = match opened {
            Ok(file) => Box::new(grep.in_text(name, is_named, decoded(file))),
            // It has gone since it was listed.
            Err(cause) if disk::is_absence(&cause) && !is_named => Box::new(iter::empty()),
            Err(cause) => Box::new(iter::once(Err(cause))),
        };
        let failed = |cause: io::Error| TreeError::Unreadable {
            name: name.into(),
            problem: cause.to_string(),
        };
        parts.map(move |part| part.map(Event::Part).map_err(failed))
    }
}

/// Whether an item from the disk goes before the index's next. A plan comes last of all.
fn overtakes(indexed: &Result<Event>, direct: &Result<Event>) -> bool {
    match (indexed, direct) {
        (Ok(Event::Part(indexed)), Ok(Event::Part(direct))) => direct.document < indexed.document,
        (Ok(Event::Part(indexed)), Err(TreeError::Unreadable { name, .. })) => {
            *name < indexed.document
        }
        (Ok(Event::Notice(_)), _) => false,
        _ => true,
    }
}
