//! JSON Lines, and JSON that is laid out freely: objects one after another, or arrays of them.
//!
//! A record's name may follow its text, and a fault may follow both, so the text is held until the
//! record has ended. A long one goes to a temporary file.

mod picker;
mod scanner;
mod strings;

use std::io::{self, Read};
use std::{iter, mem};

use picker::{Field, Found, Picker};
use scanner::Scanner;

use super::fields::FieldPath;
use super::{Lines, Record, Records};
use crate::ingest::context::Context;
use crate::ingest::error::Flaw;
use crate::ingest::stream::Stream;
use crate::ingest::{Format, IngestOptions};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const RECORDS_SURVEYED: usize = 16;

pub(in crate::ingest) struct Json {
    scanner: Scanner,
    /// The text, and then the name if one is asked for.
    fields: Vec<Field>,
    in_array: bool,
    /// Whether the last line was left at a fault.
    is_mid_line: bool,
    count: u64,
}

impl Json {
    pub fn new(text: Stream, format: Format, context: &Context, options: &IngestOptions) -> Self {
        let paths = iter::once(FieldPath::text(options)).chain(FieldPath::name(options));
        Self {
            scanner: Scanner::new(Lines::new(text), format == Format::JsonLines, context.clone()),
            fields: paths.map(|path| Field::new(path, context.held_bytes())).collect(),
            in_array: false,
            is_mid_line: false,
            count: 0,
        }
    }

    /// Moves to the start of the next record, if there is one.
    fn find_record(&mut self) -> io::Result<bool> {
        self.fields.iter_mut().for_each(Field::clear);
        let scanner = &mut self.scanner;
        if mem::take(&mut self.is_mid_line) {
            scanner.lines.skip_rest()?;
        }
        self.in_array = self.in_array && scanner.next_item(b']', false)?;
        while !self.in_array {
            match scanner.lines.skip_blanks()? {
                None => return Ok(false),
                Some(b'[') if !scanner.by_line && !self.fields[0].starts_in_list() => {
                    scanner.bump();
                    self.in_array = scanner.next_item(b']', true)?;
                }
                // Files that were joined with `cat` keep their byte-order marks.
                Some(_) if scanner.lines.text.peek(3)?.starts_with(BYTE_ORDER_MARK) => {
                    scanner.lines.text.advance(BYTE_ORDER_MARK.len());
                }
                Some(_) => break,
            }
        }
        self.count += 1;
        scanner.peek().map(|_| true)
    }

    /// Reads a record to its end, and says whether it is the kind of value that has fields.
    fn parse_record(&mut self) -> io::Result<bool> {
        let scanner = &mut self.scanner;
        self.is_mid_line = scanner.by_line;
        let opener = if self.fields[0].starts_in_list() { b'[' } else { b'{' };
        if scanner.peek()? != Some(opener) {
            return if scanner.by_line { Ok(false) } else { scanner.skip_value().map(|_| false) };
        }
        Picker { scanner, fields: &mut self.fields }.record()?;
        if scanner.by_line && scanner.peek()?.is_some() {
            return Err(scanner.unexpected("trailing characters"));
        }
        Ok(true)
    }
}

impl Records for Json {
    fn advance(&mut self) -> io::Result<Option<Record>> {
        if !self.find_record()? {
            return Ok(None);
        }
        let line = self.scanner.lines.number;
        let problem = if self.parse_record()? {
            self.fields.iter().find_map(Field::problem)
        } else {
            let wanted = if self.fields[0].starts_in_list() { "array" } else { "object" };
            Some(format!("not a JSON {wanted}; --format text takes a file whole"))
        };
        if let Some(problem) = problem {
            let number = (!self.scanner.by_line).then_some(self.count);
            return Err(Flaw::in_record(Some(line), number, problem));
        }
        let name = self.fields.get(1).map(|name| &name.value.tail[..]);
        Ok(Some(Record::new(name.unwrap_or_default(), self.count, line)))
    }
}

impl Read for Json {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.fields[0].value.read(out)
    }
}

/// What the first records of a sample are like.
#[derive(Default)]
pub(in crate::ingest) struct Survey {
    pub records: Vec<Likeness>,
    pub is_array: bool,
    /// Whether the first record is well formed and takes several lines.
    pub spans_lines: bool,
    /// Whether the second starts on the first one's line.
    pub shares_a_line: bool,
    /// Whether the survey stopped at the end of the sample.
    pub is_exhausted: bool,
}

pub(in crate::ingest) enum Likeness {
    Record,
    /// An object with no text, and what it has instead.
    OtherObject(String),
    /// An object that is cut or has bad syntax, perhaps after its text has begun.
    Broken {
        has_text: bool,
    },
    NoObject,
}

impl Survey {
    /// Reads the sample as `format`, whatever the encoding of its strings.
    pub fn of(sample: &[u8], format: Format, context: &Context, options: &IngestOptions) -> Self {
        let mut json = Json::new(Stream::of(sample.into()), format, context, options);
        let (mut survey, mut first_line) = (Self::default(), None);
        while survey.records.len() < RECORDS_SURVEYED && json.find_record().unwrap_or(false) {
            let line = json.scanner.lines.number;
            let is_object = json.scanner.peek().is_ok_and(|first| first == Some(b'{'));
            let parsed = json.parse_record();
            if json.count == 1 {
                survey.is_array = json.in_array;
                survey.spans_lines = parsed.is_ok() && json.scanner.lines.number > line;
            }
            survey.shares_a_line |= json.count == 2 && is_object && first_line == Some(line);
            first_line.get_or_insert(line);
            let text = &json.fields[0];
            let has_text = matches!(text.found, Found::Null | Found::Text | Found::NotUtf8);
            survey.records.push(match (&parsed, text.problem()) {
                (Ok(true), Some(problem)) if !has_text => Likeness::OtherObject(problem),
                (Ok(true), _) => Likeness::Record,
                (Err(_), _) if is_object => Likeness::Broken { has_text },
                _ => Likeness::NoObject,
            });
            if parsed.is_err_and(|error| !Flaw::spares_the_rest(&error)) {
                break;
            }
        }
        // A word or an escape that is cut stops the parser just before the end.
        let position = json.scanner.lines.text.position() as usize;
        survey.is_exhausted = position + strings::MIN_PIECE_BYTES >= sample.len();
        survey
    }
}
