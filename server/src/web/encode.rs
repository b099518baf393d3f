//! The one call that only the console has: a pattern in each encoding, as a client would send it.

use futures_util::FutureExt;
use lzseek::{Encoding, Pattern};
use lzseek_engine::{Cost, Error};
use prost::Message;

use crate::call::{Answering, Handler, Request};
use crate::methods::ConsoleMethod;
use crate::rpc::reply::{self, PREFIX_BYTES};
use crate::rpc::{CallError, Pool};

/// Encoding cannot be stopped midway, and this much takes milliseconds.
const MAX_PATTERN_BYTES: usize = 64 << 10;

const ENCODINGS: [Encoding; 4] = [Encoding::Raw, Encoding::Lz77, Encoding::Lz78, Encoding::Lz4];

include!(concat!(env!("OUT_DIR"), "/lzseek.console.rs"));

pub(super) struct Encoder(pub Pool);

impl Handler<ConsoleMethod> for Encoder {
    fn answer(&self, ConsoleMethod::Encode: ConsoleMethod, request: Request) -> Answering<'_> {
        async move {
            let message = request.input.into_one()?.slice(PREFIX_BYTES..);
            let work = move || encode(&EncodeRequest::decode(message)?.pattern);
            Ok(reply::one(reply::framed(&self.0.run(Cost::Heavy, work).await?)))
        }
        .boxed()
    }
}

fn encode(bytes: &[u8]) -> Result<EncodeResponse, CallError> {
    Error::check_count("bytes of pattern to encode", bytes.len(), MAX_PATTERN_BYTES)?;
    let encodings = ENCODINGS.into_iter().map(|encoding| {
        // At this size, only an empty pattern has no encoding.
        let pattern = Pattern::new(bytes, encoding).map_err(|_| Error::MissingPattern)?;
        Ok(Encoded {
            name: encoding.name().to_owned(),
            wire_bytes: pattern.wire_bytes() as u64,
            pattern: pattern.wire().encode_to_vec(),
        })
    });
    Ok(EncodeResponse { encodings: encodings.collect::<Result<_, CallError>>()? })
}
