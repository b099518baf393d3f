//! Picks a record's text and name out of a JSON value, in one pass that skips everything else.

use std::io;

use super::scanner::Scanner;
use crate::ingest::context::HARMLESS_BYTES;
use crate::ingest::escape::{MAX_NAME_BYTES, to_utf8};
use crate::ingest::records::fields::{CHARACTERS_SHOWN, FIELDS_SHOWN, FieldPath};
use crate::ingest::stream::Spool;

/// It parts the keys in a list of them, as UTF-8 never holds it.
const SEPARATOR: u8 = 0xff;

pub(super) struct Field {
    path: FieldPath,
    /// The path with a dot before its first key, so that every step starts with `.` or `[]`.
    steps: String,
    pub found: Found,
    pub value: Spool,
    /// How many strings have been joined in the value.
    strings: u64,
    /// The first keys of the innermost object on the path, and how much of the path leads to it.
    keys: Vec<u8>,
    keys_at: usize,
    key_count: usize,
}

/// Of several items in a list, the last of these variants counts.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Found {
    Nothing,
    Null,
    Text,
    NotUtf8,
    /// A value of the wrong type, after so much of the path.
    Other {
        at: usize,
        kind: &'static str,
    },
}

/// How far along its path a field is, in the value at hand.
#[derive(Clone, Copy, Default)]
struct Step {
    at: usize,
    in_list: bool,
}

/// One for the text and one for the name. A field that is not in this value has `None`.
type Steps = [Option<Step>; 2];

impl Field {
    pub fn new(path: FieldPath, held_bytes: usize) -> Self {
        let dot = if path.path.starts_with("[]") { "" } else { "." };
        let (steps, value) = (format!("{dot}{}", path.path), Spool::new(held_bytes));
        let (found, keys) = (Found::Nothing, Vec::new());
        Self { path, steps, found, value, strings: 0, keys, keys_at: 0, key_count: 0 }
    }

    /// Whether a record is a list, and not an object.
    pub fn starts_in_list(&self) -> bool {
        self.steps.starts_with("[]")
    }

    pub fn clear(&mut self) {
        self.value.clear();
        self.keys.clear();
        (self.found, self.strings, self.keys_at, self.key_count) = (Found::Nothing, 0, 0, 0);
    }

    /// What keeps the record from being a document.
    pub fn problem(&self) -> Option<String> {
        let typed = |at: usize| self.steps[..at].strip_prefix('.').unwrap_or(&self.steps[..at]);
        Some(match self.found {
            Found::Text => return None,
            Found::Null if self.path.is_name => return None,
            Found::Null => self.path.holds("null"),
            Found::NotUtf8 => "not UTF-8; name its encoding with --input-encoding".to_owned(),
            Found::Other { at, kind } if at == self.steps.len() => self.path.holds(kind),
            Found::Other { at, kind } => {
                let wanted =
                    if self.steps[at..].starts_with('.') { "an object" } else { "an array" };
                format!("{kind} in {:?}, where {wanted} should be", typed(at))
            }
            Found::Nothing => {
                let (parent, dot) = (typed(self.keys_at), if self.keys_at > 0 { "." } else { "" });
                let keys = self.keys.split(|&byte| byte == SEPARATOR).take(self.key_count);
                self.path.missing(keys.map(|key| format!("{parent}{dot}{}", to_utf8(key))))
            }
        })
    }

    fn rest(&self, step: Step) -> &[u8] {
        &self.steps.as_bytes()[step.at..]
    }

    /// The step into the value of `key`, if the path leads there.
    fn enter(&mut self, step: Step, key: &[u8]) -> Option<Step> {
        if step.at > self.keys_at {
            self.keys.clear();
            (self.keys_at, self.key_count) = (step.at, 0);
        }
        if step.at == self.keys_at && self.key_count < FIELDS_SHOWN && self.found == Found::Nothing
        {
            self.keys.extend(key.iter().take(4 * CHARACTERS_SHOWN).chain(&[SEPARATOR]));
            self.key_count += 1;
        }
        let rest = self.rest(step)[1..].strip_prefix(key)?;
        matches!(rest, [] | [b'.', ..] | [b'[', b']', ..])
            .then_some(Step { at: step.at + 1 + key.len(), ..step })
    }

    fn note(&mut self, found: Found) {
        if found > self.found {
            self.found = found;
        }
    }

    fn start_string(&mut self) {
        self.value.tail.extend((self.strings > 0).then_some(b'\n'));
        self.strings += 1;
        self.note(Found::Text);
    }
}

pub(super) struct Picker<'a> {
    pub scanner: &'a mut Scanner,
    /// The text, and then the name if one is asked for.
    pub fields: &'a mut [Field],
}

impl Picker<'_> {
    pub fn record(&mut self) -> io::Result<()> {
        self.value([0, 1].map(|field| (field < self.fields.len()).then(Step::default)))
    }

    /// It recurses only as far as the paths lead.
    fn value(&mut self, steps: Steps) -> io::Result<()> {
        let first = self.scanner.peek()?;
        let mut fitting = steps;
        for (step, field) in fitting.iter_mut().zip(&*self.fields) {
            step.take_if(|step| match field.rest(*step) {
                [] => first != Some(b'"'),
                [b'.', ..] => first != Some(b'{'),
                _ => first != Some(b'['),
            });
        }
        let kind = match first {
            _ if fitting.iter().all(Option::is_none) => self.scanner.skip_value()?,
            Some(b'"') => self.string(fitting).map(|()| "a string")?,
            Some(b'{') => self.object(fitting).map(|()| "an object")?,
            _ => self.list(fitting).map(|()| "an array")?,
        };
        for (number, field) in self.fields.iter_mut().enumerate() {
            let (Some(step), None) = (steps[number], fitting[number]) else { continue };
            match kind {
                // A chat's turn may have no words, as when it only calls a tool.
                "null" if step.in_list => field.note(Found::Text),
                "null" => field.note(Found::Null),
                "a number" | "a boolean" if field.path.is_name && field.rest(step).is_empty() => {
                    field.start_string();
                    field.value.tail.extend_from_slice(&self.scanner.word);
                    field.value.tail.truncate(MAX_NAME_BYTES);
                }
                kind => field.note(Found::Other { at: step.at, kind }),
            }
        }
        Ok(())
    }

    /// The longest key that fits a path counts, so `a.b` outranks `b` inside `a`. Of equal keys the
    /// last counts. Either way, what an earlier key gave is taken back.
    fn object(&mut self, steps: Steps) -> io::Result<()> {
        self.scanner.bump();
        let state = |field: &Field| (field.found, field.strings, field.value.len());
        let before = [0, 1].map(|number| self.fields.get(number).map(state));
        let (mut furthest, mut is_first) = ([0; 2], true);
        while self.scanner.next_item(b'}', is_first)? {
            is_first = false;
            self.scanner.key()?;
            let mut inner = Steps::default();
            for (number, field) in self.fields.iter_mut().enumerate() {
                let step = steps[number].and_then(|step| field.enter(step, &self.scanner.word));
                inner[number] = step.filter(|step| step.at >= furthest[number]);
                if let (Some(step), Some((found, strings, len))) = (inner[number], before[number]) {
                    (furthest[number], field.found, field.strings) = (step.at, found, strings);
                    field.value.truncate(len);
                }
            }
            self.value(inner)?;
        }
        Ok(())
    }

    fn list(&mut self, steps: Steps) -> io::Result<()> {
        self.scanner.bump();
        let inner = steps.map(|step| step.map(|step| Step { at: step.at + 2, in_list: true }));
        let mut is_empty = true;
        while self.scanner.next_item(b']', is_empty)? {
            is_empty = false;
            self.value(inner)?;
        }
        for (field, step) in self.fields.iter_mut().zip(steps) {
            if is_empty && step.is_some() {
                field.note(Found::Text);
            }
        }
        Ok(())
    }

    fn string(&mut self, steps: Steps) -> io::Result<()> {
        self.scanner.bump();
        let [text, name @ ..] = self.fields else { return Ok(()) };
        let mut name = name.first_mut().filter(|_| steps[1].is_some());
        let mut text = steps[0].map(|_| text);
        text.iter_mut().chain(&mut name).for_each(|field| field.start_string());
        let (mut is_utf8, mut has_ended) = (true, false);
        while let (Some(first), false) = (text.as_mut().or(name.as_mut()), has_ended) {
            let start = first.value.tail.len();
            has_ended = self.scanner.string_piece(&mut first.value.tail, &mut is_utf8)?;
            if let Some(name) = &mut name {
                let same = text.as_ref().map(|text| &text.value.tail[start..]);
                name.value.tail.extend_from_slice(same.unwrap_or_default());
                name.value.tail.truncate(MAX_NAME_BYTES);
            }
            if let Some(text) = &mut text {
                text.value.spill_if_full()?;
                check_length(text.value.len(), self.scanner)?;
            }
        }
        if !is_utf8 {
            text.iter_mut().chain(&mut name).for_each(|field| field.note(Found::NotUtf8));
        }
        Ok(())
    }
}

/// A record of any length fits in a temporary file, but a tiny file must not fill the disk.
fn check_length(len: u64, Scanner { context, lines, .. }: &Scanner) -> io::Result<()> {
    let limit = context.half_the_budget().max(HARMLESS_BYTES);
    if len <= limit || len <= context.expansion_allowed() {
        return Ok(());
    }
    Err(context.too_long(lines.number, limit))
}
