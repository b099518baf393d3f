//! gRPC's compression of whole messages. Requests may use it, and replies never do.

use std::io::{self, Read};

use bytes::BufMut;
use http::HeaderMap;
use lzseek_core::stop;

use crate::rpc::CallError;

#[derive(Clone, Copy, Debug)]
pub(super) enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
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
        let (most, packed) = ((limit as u64).saturating_add(1), Stoppable(packed));
        let expanded: Box<dyn Read> = match self {
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(packed)),
            Self::Zstd => Box::new(zstd::Decoder::new(packed)?),
        };
        Ok(io::copy(&mut Stoppable(expanded).take(most), &mut out.writer())? < most)
    }
}

/// Both sides are read through this, since either can be long while the other is short.
struct Stoppable<R>(R);

impl<R: Read> Read for Stoppable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| stop::check_bytes(len))
    }
}
