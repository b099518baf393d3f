//! Undoes gzip, bzip2, zstd and xz, which their first bytes give away.

use std::io::{self, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use liblzma::bufread::XzDecoder;
use liblzma::stream::{CONCATENATED, Stream as XzStream};

use super::Stream;
use crate::ingest::Warning;
use crate::ingest::context::{Context, size};
use crate::ingest::error::Flaw;

/// What xz needs beside its window.
const XZ_OVERHEAD_BYTES: u64 = 1 << 20;
const ZSTD_WINDOW_LOGS: (u32, u32) = (10, if usize::BITS == 64 { 31 } else { 30 });

/// Downloads are often compressed twice. There is a limit because a file can unpack to itself.
const MAX_LAYERS: usize = 3;

impl Stream {
    /// The decompressed bytes, or the same ones if they are not compressed.
    pub fn decompress(mut self, context: &mut Context) -> io::Result<Self> {
        for _ in 0..=MAX_LAYERS {
            self = match self.peek(10)? {
                [0x1f, 0x8b, ..] => Members::stream(Member::gzip(self), "gzip", 0, context),
                // A block or the end follows, and starts with digits of pi or of its root.
                [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..]
                | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
                    Members::stream(Member::bzip2(self), "bzip2", 0, context)
                }
                // The second is a skippable frame, with which pzstd starts.
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    let (min, max) = ZSTD_WINDOW_LOGS;
                    let log = context.take_half().max(1).ilog2().clamp(min, max);
                    Members::stream(Member::zstd(self, log)?, "zstd", 1 << log, context)
                }
                [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                    let window = context.take_half();
                    let state =
                        XzStream::new_stream_decoder(window + XZ_OVERHEAD_BYTES, CONCATENATED)?;
                    unpacked("xz", XzDecoder::new_stream(self, state), window, context)
                }
                _ => return Ok(self),
            };
        }
        Err(Flaw::error(None, format!("it is compressed more than {MAX_LAYERS} times over")))
    }

    /// The same bytes, which fail if there are too many for the size of the file.
    pub fn limit_expansion(self, context: &Context) -> Self {
        Self { decompressed: self.decompressed, ..Self::new(context.unpacked(self)) }
    }
}

fn unpacked(
    codec: &'static str,
    decoder: impl Read + Send + 'static,
    window: u64,
    context: &Context,
) -> Stream {
    let unpacker = Unpacker { codec, decoder, window, context: context.clone() };
    Stream { decompressed: true, ..Stream::new(unpacker) }
}

/// Tells a decoder's own errors from those of the file under it.
struct Unpacker<D> {
    codec: &'static str,
    decoder: D,
    window: u64,
    context: Context,
}

impl<D: Read> Read for Unpacker<D> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(out).map_err(|error| {
            let from_below = error.raw_os_error().is_some() || Flaw::of(&error).is_some();
            if from_below { error } else { Flaw::error(None, self.explain(&error)) }
        })
    }
}

impl<D> Unpacker<D> {
    fn explain(&self, error: &io::Error) -> String {
        let codec = self.codec;
        // The zstd crate gives its errors only as text.
        if error.to_string().contains("memory") {
            let (window, advice) =
                (size(self.window), format!("unpack it with {codec} into a pipe"));
            self.context.over_budget(format!("its {codec} window is over {window}; {advice}"))
        } else if error.kind() == ErrorKind::UnexpectedEof {
            format!("its {codec} data is cut short")
        } else {
            format!("its {codec} data is damaged ({error})")
        }
    }
}

/// The members of a file, one after another. The crates' own readers for several members refuse the
/// padding and the trailing bytes that the standard commands write or accept.
struct Members {
    current: Option<Member>,
    is_current_empty: bool,
    context: Context,
}

enum Member {
    Gzip(Box<GzDecoder<Stream>>),
    Bzip2(Box<BzDecoder<Stream>>),
    Zstd { decoder: Box<zstd::Decoder<'static, Stream>>, window_log: u32 },
}

impl Member {
    fn gzip(packed: Stream) -> Self {
        Self::Gzip(Box::new(GzDecoder::new(packed)))
    }

    fn bzip2(packed: Stream) -> Self {
        Self::Bzip2(Box::new(BzDecoder::new(packed)))
    }

    fn zstd(packed: Stream, window_log: u32) -> io::Result<Self> {
        let mut decoder = Box::new(zstd::Decoder::with_buffer(packed)?.single_frame());
        decoder.window_log_max(window_log)?;
        Ok(Self::Zstd { decoder, window_log })
    }
}

impl Members {
    fn stream(first: Member, codec: &'static str, window: u64, context: &Context) -> Stream {
        let members =
            Self { current: Some(first), is_current_empty: true, context: context.clone() };
        unpacked(codec, members, window, context)
    }

    fn after(&self, ended: Member) -> io::Result<Option<Member>> {
        let (mut packed, first_byte, open, is_bgzip): (_, _, fn(_) -> _, _) = match ended {
            Member::Gzip(gzip) => {
                let extra = gzip.header().and_then(|header| header.extra());
                let is_bgzip = extra.is_some_and(|extra| extra.starts_with(b"BC\x02\0"));
                (gzip.into_inner(), 0x1f, Member::gzip, is_bgzip)
            }
            Member::Bzip2(bzip2) => (bzip2.into_inner(), b'B', Member::bzip2, false),
            Member::Zstd { decoder, window_log } => {
                let mut packed = decoder.into_inner();
                return skip_zeros(&mut packed)?
                    .map(|_| Member::zstd(packed, window_log))
                    .transpose();
            }
        };
        let problem = match skip_zeros(&mut packed)? {
            Some(byte) if byte == first_byte => return Ok(Some(open(packed))),
            Some(_) => "other bytes follow its compressed data, and were left out",
            // bgzip ends a file with an empty member.
            None if is_bgzip && !self.is_current_empty => {
                "it lacks bgzip's end marker, so it is probably cut short"
            }
            None => return Ok(None),
        };
        self.context.warn(|path| Warning::OddEnding { path, problem });
        packed.discard().map(|()| None)
    }
}

/// Shows the byte after any padding.
fn skip_zeros(packed: &mut Stream) -> io::Result<Option<u8>> {
    while let zeros @ 1.. = packed.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
        packed.advance(zeros);
    }
    Ok(packed.peek(1)?.first().copied())
}

impl Read for Members {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(mut member) = self.current.take_if(|_| !out.is_empty()) {
            let len = match &mut member {
                Member::Gzip(gzip) => gzip.read(out)?,
                Member::Bzip2(bzip2) => bzip2.read(out)?,
                Member::Zstd { decoder, .. } => decoder.read(out)?,
            };
            if len > 0 {
                (self.current, self.is_current_empty) = (Some(member), false);
                return Ok(len);
            }
            (self.current, self.is_current_empty) = (self.after(member)?, true);
        }
        Ok(0)
    }
}
