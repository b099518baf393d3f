//! `lzseek documents` and `list`: one row for each document.

use std::ffi::OsString;
use std::io::{self, Write};

use anyhow::Result;
use clap::Args;
use lzseek::{DocumentInfo, DocumentMatch, DocumentQuery, Index};
use serde_json::json;

use crate::input::Spelling;
use crate::output::Output;
use crate::report::Outcome;

#[derive(Args)]
pub struct Documents {
    /// A document must hold each of these
    #[arg(value_name = "PATTERN", required_unless_present_any = ["any", "not", "glob"])]
    all: Vec<OsString>,

    /// It must hold at least one of the patterns given so; repeatable
    #[arg(long, value_name = "PATTERN")]
    any: Vec<OsString>,

    /// It must not hold this; repeatable
    #[arg(long, value_name = "PATTERN")]
    not: Vec<OsString>,

    /// Its name must match this, or with a leading ! must not; repeatable
    #[arg(long, short)]
    glob: Vec<String>,

    /// Print only the first N documents; 0 prints them all
    #[arg(long, value_name = "N", default_value_t = 0)]
    limit: u64,

    /// Print the names without the counts
    #[arg(long, short = 'l', conflicts_with = "json")]
    names_only: bool,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    spelling: Spelling,
}

#[derive(Args)]
pub struct List {
    /// Start at the first document whose name is this or later
    #[arg(long, value_name = "NAME")]
    from: Option<String>,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

pub async fn find(index: &Index, args: Documents, mut out: Output) -> Result<Outcome> {
    let encode = |typed: &[OsString]| -> Result<Vec<_>> {
        typed.iter().map(|text| Ok(args.spelling.typed(text)?.pattern)).collect()
    };
    let query = DocumentQuery::default().limit(args.limit).all_of(encode(&args.all)?);
    let query = query.any_of(encode(&args.any)?).none_of(encode(&args.not)?);
    let query = args.glob.iter().fold(query, DocumentQuery::glob);

    let (mut documents, mut found) = (index.documents(&query).await?, false);
    while let Some(DocumentMatch { name, size, counts, .. }) = documents.try_next().await? {
        found = true;
        if args.json {
            out.json(&json!({ "document": name, "size": size, "counts": counts }))?;
        } else {
            write_row(&mut out, &name, if args.names_only { &[] } else { &counts })?;
        }
    }
    if documents.truncated() {
        out.note(format_args!("there are more documents than --limit {}", args.limit))?;
    }
    out.finish(found)
}

pub async fn list(index: &Index, args: List, mut out: Output) -> Result<Outcome> {
    let (mut next, mut found) = (Some(args.from.unwrap_or_default()), false);
    while let Some(from) = next {
        let page = index.list_documents(&from, 0).await?;
        for DocumentInfo { name, size, .. } in page.documents {
            found = true;
            if args.json {
                out.json(&json!({ "document": name, "size": size }))?;
            } else {
                write_row(&mut out, &name, &[size])?;
            }
        }
        next = page.next;
    }
    out.finish(found)
}

fn write_row(out: &mut Output, name: &str, numbers: &[u64]) -> io::Result<()> {
    out.document(name)?;
    numbers.iter().try_for_each(|number| write!(out, "\t{number}"))?;
    writeln!(out)
}
