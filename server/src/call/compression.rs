//! gRPC's compression of whole messages. Requests may use it, and replies never do.

use std::io::{self, Read};

use bytes::BufMut;
use http::HeaderMap;

use crate::service::CallError;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    pub const ACCEPT_HEADER: &str = "grpc-accept-encoding";
    pub const ACCEPTED: &str = "gzip,zstd,identity";

    /// Removes the header, since the services see only decompressed messages.
    pub(super) fn take(headers: &mut HeaderMap) -> Result<Option<Self>, CallError> {
        match headers.remove("grpc-encoding").as_ref().map(|name| name.as_bytes()) {
            None | Some(b"identity") => Ok(None),
            Some(b"gzip") => Ok(Some(Self::Gzip)),
            Some(b"zstd") => Ok(Some(Self::Zstd)),
            Some(name) => {
                Err(CallError::UnknownCompression { name: String::from_utf8_lossy(name).into() })
            }
        }
    }

    /// Appends the expanded bytes to `out`. Past `limit` of them it stops, and returns false.
    pub(super) fn expand(self, packed: &[u8], limit: usize, out: impl BufMut) -> io::Result<bool> {
        let (most, mut out) = ((limit as u64).saturating_add(1), out.writer());
        let written = match self {
            Self::Gzip => {
                io::copy(&mut flate2::bufread::MultiGzDecoder::new(packed).take(most), &mut out)
            }
            Self::Zstd => io::copy(&mut zstd::Decoder::with_buffer(packed)?.take(most), &mut out),
        };
        Ok(written? < most)
    }
}
