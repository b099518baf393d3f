//! `lzseek encode`: requests in protobuf's JSON form, in which bytes are base64.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use lzseek::{Encoding, Pattern, text_file};
use lzseek_proto::v1::PatternView;
use serde_json::{Value, json};

use crate::args::Encode;
use crate::json;

pub fn run(args: &Encode, index: Option<&str>) -> Result<()> {
    let text;
    let patterns: Vec<&[u8]> = if args.patterns.is_empty() {
        text = read(args.file.as_deref().filter(|&path| path != Path::new("-")))?;
        text_file::lines(&text).map(|(_, line)| line).collect()
    } else {
        args.patterns.iter().map(|pattern| pattern.as_encoded_bytes()).collect()
    };
    ensure!(!patterns.is_empty(), "there are no patterns to encode");
    ensure!(!patterns.contains(&&b""[..]), "the pattern is empty");

    let patterns = patterns.into_iter().map(|bytes| encode(bytes, args.encoding));
    if args.batch {
        let batch = patterns.collect::<Result<Value>>();
        print([batch.map(|batch| request(index, "patterns", batch, args))], args.array)
    } else {
        print(patterns.map(|pattern| Ok(request(index, "pattern", pattern?, args))), args.array)
    }
}

fn read(path: Option<&Path>) -> Result<Vec<u8>> {
    match path {
        Some(path) => File::open(path)
            .and_then(text_file::read)
            .with_context(|| format!("cannot read {path:?}")),
        None => text_file::read(io::stdin()).context("cannot read standard input"),
    }
}

fn encode(bytes: &[u8], encoding: Encoding) -> Result<Value> {
    let base64 = |bytes| BASE64_STANDARD.encode(bytes);
    Ok(match Pattern::new(bytes, encoding)?.wire().view() {
        Some(PatternView::Raw(bytes)) => json!({ "raw": base64(bytes) }),
        Some(PatternView::Lz4Block(block)) => json!({ "lz4_block": base64(block) }),
        Some(PatternView::Lz77 { literals, distances, lengths }) => json!({
            "lz77": { "literals": base64(literals), "distances": distances, "lengths": lengths },
        }),
        Some(PatternView::Lz78 { prefixes, letters }) => {
            json!({ "lz78": { "prefixes": prefixes, "letters": base64(letters) } })
        }
        _ => bail!("the encoding {encoding} has no JSON form"),
    })
}

/// Leaves out what is not set, since a tool refuses a field that its method lacks.
fn request(index: Option<&str>, key: &str, patterns: Value, args: &Encode) -> Value {
    let fields = [
        ("index", index.map(Value::from)),
        (key, Some(patterns)),
        // JSON numbers are not exact past 2^53, so protobuf writes 64 bits as a string.
        ("limit", args.limit.map(|limit| limit.to_string().into())),
        ("context", args.context.map(Value::from)),
    ];
    fields.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
}

fn print(requests: impl IntoIterator<Item = Result<Value>>, as_array: bool) -> Result<()> {
    let (mut before, between, end) = if as_array { ("[\n", ",\n", "\n]") } else { ("", "\n", "") };
    let mut out = BufWriter::new(io::stdout().lock());
    for request in requests {
        write!(out, "{before}{}", json::line(&request?))?;
        before = between;
    }
    writeln!(out, "{end}")?;
    Ok(out.flush()?)
}
