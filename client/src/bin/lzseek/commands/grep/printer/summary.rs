//! A row for each file: its path, or its count.

use lzseek_proto::v1;

use super::{Buffer, Situation};
use crate::commands::grep::options::{Mode, Options};

pub struct Summary {
    row: Row,
    shows_paths: bool,
    null: bool,
    path: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Row {
    Nothing,
    Path,
    Lines,
    Matches,
}

impl Summary {
    pub fn new(options: &Options, situation: &Situation) -> Self {
        let row = match options.mode {
            _ if options.quiet => Row::Nothing,
            Mode::Count | Mode::CountMatches if options.counts_matches() => Row::Matches,
            Mode::Count | Mode::CountMatches => Row::Lines,
            _ => Row::Path,
        };
        let shows_paths = situation.shows_paths(options);
        Self { row, shows_paths, null: options.null, path: Vec::new() }
    }

    pub fn begin(&mut self, out: &mut Buffer, path: &[u8]) {
        out.keep(&mut self.path, |out| out.path(path));
    }

    pub fn part(&self, out: &mut Buffer, part: &v1::GrepPart) {
        let count = match self.row {
            Row::Nothing => return,
            Row::Path => return self.path(out, b"\n"),
            Row::Lines => part.selected_count,
            Row::Matches => part.match_count,
        };
        if self.shows_paths {
            self.path(out, b":");
        }
        out.number(count);
        out.raw(b"\n");
    }

    fn path(&self, out: &mut Buffer, end: &[u8]) {
        out.raw(&self.path);
        out.raw(if self.null { b"\0" } else { end });
    }
}
