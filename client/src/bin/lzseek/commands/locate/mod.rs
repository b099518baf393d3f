//! `lzseek locate`.

mod rows;

use std::io::{self, Write};
use std::pin::pin;

use anyhow::Result;
use clap::{ArgGroup, Args};
use futures_util::TryStreamExt;
use lzseek::{Hit, Index, LocateOptions, Strand, printable};
use serde_json::Value;

use self::rows::Rows;
use crate::input::{InputPattern, Patterns, ask_each};
use crate::output::{Output, json};
use crate::report::Outcome;

/// The most text on each side of a hit that a server gives by default.
const USUAL_MAX_CONTEXT: u32 = 64 << 10;

#[derive(Args)]
pub struct Locate {
    #[command(flatten)]
    style: Style,

    /// Keep to the documents whose names match, or with a leading ! leave them out; repeatable
    #[arg(long, short)]
    glob: Vec<String>,

    /// Print at most N hits for each pattern, whichever are found first; 0 prints them all
    #[arg(long, value_name = "N", default_value_t = 0)]
    limit: u64,

    /// Print BED6: name, start from 0, end, pattern, 0 and strand
    #[arg(long, conflicts_with_all = ["json", "context", "lines", "max_columns"])]
    bed: bool,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    patterns: Patterns,
}

#[derive(Args)]
#[command(group = ArgGroup::new("lines").multiple(true))]
struct Style {
    /// Print N lines after each hit
    #[arg(long, short = 'A', value_name = "N", group = "lines")]
    after_context: Option<u32>,

    /// Print N lines before each hit
    #[arg(long, short = 'B', value_name = "N", group = "lines")]
    before_context: Option<u32>,

    /// Print N lines before and after each hit
    #[arg(long, short = 'C', value_name = "N", group = "lines")]
    context_lines: Option<u32>,

    /// Print this many bytes on each side of a hit, instead of its line
    #[arg(long, value_name = "BYTES", conflicts_with = "lines")]
    context: Option<u32>,

    /// Cut a line that is longer than this; 0 means 64 KiB
    #[arg(long, short = 'M', value_name = "BYTES", default_value_t = 500)]
    max_columns: u32,

    /// Find the reverse complement too (of RNA if the pattern has a U), and print each hit's strand
    #[arg(long)]
    both_strands: bool,
}

impl Style {
    /// How many lines go before a hit, and how many after.
    fn lines(&self) -> (u32, u32) {
        let either = |side: Option<u32>| side.or(self.context_lines).unwrap_or(0);
        (either(self.before_context), either(self.after_context))
    }

    fn max_columns(&self) -> u32 {
        if self.max_columns == 0 { USUAL_MAX_CONTEXT } else { self.max_columns }
    }

    /// Asks for enough text to show whole each line that is not too long.
    fn ask_for_text(&self, options: LocateOptions) -> LocateOptions {
        let ((before, after), columns) = (self.lines(), self.max_columns());
        let lines = before.max(after).saturating_add(1);
        let bytes = columns.saturating_add(b"\r\n".len() as u32).saturating_mul(lines);
        let options = options.lines(before, after).context(self.context.unwrap_or(0));
        options.max_line_bytes(bytes.min(USUAL_MAX_CONTEXT.max(columns)))
    }
}

pub async fn run(index: &Index, args: Locate, mut out: Output) -> Result<Outcome> {
    let Locate { style, glob, limit, bed, json, patterns } = args;
    let options = LocateOptions::default().ordered(true).limit(limit);
    let options = glob.into_iter().fold(options, LocateOptions::glob);
    let options = options.both_strands(style.both_strands);
    let options = if bed { options } else { style.ask_for_text(options) };

    let ask = async |input: &InputPattern| {
        input.name_in_error(index.locate(&input.pattern, &options).await)
    };
    let mut answers = pin!(ask_each(patterns.one_by_one(), ask));
    let (mut rows, mut found) = (Rows::new(&style), false);
    while let Some((input, mut hits)) = answers.try_next().await? {
        while let Some(hit) = input.name_in_error(hits.try_next().await)? {
            found = true;
            if bed {
                write_bed(&mut out, &input, &hit)?;
            } else if json {
                out.json(&describe(&input, &hit, &style))?;
            } else {
                rows.write_hit(&mut out, &input, hit)?;
            }
        }
        rows.end_document(&mut out, &input)?;
        if hits.truncated() {
            let whose = input.line.map(|_| format!(" for {}", printable(&input.label)));
            let whose = whose.unwrap_or_default();
            out.note(format_args!("there are more hits{whose} than --limit {limit}"))?;
        }
    }
    out.finish(found)
}

fn write_bed(out: &mut Output, input: &InputPattern, hit: &Hit) -> io::Result<()> {
    let (name, label) = (printable(&hit.document), printable(&input.label));
    let (start, end, strand) = (hit.offset, hit.offset + input.len, sign(hit.strand));
    writeln!(out, "{name}\t{start}\t{end}\t{label}\t0\t{strand}")
}

fn describe(input: &InputPattern, hit: &Hit, style: &Style) -> Value {
    let mut object = json::place(hit);
    object["length"] = input.len.into();
    if style.both_strands {
        object["strand"] = sign(hit.strand).into();
    }
    if let Some(lines) = &hit.lines {
        json::set_text(&mut object, "text", &lines.text);
        object["text_offset"] = lines.offset.into();
        object["text_line"] = lines.first_line.into();
        object["cut_start"] = lines.cut_start.into();
        object["cut_end"] = lines.cut_end.into();
    }
    if style.context.is_some() {
        json::set_text(&mut object, "before", &hit.before);
        json::set_text(&mut object, "after", &hit.after);
    }
    json::labelled(object, input)
}

fn sign(strand: Strand) -> &'static str {
    match strand {
        Strand::Forward => "+",
        Strand::Reverse => "-",
    }
}
