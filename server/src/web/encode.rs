//! The one call that only the console has: a pattern in each encoding, as a client would send it.

use std::convert::Infallible;

use lzseek::{Encoding, Pattern};
use prost::Message;
use tonic::server::Grpc;
use tonic::service::Routes;
use tonic::{Request, Response, Status};
use tonic_prost::ProstCodec;
use tower::service_fn;

use crate::service::{CallError, Cost, Workers};

pub(crate) const PATH: &str = "/lzseek.console.Console/Encode";

/// Encoding cannot be stopped midway, and this much takes milliseconds.
const MAX_PATTERN_BYTES: usize = 64 << 10;

const ENCODINGS: [Encoding; 4] = [Encoding::Raw, Encoding::Lz77, Encoding::Lz78, Encoding::Lz4];

include!(concat!(env!("OUT_DIR"), "/lzseek.console.rs"));

pub(super) fn add_to(routes: Routes, workers: Workers) -> Routes {
    let handler = service_fn(move |request: Request<EncodeRequest>| {
        let (workers, bytes) = (workers.clone(), request.into_inner().pattern);
        async move {
            CallError::check_count("bytes of pattern to encode", bytes.len(), MAX_PATTERN_BYTES)?;
            let reply = workers.run(Cost::Heavy, move || encode(&bytes)).await?;
            Ok::<_, Status>(Response::new(reply))
        }
    });
    let service = service_fn(move |request| {
        let handler = handler.clone();
        async {
            Ok::<_, Infallible>(Grpc::new(ProstCodec::default()).unary(handler, request).await)
        }
    });
    Routes::from(routes.into_axum_router().route_service(PATH, service)).prepare()
}

fn encode(bytes: &[u8]) -> Result<EncodeResponse, CallError> {
    let encodings = ENCODINGS.into_iter().map(|encoding| {
        // At this size, only an empty pattern has no encoding.
        let pattern = Pattern::new(bytes, encoding).map_err(|_| CallError::MissingPattern)?;
        Ok(Encoded {
            name: encoding.name().to_owned(),
            wire_bytes: pattern.wire_bytes() as u64,
            pattern: pattern.wire().encode_to_vec(),
        })
    });
    Ok(EncodeResponse { encodings: encodings.collect::<Result<_, CallError>>()? })
}
