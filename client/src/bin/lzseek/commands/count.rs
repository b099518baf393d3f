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
        let counts = index.count_batch(&strands(&batch, both_strands)?).await?;
        for (input, counts) in batch.iter().zip(counts.chunks(1 + usize::from(both_strands))) {
            let count = counts.iter().sum();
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

/// Each pattern, followed by its reverse complement if `both` are wanted.
fn strands(batch: &[InputPattern], both: bool) -> Result<Vec<Pattern>> {
    let mut patterns = Vec::new();
    for input in batch {
        patterns.push(input.pattern.clone());
        if both {
            patterns.push(input.name_in_error(input.pattern.reverse_complement())?);
        }
    }
    Ok(patterns)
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
