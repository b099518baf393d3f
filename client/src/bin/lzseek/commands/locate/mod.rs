//! `lzseek locate`.

mod printer;
mod rows;

use std::pin::pin;
use std::slice;

use anyhow::Result;
use clap::{ArgGroup, Args};
use futures_util::{TryStreamExt, stream};
use lzseek::ErrorKind::{DeadlineExceeded, InvalidInput, LimitExceeded};
use lzseek::{Index, LocateOptions, Strand};

use self::printer::{Form, Printer};
use self::rows::Rows;
use crate::input::{InputPattern, Patterns, ask_each};
use crate::output::Output;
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

pub async fn run(index: &Index, args: Locate, out: Output) -> Result<Outcome> {
    let Locate { style, glob, limit, bed, json, patterns } = args;
    let options = LocateOptions::default().ordered(true).limit(limit);
    let options = glob.into_iter().fold(options, LocateOptions::glob);
    let options = options.both_strands(style.both_strands);
    let options = if bed { options } else { style.ask_for_text(options) };

    let (rows, mut batches) = (Rows::new(&style), pin!(patterns.batches()));
    let form = if bed {
        Form::Bed
    } else if json {
        Form::Json
    } else {
        Form::Rows(rows)
    };
    let mut printer = Printer::new(out, form, &style, limit);
    while let Some(inputs) = batches.try_next().await? {
        if inputs.len() == 1 || !in_one_call(index, &options, &inputs, &mut printer).await? {
            one_by_one(index, &options, &inputs, &mut printer).await?;
        }
        printer.end_batch(&inputs)?;
    }
    printer.finish()
}

/// Says whether that answered them all. If not, one call each may keep to a server's lower limits
/// and to the timeout, or else show which pattern is at fault.
async fn in_one_call(
    index: &Index,
    options: &LocateOptions,
    inputs: &[InputPattern],
    printer: &mut Printer<'_>,
) -> Result<bool> {
    let patterns = Vec::from_iter(inputs.iter().map(|input| input.pattern.clone()));
    let outcome = match index.locate_batch(&patterns, options).await {
        Ok(blocks) => printer.print(inputs, 0, blocks).await?,
        Err(error) => Err(error),
    };
    match outcome {
        Err(error) if matches!(error.kind(), InvalidInput | LimitExceeded | DeadlineExceeded) => {
            Ok(false)
        }
        outcome => Ok(outcome.map(|()| true)?),
    }
}

/// Goes on from where the printer has got to.
async fn one_by_one(
    index: &Index,
    options: &LocateOptions,
    inputs: &[InputPattern],
    printer: &mut Printer<'_>,
) -> Result<()> {
    let ask = async |&position: &usize| {
        let input = &inputs[position];
        let answer = index.locate_batch(slice::from_ref(&input.pattern), options).await;
        input.name_in_error(answer.map_err(|error| error.alone("patterns")))
    };
    let positions = stream::iter((printer.go_back()..inputs.len()).map(Ok));
    let mut answers = pin!(ask_each(positions, ask));
    while let Some((position, blocks)) = answers.try_next().await? {
        inputs[position].name_in_error(printer.print(inputs, position, blocks).await?)?;
    }
    Ok(())
}

fn sign(strand: Strand) -> &'static str {
    match strand {
        Strand::Forward => "+",
        Strand::Reverse => "-",
    }
}
