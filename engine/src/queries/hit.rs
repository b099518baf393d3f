//! Describes hits, with as much about each as was asked for.

use lzseek_core::Hit;
use lzseek_core::questions::{LineContext, LineCursor};
use lzseek_proto::v1;

use crate::error::Result;
use crate::limits::Limits;

/// Where lines are cut, unless the request says.
const DEFAULT_LINE_BYTES: u32 = 4096;

/// Finding a hit's line reads up to about this much text.
const LINE_NUMBER_BYTES: usize = 2048;

#[derive(Default)]
pub(super) struct HitDetails {
    context: u32,
    /// Set if line numbers are wanted.
    cursor: Option<LineCursor>,
    lines: Option<LineContext>,
    line_bytes: u32,
}

impl HitDetails {
    pub fn of_locate(request: &v1::LocateRequest, limits: &Limits) -> Result<Self> {
        let (context, limit) = (request.context, limits.context_bytes);
        let line_bytes = request.lines.map_or(0, |lines| match lines.max_bytes {
            0 => DEFAULT_LINE_BYTES.min(limit),
            bytes => bytes,
        });
        limits.check_context(context.max(line_bytes))?;
        let lines = request.lines.map(|it| LineContext::new(it.before, it.after, line_bytes));
        Ok(Self {
            context,
            lines,
            line_bytes,
            ..Self::bare(request.line_numbers || lines.is_some())
        })
    }

    /// With no text.
    pub fn bare(line_numbers: bool) -> Self {
        Self { cursor: line_numbers.then(LineCursor::default), ..Self::default() }
    }

    /// About the most text that one hit takes reading.
    pub fn bytes_read(&self) -> usize {
        let numbering = if self.cursor.is_some() { LINE_NUMBER_BYTES } else { 0 };
        let each_side = (self.context as usize).saturating_add(self.line_bytes as usize);
        each_side.saturating_mul(2).saturating_add(numbering)
    }

    /// Describes a hit of `len` bytes.
    pub fn describe(&mut self, Hit { document, offset, .. }: Hit, len: u64) -> v1::Hit {
        let mut hit =
            v1::Hit { document: document.name().to_owned(), offset, ..Default::default() };
        let (end, context) = (offset + len, u64::from(self.context));
        document.read(offset.saturating_sub(context)..offset, &mut hit.before);
        document.read(end..end + context, &mut hit.after);
        if let Some(cursor) = &mut self.cursor {
            let line = cursor.line_at(&document, offset);
            (hit.line, hit.column) = (line.number, offset.saturating_sub(line.start) + 1);
        }
        hit.lines =
            self.lines.map(|context| context.read(&document, offset..end)).map(|lines| v1::Lines {
                text: lines.text,
                offset: lines.offset,
                first_line: hit.line.saturating_sub(lines.lines_before),
                cut_start: lines.cut_start,
                cut_end: lines.cut_end,
            });
        hit
    }
}
