//! `lzseek indexes`.

use std::io::{self, Write};

use anyhow::Result;
use lzseek::{Client, IndexInfo, printable};

use crate::output::{Output, json};
use crate::report::Outcome;

pub async fn run(client: &Client, as_json: bool, mut out: Output) -> Result<Outcome> {
    let indexes = client.list_indexes().await?;
    if as_json {
        indexes.iter().try_for_each(|info| out.json(&json::index(info)))?;
    } else {
        write_table(&mut out, &indexes)?;
    }
    out.finish(true)
}

fn write_table(out: &mut impl Write, indexes: &[IndexInfo]) -> io::Result<()> {
    let heading = ["NAME", "KIND", "DOCUMENTS", "TEXT_BYTES", "INDEX_BYTES", "SEGMENTS"];
    let mut rows = vec![heading.map(String::from)];
    rows.extend(indexes.iter().map(|info| {
        [
            printable(&info.name).to_string(),
            printable(&info.kind).to_string(),
            info.documents.to_string(),
            info.text_bytes.to_string(),
            info.index_bytes.to_string(),
            info.segments.to_string(),
        ]
    }));
    let widths: [usize; 6] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    for [name, kind, numbers @ ..] in &rows {
        write!(out, "{name:0$}  {kind:1$}", widths[0], widths[1])?;
        for (number, width) in numbers.iter().zip(&widths[2..]) {
            write!(out, "  {number:>width$}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}
