//! Output for programs: one JSON object a line.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD, Engine};
use lzseek::{Hit, IndexInfo, printable};
use serde::ser::SerializeMap;
use serde_json::{Value, json};

use crate::input::InputPattern;

pub fn place(hit: &Hit) -> Value {
    json!({ "document": hit.document, "offset": hit.offset, "line": hit.line, "column": hit.column })
}

/// Says which pattern an answer is for, if that pattern is one of many.
pub fn labelled(mut answer: Value, input: &InputPattern) -> Value {
    if let Some(line) = input.line {
        set_text(&mut answer, "pattern", &input.label);
        answer["pattern_line"] = line.into();
    }
    answer
}

pub fn index(info: &IndexInfo) -> Value {
    let mut object = json!({
        "name": info.name,
        "kind": info.kind,
        "documents": info.documents,
        "text_bytes": info.text_bytes,
        "index_bytes": info.index_bytes,
        "segments": info.segments,
        "fold_case": info.fold_case,
    });
    if let Some(form) = &info.store_text {
        object["store_text"] = form.as_str().into();
    }
    if let Some(shard) = info.shard {
        object["shard"] = json!({ "number": shard.number(), "count": shard.count() });
    }
    object
}

/// A JSON string holds only Unicode, so other bytes are also given exactly, as `KEY_base64`.
fn text_fields<'a>(key: &'a str, bytes: &'a [u8]) -> impl Iterator<Item = [Cow<'a, str>; 2]> {
    let text = str::from_utf8(bytes).ok();
    let exact = || [format!("{key}_base64").into(), BASE64_STANDARD.encode(bytes).into()];
    let shown = text.map_or_else(|| String::from_utf8_lossy(bytes), Cow::Borrowed);
    [[key.into(), shown]].into_iter().chain(text.is_none().then(exact))
}

pub fn set_text(object: &mut Value, key: &str, bytes: &[u8]) {
    text_fields(key, bytes).for_each(|[key, text]| object[&*key] = text.into());
}

/// The same for an object that is being written.
pub fn write_text<M: SerializeMap>(
    object: &mut M,
    key: &str,
    bytes: &[u8],
) -> Result<(), M::Error> {
    text_fields(key, bytes).try_for_each(|[key, text]| object.serialize_entry(&key, &text))
}

pub fn line(object: &Value) -> String {
    for_a_terminal(object.to_string())
}

/// Escapes what JSON allows but terminals obey, such as DEL and a change of direction.
pub fn for_a_terminal(json: String) -> String {
    if printable(&json).to_string() == json {
        return json;
    }
    let mut line = String::new();
    for character in json.chars().map(String::from) {
        if printable(&character).to_string() == character {
            line += &character;
        } else {
            line.extend(character.encode_utf16().map(|unit| format!("\\u{unit:04x}")));
        }
    }
    line
}
