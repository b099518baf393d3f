//! Decompresses a page, up to a limit. The crate's own codecs go by the size that a page claims, or
//! by no limit at all.

use std::io::{self, Read};

use lz4_flex::block::{DecompressError, decompress_into};
use parquet::basic::Compression;

use super::cursor::Cursor;
use super::errors::damaged;
use crate::ingest::error::Flaw;

/// The bytes that `packed` stands for, or `None` if they are more than `limit`.
pub(super) fn decompress(
    codec: Compression,
    packed: &[u8],
    limit: usize,
) -> io::Result<Option<Vec<u8>>> {
    match codec {
        _ if packed.is_empty() => Ok(Some(Vec::new())),
        Compression::SNAPPY => {
            let fits = snap::raw::decompress_len(packed).map_err(damaged)? <= limit;
            fits.then(|| snap::raw::Decoder::new().decompress_vec(packed).map_err(damaged))
                .transpose()
        }
        Compression::GZIP(_) => read_all(flate2::bufread::MultiGzDecoder::new(packed), limit),
        Compression::ZSTD(_) => {
            let stated = zstd::zstd_safe::get_frame_content_size(packed).ok().flatten();
            let guess = stated.map_or(4 * packed.len(), |len| len.min(limit as u64) as usize);
            with_growing_room(guess, limit, |out| {
                match zstd::bulk::decompress_to_buffer(packed, out) {
                    // The zstd crate gives its errors only as text.
                    Err(error) if error.to_string().contains("too small") => Ok(None),
                    outcome => outcome.map(Some).map_err(damaged),
                }
            })
        }
        Compression::LZ4_RAW => lz4_block(packed, limit),
        // Writers have meant three things by this name.
        Compression::LZ4 if packed.starts_with(b"\x04\x22\x4d\x18") => {
            read_all(lz4_flex::frame::FrameDecoder::new(packed), limit)
        }
        Compression::LZ4 => match hadoop_blocks(packed) {
            Some(blocks) => hadoop_lz4(&blocks, limit),
            None => lz4_block(packed, limit),
        },
        other => {
            let name = if other == Compression::LZO { "LZO" } else { "Brotli" };
            let advice = "save it with snappy or zstd";
            Err(Flaw::error(
                None,
                format!("its Parquet pages are compressed with {name}; {advice}"),
            ))
        }
    }
}

fn read_all(decoder: impl Read, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    decoder.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(damaged)?;
    Ok((bytes.len() <= limit).then_some(bytes))
}

/// Doubles the room until `decode` finds it enough, and says how much it has filled.
fn with_growing_room(
    guess: usize,
    limit: usize,
    decode: impl Fn(&mut [u8]) -> io::Result<Option<usize>>,
) -> io::Result<Option<Vec<u8>>> {
    let mut room = guess.max(1);
    loop {
        let mut bytes = vec![0; room.min(limit)];
        match decode(&mut bytes)? {
            Some(len) => {
                bytes.truncate(len);
                return Ok(Some(bytes));
            }
            None if room >= limit => return Ok(None),
            None => room *= 2,
        }
    }
}

fn lz4_block(packed: &[u8], limit: usize) -> io::Result<Option<Vec<u8>>> {
    with_growing_room(3 * packed.len(), limit, |out| match decompress_into(packed, out) {
        Err(DecompressError::OutputTooSmall { .. }) => Ok(None),
        outcome => outcome.map(Some).map_err(damaged),
    })
}

/// The blocks, if the page is laid out as Hadoop does it: each after its two lengths.
fn hadoop_blocks(packed: &[u8]) -> Option<Vec<&[u8]>> {
    let (mut cursor, mut blocks) = (Cursor(packed), Vec::new());
    while !cursor.0.is_empty() {
        cursor.array::<4>()?;
        let len = u32::from_be_bytes(cursor.array()?);
        blocks.push(cursor.take(len.into()).filter(|block| !block.is_empty())?);
    }
    Some(blocks)
}

fn hadoop_lz4(blocks: &[&[u8]], limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    for block in blocks {
        let Some(more) = lz4_block(block, (limit - bytes.len()) / 2)? else { return Ok(None) };
        bytes.extend(more);
    }
    Ok(Some(bytes))
}
