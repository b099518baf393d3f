//! Prints blocks of hits as rows, BED or JSON, with nothing allocated for each hit.

use std::collections::BTreeSet;
use std::io::{self, Write};

use anyhow::Result;
use lzseek::{HitBlocks, HitView, printable};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::rows::Rows;
use super::{Style, sign};
use crate::input::InputPattern;
use crate::output::{Output, json};
use crate::report::Outcome;

pub(super) enum Form<'a> {
    Rows(Rows<'a>),
    Bed,
    Json,
}

pub(super) struct Printer<'a> {
    out: Output,
    form: Form<'a>,
    style: &'a Style,
    limit: u64,
    found: bool,
    /// The position in the batch of the last pattern that had a hit, and its hits so far.
    last: (usize, u64),
    /// How many of that pattern's hits an earlier call has printed.
    printed: u64,
    truncated: BTreeSet<usize>,
}

impl<'a> Printer<'a> {
    pub fn new(out: Output, form: Form<'a>, style: &'a Style, limit: u64) -> Self {
        let (found, last, printed, truncated) = Default::default();
        Self { out, form, style, limit, found, last, printed, truncated }
    }

    /// Prints the hits of a call for the patterns from `first` on. The inner error is the call's.
    pub async fn print(
        &mut self,
        inputs: &[InputPattern],
        first: usize,
        mut blocks: HitBlocks,
    ) -> io::Result<lzseek::Result<()>> {
        loop {
            let block = match blocks.try_next().await {
                Ok(Some(block)) => block,
                ended => return Ok(ended.map(drop)),
            };
            self.truncated.extend(block.truncated().map(|position| first + position));
            for mut hit in block.hits() {
                hit.pattern += first;
                if hit.pattern != self.last.0 {
                    (self.last, self.printed) = ((hit.pattern, 0), 0);
                }
                self.last.1 += 1;
                if self.last.1 > self.printed {
                    self.write_hit(inputs, hit)?;
                }
            }
            self.out.show_so_far()?;
        }
    }

    /// The position of the pattern to go on from, after a call has failed. Its hits are in order, so
    /// those that have been printed will be passed over.
    pub fn go_back(&mut self) -> usize {
        self.printed = std::mem::take(&mut self.last.1);
        self.last.0
    }

    pub fn end_batch(&mut self, inputs: &[InputPattern]) -> io::Result<()> {
        if let Form::Rows(rows) = &mut self.form {
            rows.end_document(&mut self.out, inputs)?;
        }
        (self.last, self.printed) = Default::default();
        for input in std::mem::take(&mut self.truncated).into_iter().map(|at| &inputs[at]) {
            let whose = input.line.map(|_| format!(" for {}", printable(&input.label)));
            let (whose, limit) = (whose.unwrap_or_default(), self.limit);
            self.out.note(format_args!("there are more hits{whose} than --limit {limit}"))?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Outcome> {
        self.out.finish(self.found)
    }

    fn write_hit(&mut self, inputs: &[InputPattern], hit: HitView) -> io::Result<()> {
        let (out, input) = (&mut self.out, &inputs[hit.pattern]);
        self.found = true;
        match &mut self.form {
            Form::Rows(rows) => rows.write_hit(out, inputs, &hit),
            Form::Bed => write_bed(out, input, &hit),
            Form::Json => out.json(&JsonHit { input, hit, style: self.style }),
        }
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
