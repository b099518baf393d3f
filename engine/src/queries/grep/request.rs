//! Checks a Grep request, and compiles it.

use lzseek_core::questions::{Grep, GrepOptions, MAX_LINE_BYTES, Report};
use lzseek_core::regex::{Case, Regex, RegexOptions};
use lzseek_proto::v1::{GrepCase, GrepReport, GrepRequest};

use crate::error::{Error, Result};
use crate::queries::stream::{limit, name_filter};

const MAX_PATTERNS: usize = 1 << 20;
const MAX_PATHS: usize = 100_000;

pub(super) fn compile(request: &GrepRequest) -> Result<Grep> {
    Error::check_count("patterns", request.patterns.len(), MAX_PATTERNS)?;
    Error::check_count("paths", request.paths.len(), MAX_PATHS)?;
    let line_bytes = request.max_line_bytes;
    Error::check_count("max_line_bytes", line_bytes as usize, MAX_LINE_BYTES as usize)?;

    let mut options = GrepOptions::default();
    options.names = name_filter(&request.globs)?.within(&request.paths);
    options.report = match known("report", request.report)? {
        GrepReport::Lines => Report::Lines,
        GrepReport::Counts => Report::Counts,
        GrepReport::WithMatch => Report::WithMatch,
        GrepReport::WithoutMatch => Report::WithoutMatch,
    };
    (options.invert, options.text) = (request.invert, request.text);
    (options.before, options.after) = (request.before, request.after);
    options.find_matches = request.find_matches;
    options.max_line_bytes = (line_bytes > 0).then_some(line_bytes);
    (options.max_count, options.wanted) = (limit(request.max_count), limit(request.limit));
    Ok(Grep::new(Regex::new(&request.patterns, syntax(request)?)?, options))
}

fn syntax(request: &GrepRequest) -> Result<RegexOptions> {
    let mut syntax = RegexOptions::default();
    syntax.case = match known("case", request.case)? {
        GrepCase::Sensitive => Case::Sensitive,
        GrepCase::Insensitive => Case::Insensitive,
        GrepCase::Smart => Case::Smart,
    };
    (syntax.fixed_strings, syntax.multiline) = (request.fixed_strings, request.multiline);
    (syntax.word, syntax.whole_line) = (request.word, request.whole_line);
    syntax.allows_zero = request.text;
    Ok(syntax)
}

/// A value from a later contract must not be taken for the default.
fn known<E: TryFrom<i32>>(field: &str, value: i32) -> Result<E> {
    E::try_from(value).map_err(|_| Error::Malformed(format!("{value} is no known {field}")))
}
