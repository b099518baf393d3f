//! Searches one target after another, and hands what is found to the printer.

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::Result;
use lzseek::{Index, printable};
use lzseek_engine::Grep;
use lzseek_engine::tree::{Choice, Event, Tree, TreeError, decoded};
use lzseek_proto::v1;

use super::explain;
use super::filter::{Filter, LastFolder};
use super::options::{Mode, Options};
use super::paths::{Roots, Target, shown};
use super::printer::{Origin, Printer};
use super::zeros::ZerosAsLineFeeds;

const STDIN: &str = "<stdin>";

/// Where the targets that are not files are searched.
pub enum Place<'a> {
    Tree(&'a Tree),
    Index(Index),
}

pub struct Search<'a> {
    pub options: &'a Options,
    pub request: v1::GrepRequest,
    pub filter: Option<&'a Filter>,
    pub printer: Printer,
    /// How ripgrep would read a file that is named, and standard input.
    pub named: Origin,
    pub piped: Origin,
    pub has_failed: bool,
    /// Compiled when the first file is read.
    pub for_files: Option<Grep>,
}

impl Search<'_> {
    pub async fn target(&mut self, target: &Target, place: Option<&Place<'_>>) -> Result<()> {
        match (target, place) {
            (Target::Stdin, _) => self.text(Path::new(STDIN), self.piped, io::stdin())?,
            // It is not opened, since a named pipe would wait for a writer.
            (Target::File(path), _) if self.options.mode == Mode::Files => {
                self.text(path, self.named, io::empty())?;
            }
            (Target::File(path), _) => match File::open(path) {
                Ok(file) => self.text(path, self.named, file)?,
                Err(error) => self.fail(format_args!("{}: {error}", shown(path)))?,
            },
            (Target::Indexed(roots), Some(Place::Tree(tree))) => self.tree(tree, roots)?,
            (Target::Indexed(roots), Some(Place::Index(index))) => self.index(index, roots).await?,
            (Target::Indexed(_), None) => {}
        }
        self.printer.end_file()
    }

    /// Whether the answer is known, with nothing to print.
    pub fn is_over(&self) -> bool {
        self.needs_only_one() && self.printer.has_found()
    }

    fn needs_only_one(&self) -> bool {
        self.options.quiet && self.options.mode != Mode::Json
    }

    /// Tells of a file that cannot be searched. The others still are.
    pub fn fail(&mut self, message: impl Display) -> io::Result<()> {
        self.has_failed = true;
        if self.options.no_messages { Ok(()) } else { self.printer.note(message) }
    }

    fn text(&mut self, path: &Path, origin: Origin, bytes: impl Read) -> Result<()> {
        self.printer.begin_file(path, origin)?;
        if self.options.mode == Mode::Files {
            return self.printer.part(&v1::GrepPart::default());
        }
        let grep = self.for_files.take().map_or_else(|| Grep::new(&self.request), Ok)?;
        let first_zero = Cell::new(None);
        let text: Box<dyn Read> = match origin == Origin::Streamed && !self.request.text {
            true => Box::new(ZerosAsLineFeeds::new(decoded(bytes), &first_zero)),
            false => Box::new(decoded(bytes)),
        };
        for part in grep.in_text("", true, text) {
            self.printer.zero_at(first_zero.get());
            match part {
                Ok(part) => self.printer.part(&part)?,
                Err(error) => {
                    self.fail(format_args!("{}: {error}", shown(path)))?;
                    break;
                }
            }
            if self.printer.is_done_with_file() {
                break;
            }
        }
        self.printer.zero_at(first_zero.get());
        self.for_files = Some(grep);
        Ok(())
    }

    fn tree(&mut self, tree: &Tree, roots: &Roots) -> Result<()> {
        let request = self.request_for(roots);
        let is_listing = self.options.mode == Mode::Files;
        let verdict = self.filter.map(|filter| {
            move |name: &str, is_folder: bool| filter.verdict(roots, name, is_folder)
        });
        let flags = self.filter;
        let by_globs = |name: &str, _| flags?.verdict_of_globs(roots, name);
        let filter = verdict.as_ref().map(|it| it as _);
        let choice = Choice { paths: &request.paths, filter, ignored_filter: Some(&by_globs) };
        let (refresh, mut current) = (!self.options.no_refresh, Current::default());
        if self.needs_only_one() && !is_listing {
            let first = Grep::new(&v1::GrepRequest { limit: 1, ..request.clone() })?;
            if let Some(part) = tree.first_part(&choice, refresh, &first) {
                self.part(&part, roots, &mut current)?;
            }
            if self.is_over() {
                return Ok(());
            }
        }
        let grep = (!is_listing).then(|| Grep::new(&request)).transpose()?;
        let view = tree.view(&choice, refresh)?;
        let listed = |document| Ok(Event::Part(v1::GrepPart { document, ..Default::default() }));
        let events: Box<dyn Iterator<Item = _>> = match &grep {
            Some(grep) => Box::new(view.grep(grep)),
            None => Box::new(view.problems().map(Err).chain(view.files().map(listed))),
        };
        for event in events {
            match event {
                Ok(Event::Part(part)) => self.part(&part, roots, &mut current)?,
                Ok(Event::Plan(plan)) => self.printer.note(explain::describe(&plan))?,
                Ok(Event::Notice(notice)) => self.printer.note(printable(&notice))?,
                Err(TreeError::Unreadable { name, problem }) => {
                    let mut path = PathBuf::from(&name);
                    roots.find(&name).inspect(|(root, rest)| root.spell(rest, &mut path));
                    self.fail(format_args!("{}: {}", shown(&path), printable(&problem)))?;
                }
                Err(error) => self.fail(error)?,
            }
            if self.is_over() {
                return Ok(());
            }
        }
        if view.is_far_behind() && !self.options.no_messages {
            let cause = match view.distrusts_index() {
                true => "every file was read, since .lzseek is unfinished, copied or altered",
                false => "many files have changed",
            };
            self.printer
                .note(format_args!("{cause}; `lzseek index` would make searches faster"))?;
        }
        if self.suspects_filter() && view.files().next().is_none() {
            self.blame_filter()?;
        }
        Ok(())
    }

    async fn index(&mut self, index: &Index, roots: &Roots) -> Result<()> {
        let mut request = self.request_for(roots);
        if self.needs_only_one() && self.filter.is_none() {
            request.limit = 1;
        }
        let mut replies = index.grep_replies(request).await?;
        let (mut current, mut folder) = (Current::default(), LastFolder::default());
        while let Some(reply) = replies.try_next().await? {
            if !reply.notice.is_empty() {
                self.printer.note(printable(&reply.notice))?;
            }
            for part in &reply.parts {
                if self.filter.is_none_or(|it| it.passes(roots, &part.document, &mut folder)) {
                    self.part(part, roots, &mut current)?;
                }
            }
            reply.plans.iter().try_for_each(|plan| self.printer.note(explain::describe(plan)))?;
            if self.is_over() {
                return Ok(());
            }
        }
        if self.suspects_filter() && !self.chooses_any(index, roots).await? {
            self.blame_filter()?;
        }
        Ok(())
    }

    fn request_for(&self, roots: &Roots) -> v1::GrepRequest {
        let globs = self.filter.map(|filter| filter.request_globs(roots)).unwrap_or_default();
        v1::GrepRequest { paths: roots.names(), globs, ..self.request.clone() }
    }

    fn part(&mut self, part: &v1::GrepPart, roots: &Roots, current: &mut Current) -> Result<()> {
        if current.name.as_ref() != Some(&part.document) {
            let Some((root, rest)) = roots.find(&part.document) else { return Ok(()) };
            root.spell(rest, &mut current.path);
            part.document.clone_into(current.name.get_or_insert_default());
            let origin = if root.is_document { self.named } else { Origin::Folder };
            self.printer.begin_file(&current.path, origin)?;
        }
        self.printer.part(part)
    }

    /// As for ripgrep, it is an error if no path was given and the filter passes no file.
    fn suspects_filter(&self) -> bool {
        self.filter.is_some()
            && self.options.operands.is_empty()
            && self.options.mode != Mode::Files
            && !self.printer.has_found()
    }

    fn blame_filter(&mut self) -> io::Result<()> {
        self.fail("no file was searched, since none passes the globs and types that were given")
    }

    async fn chooses_any(&self, index: &Index, roots: &Roots) -> Result<bool> {
        let Some(filter) = self.filter else { return Ok(true) };
        let query = filter
            .request_globs(roots)
            .into_iter()
            .fold(Default::default(), lzseek::DocumentQuery::glob);
        let (mut documents, mut folder) = (index.documents(&query).await?, LastFolder::default());
        while let Some(document) = documents.try_next().await? {
            if filter.passes(roots, &document.name, &mut folder) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The document whose parts are arriving, and its path as it is printed.
#[derive(Default)]
struct Current {
    name: Option<String>,
    path: PathBuf,
}
