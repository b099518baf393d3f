//! Extract, which cuts a range of a document into replies of bounded size.

use std::ops::Range;

use lzseek_core::Document;
use lzseek_proto::v1;

use crate::error::{Error, Result};
use crate::job::{self, Context, Cost, Output, Query, Task};

const REPLY_BYTES: u64 = 256 << 10;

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
            let Some(document) = index.core.document(&name) else {
                return Err(Error::UnknownDocument { name });
            };
            let size = document.size();
            if offset > size {
                return Err(Error::OffsetPastEnd { document: name, offset, size });
            }
            let end = if length == 0 { size } else { size.min(offset.saturating_add(length)) };
            let cost = Cost::of_reading(&index, (end - offset).try_into().unwrap_or(usize::MAX));
            Ok(Extract { document, unsent: offset..end, cost })
        }))
    }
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
