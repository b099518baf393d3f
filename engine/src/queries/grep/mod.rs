//! Grep, as a call and for a front end that also searches files by itself.

mod replies;
mod request;

use std::io::{self, Read};

use lzseek_core::{Index, questions};
use lzseek_proto::v1;

use self::replies::{Replies, to_wire};
use super::stream::MAX_ITEM_BYTES;
use crate::error::{Error, PastLimit, Result};
use crate::job::{self, BusyCores, Context, Cost, Output, Query, Task};

/// A Grep request that has been checked and compiled.
#[derive(Debug)]
pub struct Grep {
    grep: questions::Grep,
    request: v1::GrepRequest,
}

impl Grep {
    /// An error in a pattern points at its place.
    pub fn new(request: &v1::GrepRequest) -> Result<Self> {
        Ok(Self { grep: request::compile(request)?, request: request.clone() })
    }

    /// Whether it searches across lines, which `multiline` does only for a pattern that needs it.
    pub fn spans_lines(&self) -> bool {
        self.grep.spans_lines()
    }

    /// The replies that the call would give, each found as it is asked for. No limit of a server's
    /// applies, and a large search uses every core.
    pub fn in_index(&self, index: &Index) -> impl Iterator<Item = v1::GrepResponse> + use<> {
        let mut replies = Some(Replies::new(&self.grep, &self.request, index, u64::MAX));
        let mut cores = BusyCores::default().claim();
        std::iter::from_fn(move || {
            loop {
                match replies.as_mut()?.step(|| cores.widen()) {
                    Output::Nothing => {}
                    Output::Reply(reply) => return Some(reply),
                    Output::LastReply(reply) => return replies.take().map(|_| reply),
                }
            }
        })
    }

    /// Searches text that is in no index, as if it were a document of this name. `paths`, `globs` and
    /// `limit` are not applied, and `is_named` stands for an exact entry of `paths`. A part's `size` is
    /// the bytes read so far.
    pub fn in_text<'a>(
        &'a self,
        name: &'a str,
        is_named: bool,
        text: impl Read + 'a,
    ) -> impl Iterator<Item = io::Result<v1::GrepPart>> + 'a {
        self.grep.in_text(name, is_named, text).map(|part| part.map(to_wire))
    }
}

impl Query for v1::GrepRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let index = context.index(&self.index)?;
        Ok(job::prepare(Cost::Heavy, move |context| {
            let read_limit = context.limits().grep_read_bytes;
            Ok(Replies::new(&request::compile(&self)?, &self, &index.core, read_limit))
        }))
    }
}

impl Task<v1::GrepResponse> for Replies {
    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn step(&mut self, context: &mut Context) -> Result<Output<v1::GrepResponse>> {
        let limit = context.limits().grep_read_bytes;
        let is_past_limit = |it: &Self| it.reads_back && it.search.bytes_read() > limit;
        if is_past_limit(self) {
            return Err(PastLimit::GrepRead { limit }.into());
        }
        // What this step finds is sent, even if it passes the limit. The next one then fails.
        let output = match Replies::step(self, || context.threads()) {
            Output::LastReply(reply) if is_past_limit(self) => {
                Output::Reply(v1::GrepResponse { parts: reply.parts, ..Default::default() })
            }
            output => output,
        };
        context.hold_memory(self.search.memory())?;
        if let Output::Reply(reply) | Output::LastReply(reply) = &output
            && let Some(part) = reply.parts.iter().find(|it| it.document.len() > MAX_ITEM_BYTES)
        {
            return Err(Error::NameTooLarge { document: part.document.clone() });
        }
        Ok(output)
    }
}
