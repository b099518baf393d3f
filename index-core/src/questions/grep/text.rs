//! Searches text that is in no index, such as a file that has changed.

use std::io::{self, Read};

use memchr::memchr;

use super::searcher::{Progress, Searcher};
use super::{BINARY_BLOCK, Grep, GrepPart};

struct TextSearch<'a, R> {
    grep: &'a Grep,
    name: &'a str,
    /// `None` once it has ended.
    text: Option<R>,
    searcher: Searcher,
    /// Whether the search ends at a zero byte.
    avoids_binary: bool,
    bytes_read: u64,
    first_zero: Option<u64>,
}

impl Grep {
    /// Searches `text` as if it were a document of this name, whether or not the name passes. If it
    /// `is_named`, it is searched past any zero byte, and each part is given before more text is awaited.
    pub fn in_text<'a>(
        &'a self,
        name: &'a str,
        is_named: bool,
        text: impl Read + 'a,
    ) -> impl Iterator<Item = io::Result<GrepPart>> + 'a {
        let mut search = Some(TextSearch {
            grep: self,
            name,
            text: Some(text),
            searcher: Searcher::new(self),
            avoids_binary: !is_named && !self.options.text,
            bytes_read: 0,
            first_zero: None,
        });
        std::iter::from_fn(move || {
            let next = search.as_mut()?.next_part();
            search.take_if(|_| !matches!(next, Ok((_, true))));
            next.map(|(part, _)| part).transpose()
        })
    }
}

impl<R: Read> TextSearch<'_, R> {
    /// Also says whether more may follow.
    fn next_part(&mut self) -> io::Result<(Option<GrepPart>, bool)> {
        let mut matcher = self.grep.regex.matcher();
        loop {
            let progress = self.searcher.step(&mut matcher);
            let met_zero = self.avoids_binary && self.first_zero.is_some();
            match progress {
                Progress::Working => {}
                Progress::Satisfied => return Ok((self.last_part(false), false)),
                Progress::NeedsText if self.text.is_none() => {
                    return Ok((self.last_part(met_zero), false));
                }
                Progress::PartIsFull | Progress::NeedsText => match self.searcher.take_part() {
                    Some(part) => return Ok((Some(self.label(part, false)), true)),
                    None => self.read()?,
                },
            }
        }
    }

    fn read(&mut self) -> io::Result<()> {
        let Self { text: Some(text), searcher, first_zero, bytes_read, .. } = self else {
            return Ok(());
        };
        let (avoids_binary, grep) = (self.avoids_binary, self.grep);
        let is_ended = searcher.read(|buffer| {
            let old = buffer.len();
            let len = match avoids_binary {
                true => read_block(text, buffer)?,
                false => read_some(text, buffer)?,
            };
            if !grep.options.text && first_zero.is_none() {
                let found = memchr(0, &buffer[old..]).map(|at| *bytes_read + at as u64);
                *first_zero = found.filter(|&zero| !avoids_binary || grep.stops_at(zero));
            }
            *bytes_read += len as u64;
            if avoids_binary && first_zero.is_some() {
                buffer.truncate(old);
            }
            io::Result::Ok(buffer.len() == old)
        })?;
        if is_ended {
            searcher.end_text(!avoids_binary || first_zero.is_none());
            self.text = None;
        }
        Ok(())
    }

    fn last_part(&mut self, met_zero: bool) -> Option<GrepPart> {
        self.searcher.end_document(met_zero).map(|part| self.label(part, met_zero))
    }

    fn label(&self, part: GrepPart, met_zero: bool) -> GrepPart {
        let binary_offset = self.first_zero.filter(|_| met_zero || !self.avoids_binary);
        GrepPart { document: self.name.to_owned(), size: self.bytes_read, binary_offset, ..part }
    }
}

fn read_block(text: &mut impl Read, buffer: &mut Vec<u8>) -> io::Result<usize> {
    buffer.reserve(BINARY_BLOCK as usize);
    text.take(BINARY_BLOCK).read_to_end(buffer)
}

/// Whatever a pipe has at hand, up to a block.
fn read_some(text: &mut impl Read, buffer: &mut Vec<u8>) -> io::Result<usize> {
    let old = buffer.len();
    buffer.resize(old + BINARY_BLOCK as usize, 0);
    let read = loop {
        match text.read(&mut buffer[old..]) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            read => break read,
        }
    };
    buffer.truncate(old + read.as_ref().unwrap_or(&0));
    read
}
