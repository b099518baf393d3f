//! `lzseek encode`: requests in protobuf's JSON form, in which bytes are base64.

use std::ffi::OsString;
use std::io::Write;

use anyhow::{Result, bail};
use base64::prelude::{BASE64_STANDARD, Engine};
use clap::Args;
use lzseek::Pattern;
use lzseek_proto::v1::PatternView;
use serde_json::{Value, json};

use crate::input::PatternReader;
use crate::output::{Output, json};
use crate::report::Outcome;

#[derive(Args)]
pub struct Encode {
    /// The exact bytes of each pattern [default: as with --file -]
    #[arg(id = "pattern", value_name = "PATTERN")]
    patterns: Vec<OsString>,

    /// Print one CountBatch request, instead of a request for each pattern
    #[arg(long)]
    batch: bool,

    /// Print the requests as one array, which ghz takes in turn
    #[arg(long)]
    array: bool,

    /// Add this limit, for Locate
    #[arg(long, value_name = "N", conflicts_with = "batch")]
    limit: Option<u64>,

    /// Add this context, for Locate
    #[arg(long, value_name = "BYTES", conflicts_with = "batch")]
    context: Option<u32>,

    #[command(flatten)]
    reader: PatternReader,
}

pub fn run(args: &Encode, index: Option<&str>, mut out: Output) -> Result<Outcome> {
    let (mut before, between, end) =
        if args.array { ("[\n", ",\n", "\n]") } else { ("", "\n", "") };
    let mut print = |key, patterns| -> Result<()> {
        write!(out, "{before}{}", json::line(&request(index, key, patterns, args)))?;
        before = between;
        Ok(())
    };
    if args.batch {
        let mut batch = Vec::new();
        args.reader.read(&args.patterns, |it| encode(&it.pattern).map(|it| batch.push(it)))?;
        print("patterns", batch.into())?;
    } else {
        args.reader.read(&args.patterns, |input| print("pattern", encode(&input.pattern)?))?;
    }
    writeln!(out, "{end}")?;
    out.finish(true)
}

fn encode(pattern: &Pattern) -> Result<Value> {
    let base64 = |bytes| BASE64_STANDARD.encode(bytes);
    Ok(match pattern.wire().view() {
        Some(PatternView::Raw(bytes)) => json!({ "raw": base64(bytes) }),
        Some(PatternView::Lz4Block(block)) => json!({ "lz4_block": base64(block) }),
        Some(PatternView::Lz77 { literals, distances, lengths }) => json!({
            "lz77": { "literals": base64(literals), "distances": distances, "lengths": lengths },
        }),
        Some(PatternView::Lz78 { prefixes, letters }) => {
            json!({ "lz78": { "prefixes": prefixes, "letters": base64(letters) } })
        }
        _ => bail!("the encoding {} has no JSON form", pattern.encoding()),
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
