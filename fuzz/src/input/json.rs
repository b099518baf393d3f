//! The JSON reader beside `serde_json`: whatever that accepts gives the same texts.

#![no_main]

mod reading;

use libfuzzer_sys::fuzz_target;
use lzseek_core::ingest::Format;
use serde_json::{Deserializer, Value};

fuzz_target!(|bytes: &[u8]| {
    for path in ["t", "m[].t"] {
        let read = |format| reading::documents(bytes, &reading::options(format, Some(path)));
        let (free, by_line) = (read(Format::Json), read(Format::JsonLines));
        assert!(by_line.is_none() || by_line == free);
        if let Some(expected) = texts(bytes, path) {
            assert_eq!(free, Some(expected));
        }
    }
});

/// `None` unless every record is sound.
fn texts(bytes: &[u8], path: &str) -> Option<Vec<Vec<u8>>> {
    let mut records = Vec::new();
    for value in Deserializer::from_slice(bytes).into_iter() {
        match value.ok()? {
            Value::Array(items) => records.extend(items),
            record => records.push(record),
        }
    }
    let text = |record: &Value| match record.get(path) {
        Some(exact) => exact.as_str().map(Vec::from),
        None if path == "t" || record.get("m[]").is_some() => None,
        None => {
            let items = record["m"].as_array()?.iter().map(|item| item["t"].as_str());
            Some(items.collect::<Option<Vec<_>>>()?.join("\n").into())
        }
    };
    records.iter().map(text).collect()
}
