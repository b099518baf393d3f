//! What each encoding costs the client, and what it saves on the wire.

use anyhow::Result;
use lzseek::{Encoding, Pattern};
use lzseek_testkit::corpora::periodic;

use crate::table;
use crate::timing::{ROUNDS, median, timed};
use crate::workload::{self, Corpus};

const LENGTHS: [usize; 4] = [20, 1000, 64 << 10, 16 << 20];
const ENCODINGS: [Encoding; 4] = [Encoding::Raw, Encoding::Lz77, Encoding::Lz78, Encoding::Lz4];

/// Each round encodes about this much.
const ROUND_BYTES: usize = 400_000;

pub fn run(corpora: &[Corpus]) -> Result<()> {
    let names = ENCODINGS.map(Encoding::name);
    let columns =
        [names.map(|name| format!("{name}, bytes")), names.map(|name| format!("{name}, µs"))]
            .concat();
    let columns: Vec<&str> =
        ["Text", "Pattern"].into_iter().chain(columns.iter().map(String::as_str)).collect();
    table::begin("Bytes on the wire, and the client's time to encode", &columns);
    let repeats = periodic(b"GATTACA", 17 << 20);
    let texts = corpora.iter().map(|corpus| (corpus.name.as_str(), &corpus.text));
    for (name, text) in texts.chain([("period 7", &repeats)]) {
        for len in LENGTHS {
            let raw = workload::substrings(text, len, ROUND_BYTES.div_ceil(len));
            let costs = ENCODINGS.into_iter().map(|encoding| cost(&raw, encoding));
            let (bytes, micros): (Vec<f64>, Vec<f64>) = costs.collect::<Result<_>>()?;
            table::row(&[name, &table::size_label(len)], &[bytes, micros].concat());
        }
    }
    Ok(())
}

/// The mean bytes and microseconds of a pattern.
fn cost(raw: &[&[u8]], encoding: Encoding) -> Result<(f64, f64)> {
    let (mut bytes, mut micros) = (0, Vec::new());
    // A round that takes seconds is steady enough.
    while micros.len() < ROUNDS && micros.iter().sum::<f64>() < 1e6 {
        let encode = |bytes| Pattern::new(bytes, encoding).map(|pattern| pattern.wire_bytes());
        let (total, time) = timed(|| raw.iter().map(encode).sum::<Result<usize, _>>());
        bytes = total?;
        micros.push(time.as_secs_f64() * 1e6);
    }
    Ok((bytes as f64 / raw.len() as f64, median(&mut micros) / raw.len() as f64))
}
