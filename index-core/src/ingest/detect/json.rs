//! Tells JSON that holds records from JSON that is a document in itself, such as `package.json`.

use std::io;

use memchr::{memchr_iter, memmem};

use super::extensions::{Extensions, JSON, JSON_LINES};
use crate::ingest::context::Context;
use crate::ingest::records::{Likeness, Survey, filled_lines};
use crate::ingest::stream::{BUFFER_BYTES, Stream};
use crate::ingest::{Format, IngestOptions, Warning};

/// `Json`, `JsonLines` or `Text`. `is_named` says whether the user named this very file.
pub(super) fn format(
    text: &mut Stream,
    context: &Context,
    extensions: Extensions,
    is_named: bool,
    options: &IngestOptions,
) -> io::Result<Format> {
    let is_named_lines = extensions.say(JSON_LINES);
    let names_a_field = options.names_a_field();
    // The user has said twice over that this file holds records, so a fault must not hide that.
    let must_be_json = names_a_field && is_named && extensions.say(JSON);
    let sample = text.sample(BUFFER_BYTES)?;
    if !may_start_records(sample, options) {
        let has_records_later = || {
            filled_lines(sample).nth(1).is_some_and(|line| line.starts_with(b"{"))
                && matches!(
                    Survey::of(sample, Format::JsonLines, context, options).records[..],
                    [_, Likeness::Record] | [_, Likeness::Record, Likeness::Record, ..]
                )
        };
        return Ok(if is_named_lines || (names_a_field && has_records_later()) {
            Format::JsonLines
        } else if must_be_json {
            Format::Json
        } else {
            let is_json = extensions.say(JSON)
                && ((names_a_field || is_named) && has_a_list(sample)
                    || names_a_field && memmem::find(sample, b"{\"").is_some());
            if is_json || has_records_later() {
                warn_of_unread_records(context);
            }
            Format::Text
        });
    }
    let (free, is_cut) = survey(text, Format::Json, context, options)?;
    let is_free = free.is_array || free.spans_lines;
    if is_named_lines {
        return Ok(if is_free { Format::Json } else { Format::JsonLines });
    }
    let (format, Survey { records, is_array, .. }, is_cut) = if is_free || free.shares_a_line {
        (Format::Json, free, is_cut)
    } else {
        match survey(text, Format::JsonLines, context, options)? {
            (lines, is_cut) if lines.records.iter().take(2).any(is_sound) => {
                (Format::JsonLines, lines, is_cut)
            }
            _ => (Format::Json, free, is_cut),
        }
    };

    let objects = records.iter().filter(|it| !matches!(it, Likeness::NoObject)).count();
    let is_lone = !is_array && if format == Format::Json { objects < 2 } else { records.len() < 2 };
    let with_text = records.iter().filter(|it| matches!(it, Likeness::Record)).count();
    let holds_records = match records.first() {
        None => true,
        // The other fields of a lone object matter too.
        Some(Likeness::Record) if is_lone => {
            names_a_field || (format == Format::JsonLines && !extensions.say(JSON))
        }
        Some(Likeness::Record) => true,
        _ if with_text > 0 && 2 * with_text >= objects => true,
        Some(Likeness::OtherObject(_)) => names_a_field && (is_named || !is_lone),
        Some(Likeness::Broken { has_text: true }) if is_array || is_cut => true,
        Some(_) => must_be_json || (names_a_field && is_cut),
    };
    if holds_records {
        return Ok(format);
    }
    let has_a_list = (is_named || names_a_field) && has_a_list(text.sample(BUFFER_BYTES)?);
    if let Some(Likeness::OtherObject(problem)) = records.into_iter().next()
        && (objects > 1 || names_a_field || has_a_list)
    {
        context.warn(|path| match format {
            Format::JsonLines if !is_lone => Warning::NoTextField { path, problem },
            _ => Warning::JsonAsText { path, problem },
        });
    } else if has_a_list && extensions.say(JSON) {
        warn_of_unread_records(context);
    }
    Ok(Format::Text)
}

/// Whether JSON is an array with strings in it, or holds an array of objects, as a data set does.
fn has_a_list(sample: &[u8]) -> bool {
    let opens_objects = |at: usize| sample[at + 1..].trim_ascii_start().starts_with(b"{");
    let is_array = sample.trim_ascii_start().starts_with(b"[");
    (is_array && sample.contains(&b'"')) || memchr_iter(b'[', sample).any(opens_objects)
}

fn warn_of_unread_records(context: &Context) {
    let problem = "no record at its start; say where the text is with --field, or take it whole \
                   with --format text";
    context.warn(|path| Warning::JsonAsText { path, problem: problem.to_owned() });
}

fn is_sound(likeness: &Likeness) -> bool {
    matches!(likeness, Likeness::Record | Likeness::OtherObject(_))
}

fn may_start_records(sample: &[u8], options: &IngestOptions) -> bool {
    match sample.trim_ascii_start() {
        [b'{', ..] => true,
        [b'[', ..] if options.text_field().starts_with("[]") => true,
        [b'[', rest @ ..] => match rest.trim_ascii_start() {
            [b'{', ..] | [b'n', b'u', b'l', b'l', ..] => true,
            [b']', rest @ ..] => options.names_a_field() && rest.trim_ascii().is_empty(),
            _ => false,
        },
        _ => false,
    }
}

/// Peeks past the second record, as far as memory allows, and says whether that was too little.
fn survey(
    text: &mut Stream,
    format: Format,
    context: &Context,
    options: &IngestOptions,
) -> io::Result<(Survey, bool)> {
    let mut wanted = BUFFER_BYTES;
    loop {
        let sample = text.sample(wanted)?;
        let survey = Survey::of(sample, format, context, options);
        let is_cut = survey.is_exhausted && sample.len() == wanted && survey.records.len() <= 2;
        if !is_cut || wanted >= context.held_bytes() {
            return Ok((survey, is_cut));
        }
        wanted = context.held_bytes().min(wanted * 4);
    }
}
