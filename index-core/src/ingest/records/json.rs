//! JSON Lines. Only the fields that are asked for are decoded; the others are checked and skipped.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Cursor, Read};

use memchr::memmem;
use serde::de::{Deserializer as _, MapAccess, Visitor};
use serde_json::Deserializer;
use serde_json::value::RawValue;

use super::{Lines, Record, Records};
use crate::ingest::IngestOptions;
use crate::ingest::stream::Stream;

/// How many of a record's fields a message lists, and how many characters of each.
const FIELDS_SHOWN: usize = 8;
const CHARACTERS_SHOWN: usize = 40;

pub(in crate::ingest) struct JsonLines {
    lines: Lines,
    field: String,
    name_field: Option<String>,
    line: Vec<u8>,
    text: Cursor<Vec<u8>>,
}

impl JsonLines {
    pub fn new(text: Stream, options: &IngestOptions) -> Self {
        Self {
            lines: Lines::new(text),
            field: options.text_field().to_owned(),
            name_field: options.name_field.clone(),
            line: Vec::new(),
            text: Cursor::default(),
        }
    }
}

impl Records for JsonLines {
    fn advance(&mut self) -> io::Result<Option<Record>> {
        let Some(number) = self.lines.next_filled(&mut self.line)? else { return Ok(None) };
        let flaw = |problem| self.lines.flaw(problem);
        // Files that were joined with `cat` keep their byte-order marks.
        let line = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line);
        let Ok(line) = str::from_utf8(line) else {
            return Err(self.lines.flaw("not UTF-8; name its encoding with --input-encoding"));
        };
        let record = non_finite_as_null(line);
        self.text = Cursor::new(text_of(&record, &self.field).map_err(flaw)?);
        let name = self.name_field.as_ref().map(|field| name_of(&record, field));
        Ok(Some(Record::new(&name.transpose().map_err(flaw)?.unwrap_or_default(), number)))
    }
}

impl Read for JsonLines {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.text.read(out)
    }
}

/// What a line looks like, whatever the encoding of its strings.
pub(in crate::ingest) enum Likeness {
    Record,
    /// An object with no text, and what it has instead.
    OtherObject(String),
    NoObject,
}

impl Likeness {
    pub fn of(line: &[u8], field: &str) -> Self {
        let line = String::from_utf8_lossy(line);
        let line = non_finite_as_null(&line);
        match look_up(&line, field) {
            Ok(Some(value)) if value == "null" || value.starts_with('"') => Self::Record,
            Ok(_) => text_of(&line, field).map_or_else(Self::OtherObject, |_| Self::Record),
            Err(_) => Self::NoObject,
        }
    }
}

/// Python writes `NaN` and `Infinity`, which JSON lacks.
fn non_finite_as_null(line: &str) -> Cow<'_, str> {
    if ["NaN", "Infinity"]
        .iter()
        .all(|word| memmem::find(line.as_bytes(), word.as_bytes()).is_none())
    {
        return line.into();
    }
    let (mut mended, mut in_string) = (String::new(), false);
    for piece in line.split_inclusive('"') {
        if in_string {
            mended += piece;
            let backslashes = piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\');
            in_string = backslashes.count() % 2 == 1;
        } else {
            mended += &piece
                .replace("-Infinity", "NaN")
                .replace("Infinity", "NaN")
                .replace("NaN", "null");
            in_string = true;
        }
    }
    mended.into()
}

fn text_of(record: &str, field: &str) -> Result<Vec<u8>, String> {
    match value_of(record, field, "--field")? {
        value if value.starts_with('"') => unescape(value),
        value => Err(format!("{} in {field:?}, where a string should be", type_of(value))),
    }
}

fn name_of(record: &str, field: &str) -> Result<Vec<u8>, String> {
    match value_of(record, field, "--name-field")? {
        "null" => Ok(Vec::new()),
        value if value.starts_with('"') => unescape(value),
        value if value.starts_with(['{', '[']) => {
            Err(format!("{} in {field:?}, where a name should be", type_of(value)))
        }
        value => Ok(value.into()),
    }
}

/// A field's value, still in JSON. `flag` is how the user would choose another field.
fn value_of<'a>(record: &'a str, field: &str, flag: &str) -> Result<&'a str, String> {
    if !record.trim_ascii_start().starts_with('{') {
        return Err("not a JSON object; --format text takes a file whole".to_owned());
    }
    look_up(record, field).map_err(syntax)?.ok_or_else(|| {
        let mut found = Vec::new();
        let listed = for_each_field(record, |key, _| {
            if found.len() < FIELDS_SHOWN {
                found.push(format!("{:?}", String::from_iter(key.chars().take(CHARACTERS_SHOWN))));
            }
        });
        let found = if listed.is_err() || found.is_empty() { "none" } else { &found.join(", ") };
        format!("no {field:?} field (found {found}); choose one with {flag}")
    })
}

/// The field of exactly that name or, failing that, the one that its dots lead to.
fn look_up<'a>(object: &'a str, field: &str) -> serde_json::Result<Option<&'a str>> {
    let (mut exact, mut nested) = (None, None);
    for_each_field(object, |key, value| match field.strip_prefix(key) {
        Some("") => exact = Some(value),
        Some(rest) if rest.starts_with('.') && value.starts_with('{') => {
            nested = Some((value, &rest[1..]));
        }
        _ => {}
    })?;
    match (exact, nested) {
        (None, Some((inner, rest))) => look_up(inner, rest),
        _ => Ok(exact),
    }
}

fn for_each_field<'a>(object: &'a str, each: impl FnMut(&str, &'a str)) -> serde_json::Result<()> {
    struct Fields<F>(F);

    impl<'a, F: FnMut(&str, &'a str)> Visitor<'a> for Fields<F> {
        type Value = ();

        fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter.write_str("an object")
        }

        fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<(), M::Error> {
            while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
                (self.0)(&key, value.get());
            }
            Ok(())
        }
    }

    let mut parser = Deserializer::from_str(object);
    parser.deserialize_map(Fields(each))?;
    parser.end()
}

/// Decodes a string as bytes, so that half a surrogate pair, which scraped text often holds, is
/// three bytes and no error.
fn unescape(string: &str) -> Result<Vec<u8>, String> {
    struct Bytes;

    impl Visitor<'_> for Bytes {
        type Value = Vec<u8>;

        fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter.write_str("a string")
        }

        fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Vec<u8>, E> {
            Ok(bytes.to_vec())
        }
    }

    Deserializer::from_str(string).deserialize_bytes(Bytes).map_err(syntax)
}

/// The parser sees one line at a time, so its own line number would mislead.
fn syntax(error: serde_json::Error) -> String {
    format!("not valid JSON: {error}").replace(" at line 1 column ", " at column ")
}

fn type_of(value: &str) -> &'static str {
    match value.as_bytes() {
        [b'{', ..] => "an object",
        [b'[', ..] => "an array",
        b"null" => "null",
        b"true" | b"false" => "a boolean",
        _ => "a number",
    }
}
