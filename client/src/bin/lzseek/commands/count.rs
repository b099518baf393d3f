//! `lzseek count`, `exists` and `prefix`: one row for each pattern.

use std::fmt::Display;
use std::io::{self, Write};
use std::pin::pin;

use anyhow::Result;
use clap::Args;
use futures_util::TryStreamExt;
use lzseek::{Index, Pattern, PrefixMatch};
use serde_json::{Value, json};

use crate::input::{InputPattern, Patterns, ask_each};
use crate::output::{Output, json};
use crate::report::Outcome;

#[derive(Args)]
pub struct Count {
    /// Take the pattern's reverse complement too: that of RNA if it has a U, or else of DNA
    #[arg(long)]
    both_strands: bool,

    #[command(flatten)]
    query: Query,
}

#[derive(Args)]
pub struct Query {
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    patterns: Patterns,
}

pub async fn count(index: &Index, args: Count, out: Output) -> Result<Outcome> {
    count_each(index, args, out, "count", Value::from).await
}

/// Only counts travel in batches, so this counts too.
pub async fn exists(index: &Index, args: Count, out: Output) -> Result<Outcome> {
    count_each(index, args, out, "exists", |count| Value::from(count > 0)).await
}

async fn count_each(
    index: &Index,
    Count { both_strands, query }: Count,
    mut out: Output,
    key: &str,
    show: fn(u64) -> Value,
) -> Result<Outcome> {
    let (mut batches, mut found) = (pin!(query.patterns.batches()), false);
    while let Some(batch) = batches.try_next().await? {
        let (patterns, lengths) = strands(&batch, both_strands)?;
        let mut counts = index.count_batch(&patterns).await?.into_iter();
        for (input, len) in batch.iter().zip(lengths) {
            let count = counts.by_ref().take(len).sum();
            found |= count > 0;
            write_row(
                &mut out,
                input,
                show(count),
                query.json.then(|| json!({ key: show(count) })),
            )?;
        }
    }
    out.finish(found)
}

/// Each pattern, followed by its reverse complements if `both` are wanted; and how many that makes
/// for each.
fn strands(batch: &[InputPattern], both: bool) -> Result<(Vec<Pattern>, Vec<usize>)> {
    let (mut patterns, mut lengths) = (Vec::new(), Vec::new());
    for input in batch {
        let start = patterns.len();
        patterns.push(input.pattern.clone());
        if both {
            patterns.extend(input.name_in_error(input.pattern.reverse_complements())?);
        }
        lengths.push(patterns.len() - start);
    }
    Ok((patterns, lengths))
}

pub async fn prefix(index: &Index, query: Query, mut out: Output) -> Result<Outcome> {
    let ask = async |input: &InputPattern| {
        input.name_in_error(index.longest_prefix(&input.pattern).await)
    };
    let (mut answers, mut found) = (pin!(ask_each(query.patterns.one_by_one(), ask)), false);
    while let Some((input, PrefixMatch { length, count, .. })) = answers.try_next().await? {
        found |= length > 0;
        let object = query.json.then(|| json!({ "length": length, "count": count }));
        write_row(&mut out, &input, format_args!("{length}\t{count}"), object)?;
    }
    out.finish(found)
}

fn write_row(
    out: &mut Output,
    input: &InputPattern,
    plain: impl Display,
    object: Option<Value>,
) -> io::Result<()> {
    match object {
        Some(object) => out.json(&json::labelled(object, input)),
        None => out.label(input).and_then(|()| writeln!(out, "{plain}")),
    }
}
