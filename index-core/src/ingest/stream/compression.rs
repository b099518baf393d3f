//! Undoes gzip, zstd and xz, which their first bytes give away.

use std::io::{self, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;
use liblzma::bufread::XzDecoder;
use liblzma::stream::{CONCATENATED, Stream as XzStream};

use super::Stream;
use crate::ingest::error::Flaw;

/// A header may ask for a window of 128 MiB. `zstd --ultra -22` needs that, and `xz -9` half.
const MAX_WINDOW_LOG: u32 = 27;
/// What xz needs beside its window.
const XZ_OVERHEAD_BYTES: u64 = 1 << 20;

/// Downloads are often compressed twice. There is a limit because a file can unpack to itself.
const MAX_LAYERS: usize = 3;

impl Stream {
    /// The decompressed bytes, or the same ones if they are not compressed.
    pub fn decompress(mut self) -> io::Result<Self> {
        for _ in 0..=MAX_LAYERS {
            self = match self.peek(6)? {
                [0x1f, 0x8b, ..] => unpacked("gzip", MultiGzDecoder::new(self)),
                // The second is a skippable frame, with which pzstd starts.
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    let mut decoder = zstd::Decoder::with_buffer(self)?;
                    decoder.window_log_max(MAX_WINDOW_LOG)?;
                    unpacked("zstd", decoder)
                }
                [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                    let memory = (1 << MAX_WINDOW_LOG) + XZ_OVERHEAD_BYTES;
                    let state = XzStream::new_stream_decoder(memory, CONCATENATED)?;
                    unpacked("xz", XzDecoder::new_stream(self, state))
                }
                _ => return Ok(self),
            };
        }
        Err(Flaw::error(None, format!("it is compressed more than {MAX_LAYERS} times over")))
    }
}

fn unpacked(codec: &'static str, decoder: impl Read + Send + 'static) -> Stream {
    Stream { decompressed: true, ..Stream::new(Unpacker { codec, decoder }) }
}

/// Tells a decoder's own errors from those of the file under it.
struct Unpacker<D> {
    codec: &'static str,
    decoder: D,
}

impl<D: Read> Read for Unpacker<D> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(out).map_err(|error| {
            let from_below = error.raw_os_error().is_some()
                || error.get_ref().is_some_and(|inner| inner.is::<Flaw>());
            if from_below { error } else { Flaw::error(None, explain(self.codec, &error)) }
        })
    }
}

fn explain(codec: &str, error: &io::Error) -> String {
    // The zstd crate gives its errors only as text.
    if error.to_string().contains("memory") {
        let mebibytes = 1 << (MAX_WINDOW_LOG - 20);
        format!("its {codec} window is over {mebibytes} MiB; unpack it with {codec} into a pipe")
    } else if error.kind() == ErrorKind::UnexpectedEof {
        format!("its {codec} data is cut short")
    } else {
        format!("its {codec} data is damaged ({error})")
    }
}
