//! Extract, which cuts a range of a document into replies of bounded size.

use std::ops::Range;

use lzseek_core::{Document, Index};
use lzseek_proto::v1;

use crate::error::{Error, Result};
use crate::job::{self, Context, Cost, Output, Query, Task};

pub(super) const REPLY_BYTES: u64 = 256 << 10;

struct Extract {
    document: Document,
    unsent: Range<u64>,
    cost: Cost,
}

impl Query for v1::ExtractRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let Self { index, document: name, offset, length } = self;
        let index = context.index(&index)?;
        Ok(job::prepare(Cost::of_reading(&index, name.len()), move |_| {
            let document = document_named(&index.core, &name)?;
            let end = if length == 0 { u64::MAX } else { offset.saturating_add(length) };
            let unsent = cut_to_fit(&document, offset..end)?;
            let cost = Cost::of_extracting(&index, unsent.end - unsent.start);
            Ok(Extract { document, unsent, cost })
        }))
    }
}

pub(super) fn document_named(index: &Index, name: &str) -> Result<Document> {
    index.document(name).ok_or_else(|| Error::UnknownDocument { name: name.to_owned() })
}

/// A range may end past its document's end, but not start there.
pub(super) fn cut_to_fit(document: &Document, offsets: Range<u64>) -> Result<Range<u64>> {
    let (offset, size) = (offsets.start, document.size());
    if offset > size {
        return Err(Error::OffsetPastEnd { document: document.name().to_owned(), offset, size });
    }
    Ok(offset..offsets.end.min(size))
}

impl Task<v1::ExtractResponse> for Extract {
    fn cost(&self) -> Cost {
        self.cost
    }

    fn step(&mut self, _: &mut Context) -> Result<Output<v1::ExtractResponse>> {
        let end = self.unsent.end.min(self.unsent.start.saturating_add(REPLY_BYTES));
        let mut data = Vec::new();
        self.document.read(self.unsent.start..end, &mut data);
        self.unsent.start = end;
        let reply = v1::ExtractResponse { data: data.into() };
        Ok(if self.unsent.is_empty() { Output::LastReply(reply) } else { Output::Reply(reply) })
    }
}
