//! Prints blocks of hits as rows, BED or JSON, with nothing allocated for each hit.

use std::io::{self, Write};

use anyhow::Result;
use lzseek::{HitBlocks, HitView, printable};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::rows::Rows;
use super::{Style, sign};
use crate::input::InputPattern;
use crate::output::{Output, json};

pub(super) enum Form<'a> {
    Rows(Rows<'a>),
    Bed,
    Json,
}

pub(super) struct Printer<'a> {
    pub out: Output,
    pub form: Form<'a>,
    pub style: &'a Style,
    pub limit: u64,
    pub found: bool,
}

impl Printer<'_> {
    pub async fn print(&mut self, inputs: &[InputPattern], mut blocks: HitBlocks) -> Result<()> {
        let (out, mut truncated) = (&mut self.out, Vec::new());
        while let Some(block) = blocks.try_next().await? {
            truncated.extend(block.truncated());
            for hit in block.hits() {
                self.found = true;
                match &mut self.form {
                    Form::Rows(rows) => rows.write_hit(out, inputs, &hit)?,
                    Form::Bed => write_bed(out, &inputs[hit.pattern], &hit)?,
                    Form::Json => {
                        out.json(&JsonHit { input: &inputs[hit.pattern], hit, style: self.style })?;
                    }
                }
            }
            out.show_so_far()?;
        }
        if let Form::Rows(rows) = &mut self.form {
            rows.end_document(out, inputs)?;
        }
        truncated.sort_unstable();
        for input in truncated.into_iter().map(|position| &inputs[position]) {
            let whose = input.line.map(|_| format!(" for {}", printable(&input.label)));
            let (whose, limit) = (whose.unwrap_or_default(), self.limit);
            out.note(format_args!("there are more hits{whose} than --limit {limit}"))?;
        }
        Ok(())
    }
}

fn write_bed(out: &mut Output, input: &InputPattern, hit: &HitView) -> io::Result<()> {
    out.escaped(hit.document.as_bytes())?;
    for number in [hit.offset, hit.offset.saturating_add(input.len)] {
        out.write_all(b"\t")?;
        out.number(number)?;
    }
    out.write_all(b"\t")?;
    out.escaped(&input.label)?;
    ["\t0\t", sign(hit.strand), "\n"].iter().try_for_each(|it| out.write_all(it.as_bytes()))
}

struct JsonHit<'a> {
    input: &'a InputPattern,
    hit: HitView<'a>,
    style: &'a Style,
}

impl Serialize for JsonHit<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Self { input, hit, style }, mut object) = (self, serializer.serialize_map(None)?);
        object.serialize_entry("document", hit.document)?;
        object.serialize_entry("offset", &hit.offset)?;
        object.serialize_entry("line", &hit.line)?;
        object.serialize_entry("column", &hit.column)?;
        object.serialize_entry("length", &input.len)?;
        if style.both_strands {
            object.serialize_entry("strand", sign(hit.strand))?;
        }
        if let Some(lines) = &hit.lines {
            json::write_text(&mut object, "text", lines.text)?;
            object.serialize_entry("text_offset", &lines.offset)?;
            object.serialize_entry("text_line", &lines.first_line)?;
            object.serialize_entry("cut_start", &lines.cut_start)?;
            object.serialize_entry("cut_end", &lines.cut_end)?;
        }
        if style.context.is_some() {
            json::write_text(&mut object, "before", hit.before)?;
            json::write_text(&mut object, "after", hit.after)?;
        }
        if let Some(line) = input.line {
            json::write_text(&mut object, "pattern", &input.label)?;
            object.serialize_entry("pattern_line", &line)?;
        }
        object.end()
    }
}
