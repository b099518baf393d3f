//! Decodes text to UTF-8.

use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use memchr::{memchr, memchr_iter};

use super::{BUFFER_BYTES, Stream};
use crate::ingest::InputEncoding;
use crate::ingest::error::Flaw;

/// A file's text as ripgrep reads it. A byte-order mark is dropped, and if it shows UTF-16 the rest is
/// decoded, with U+FFFD for what is malformed. All other bytes stay as they are.
pub fn decoded(bytes: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes)
}

impl Stream {
    /// Drops a byte-order mark, and decodes from the encoding that it shows, or else from `named`.
    /// UTF-8 and binary files stay as they are. A byte that does not belong to the encoding is an
    /// error, never U+FFFD.
    pub fn decode(mut self, named: Option<InputEncoding>) -> io::Result<Self> {
        let start = self.peek(BUFFER_BYTES)?;
        if let [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] = start {
            return Err(Flaw::error(None, "it is UTF-32; save it as UTF-8"));
        }
        let is_binary = || memchr(0, &start[..start.len().min(BUFFER_BYTES)]).is_some();
        let (encoding, mark_len) = match (Encoding::for_bom(start), named) {
            (Some(marked), _) => marked,
            (None, Some(InputEncoding(named))) if is_utf16(named) || !is_binary() => (named, 0),
            (None, _) => (UTF_8, 0),
        };
        self.advance(mark_len);
        if encoding == UTF_8 {
            return Ok(self);
        }
        let decompressed = self.decompressed;
        let transcoder = Transcoder {
            encoded: self,
            decoder: Some(encoding.new_decoder_without_bom_handling()),
            text: Cursor::default(),
            line: 1,
        };
        Ok(Self { decompressed, decoded: true, ..Self::new(transcoder) })
    }
}

fn is_utf16(encoding: &Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

struct Transcoder {
    encoded: Stream,
    /// `None` once the bytes have ended.
    decoder: Option<Decoder>,
    text: Cursor<Vec<u8>>,
    /// The line on which `text` ends.
    line: u64,
}

impl Read for Transcoder {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.text.position() == self.text.get_ref().len() as u64 {
            let Some(decoder) = &mut self.decoder else { break };
            self.text.set_position(0);
            let (bytes, text) = (self.encoded.peek(1)?, self.text.get_mut());
            let ended = bytes.is_empty();
            text.resize(BUFFER_BYTES, 0);
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(bytes, text, ended);
            text.truncate(written);
            self.encoded.advance(read);
            self.line += memchr_iter(b'\n', text).count() as u64;
            if let DecoderResult::Malformed(..) = result {
                let encoding = decoder.encoding().name();
                let problem = format!("not valid {encoding}; --format bytes takes a file as it is");
                return Err(Flaw::error(Some(self.line), problem));
            }
            if ended {
                self.decoder = None;
            }
        }
        self.text.read(out)
    }
}
