//! `lzseek spans`: which parts of some texts are in the index, and where.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::pin::pin;

use anyhow::{Context, Result, ensure};
use clap::Args;
use futures_util::{Stream, TryStreamExt};
use lzseek::{Encoding, Index, Pattern, Span, SpansOptions};
use lzseek_core::ingest::{self, IngestOptions};
use serde_json::{Value, json};

use crate::input::{EncodingArg, Reading, ask_each, read_ahead};
use crate::output::excerpt::Excerpt;
use crate::output::{Output, json, plural};
use crate::report::{Outcome, warn};

/// A text is held in memory. This is far more than a server takes by default.
const MAX_TEXT_MIB: u64 = 128;

/// How much of a span the report quotes.
const QUOTED_BYTES: usize = 100;

#[derive(Args)]
pub struct Spans {
    /// Files and folders, or - for standard input; each document in them is a text
    #[arg(value_name = "PATH", default_value = "-")]
    paths: Vec<PathBuf>,

    /// Leave out spans that are shorter than this
    #[arg(long, value_name = "BYTES", default_value_t = 50)]
    min_length: u32,

    /// Print up to N places for each span, at most 100
    #[arg(long, value_name = "N", default_value_t = 3)]
    hits: u32,

    /// Print one JSON object for each span
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    request: EncodingArg,

    #[command(flatten)]
    input: Reading,
}

struct Text {
    name: String,
    bytes: Vec<u8>,
    pattern: Pattern,
}

pub async fn run(index: &Index, args: Spans, mut out: Output) -> Result<Outcome> {
    let options = SpansOptions::default().min_length(args.min_length).max_hits(args.hits);
    let options = options.line_numbers(true);
    let ask = async |text: &Text| {
        index.spans(&text.pattern, &options).await.with_context(|| format!("{:?}", text.name))
    };
    let texts = read_texts(args.paths, args.input.options(), args.request.encoding);
    let mut answers = pin!(ask_each(texts, ask));

    let (mut texts, mut with_spans) = (0, 0);
    while let Some((text, mut spans)) = answers.try_next().await? {
        let mut report = Report::of(&text);
        while let Some(span) = spans.try_next().await? {
            let quote = report.take(&span)?;
            if args.json {
                out.json(&report.describe(&span, quote))?;
            } else {
                report.write_span(&mut out, &span, quote)?;
            }
        }
        if report.spans > 0 && !args.json {
            report.write_summary(&mut out)?;
        }
        texts += 1;
        with_spans += u64::from(report.spans > 0);
    }
    ensure!(texts > 0, "the input has no text");
    if !args.json && (texts, with_spans) != (1, 1) {
        let (length, texts) = (plural(args.min_length.into(), "byte"), plural(texts, "text"));
        writeln!(out, "Found spans of {length} or more in {with_spans} of {texts}")?;
    }
    out.finish(with_spans > 0)
}

/// The documents that are not empty.
fn read_texts(
    paths: Vec<PathBuf>,
    options: IngestOptions,
    encoding: Encoding,
) -> impl Stream<Item = Result<Text>> {
    read_ahead(move |send| {
        let each = |name: &str, content: &mut dyn Read| {
            let (mut bytes, mut content) = (Vec::new(), content.take(MAX_TEXT_MIB << 20));
            content.read_to_end(&mut bytes)?;
            ensure!(content.limit() > 0, "{name:?} is {MAX_TEXT_MIB} MiB or more; split it");
            if bytes.is_empty() {
                return Ok(());
            }
            send(Text { name: name.to_owned(), pattern: Pattern::new(&bytes, encoding)?, bytes })
        };
        ingest::find(&paths, &options, warn)?.read(each, warn)
    })
}

/// Follows the spans of one text.
struct Report<'a> {
    text: &'a Text,
    spans: u64,
    covered: u64,
    /// Where the last span starts and ends.
    start: usize,
    end: usize,
    line: u64,
    column: u64,
}

impl<'a> Report<'a> {
    fn of(text: &'a Text) -> Self {
        Self { text, spans: 0, covered: 0, start: 0, end: 0, line: 1, column: 1 }
    }

    /// Moves on to the next span, and gives its text.
    fn take(&mut self, span: &Span) -> Result<&'a [u8]> {
        let (start, end) = (span.start as usize, span.start.saturating_add(span.length) as usize);
        let bytes = &self.text.bytes;
        let is_next = self.start <= start && self.end <= end && end <= bytes.len();
        ensure!(is_next, "the server sent a span that is out of order or outside the text");
        for &byte in &bytes[self.start..start] {
            (self.line, self.column) =
                if byte == b'\n' { (self.line + 1, 1) } else { (self.line, self.column + 1) };
        }
        self.spans += 1;
        self.covered += (end - start.max(self.end)) as u64;
        (self.start, self.end) = (start, end);
        Ok(&bytes[start..end])
    }

    fn describe(&self, span: &Span, quote: &[u8]) -> Value {
        let mut object = json!({
            "source": self.text.name,
            "start": span.start,
            "line": self.line,
            "column": self.column,
            "length": span.length,
            "count": span.count,
            "hits": span.hits.iter().map(json::place).collect::<Value>(),
        });
        json::set_text(&mut object, "text", quote);
        object
    }

    fn write_span(&self, out: &mut Output, span: &Span, text: &[u8]) -> io::Result<()> {
        out.place(&self.text.name, self.line, Some(self.column))?;
        write!(out, ": {}, {}\n    ", plural(span.length, "byte"), plural(span.count, "hit"))?;
        let quote = Excerpt { text, matched: 0..text.len(), cut_start: false, cut_end: false };
        out.excerpt(&quote.shortened(QUOTED_BYTES, 0))?;
        for hit in &span.hits {
            write!(out, "    at ")?;
            out.place(&hit.document, hit.line, Some(hit.column))?;
            writeln!(out)?;
        }
        Ok(())
    }

    fn write_summary(&self, out: &mut Output) -> io::Result<()> {
        let (covered, len) = (self.covered, self.text.bytes.len() as u64);
        // Rounded down, so that 100% means all of it.
        let (percent, spans) = (100 * covered / len, plural(self.spans, "span"));
        out.document(&self.text.name)?;
        writeln!(out, ": {covered} of {} ({percent}%) in {spans}", plural(len, "byte"))
    }
}
