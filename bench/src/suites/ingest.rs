//! What each input format adds to a build, beside the same text as bytes.
//!
//! The kind is `fm`, the quickest to build, so the shares are the largest that any kind sees.

use std::path::Path;
use std::{fs, io};

use anyhow::{Result, ensure};
use flate2::Compression;
use lzseek_core::ingest::{self, IngestOptions};
use lzseek_core::{Index, Kind};
use rand::seq::IndexedRandom;

use crate::timing::{median, timed};
use crate::workload::Corpus;
use crate::{server, table};

const TEXT_BYTES: usize = 20_000_000;
const ROUNDS: usize = 3;

const FASTA_WIDTH: usize = 60;
const READ_BASES: usize = 150;
const JSON_TEXT_BYTES: usize = 2000;

/// A format's name, and how ASCII text is saved in it.
type Format = (&'static str, fn(&[u8]) -> Vec<u8>);

const PROSE: &[Format] = &[
    ("text", <[u8]>::to_vec),
    ("UTF-16", utf16),
    ("gzip", gzip),
    ("zstd", zstd),
    ("xz", xz),
    ("JSON Lines", json_lines),
    ("JSON Lines, gzip", |text| gzip(&json_lines(text))),
];

const GENOME: &[Format] = &[
    ("FASTA", fasta),
    ("FASTA, gzip", |text| gzip(&fasta(text))),
    ("FASTQ", fastq),
    ("FASTQ, gzip", |text| gzip(&fastq(text))),
];

pub fn run(corpora: &[Corpus], binary: &Path) -> Result<()> {
    table::begin(
        "Input formats",
        &[
            "Text",
            "Format",
            "File, MB",
            "Build as bytes, s",
            "Build, s",
            "Time ÷ bytes",
            "Reading alone, s",
            "Reading in a folder, s",
        ],
    );
    for corpus in corpora {
        let formats = match corpus.name.as_str() {
            "english" => PROSE,
            "dna" => GENOME,
            _ => continue,
        };
        let fits =
            |byte: &u8| byte.is_ascii() && (corpus.name != "dna" || byte.is_ascii_alphabetic());
        let text = Vec::from_iter(corpus.text.iter().copied().filter(fits).take(TEXT_BYTES));
        for (format, save) in formats {
            table::row(&[&corpus.name, format], &measure(&text, &save(&text), binary)?);
        }
    }
    Ok(())
}

fn measure(text: &[u8], saved: &[u8], binary: &Path) -> Result<[f64; 6]> {
    let scratch = tempfile::tempdir()?;
    let [plain, folder, file, index] =
        ["plain", "folder", "folder/file", "index"].map(|name| scratch.path().join(name));
    fs::create_dir(&folder)?;
    fs::write(&plain, text)?;
    fs::write(&file, saved)?;

    let build = |file, format| server::build(binary, &index, file, Kind::Fm, &["--format", format]);
    let mut times = [const { Vec::new() }; 4];
    for _ in 0..ROUNDS {
        times[0].push(build(&plain, "bytes")?.seconds);
        times[1].push(build(&file, "auto")?.seconds);
        times[2].push(seconds_to_read(&file)?);
        times[3].push(seconds_to_read(&folder)?);
    }
    let indexed = Index::open(&index)?.info().text_bytes;
    ensure!(indexed == text.len() as u64, "{indexed} bytes were indexed, not {}", text.len());
    let [bytes, auto, named, in_folder] = times.map(|mut times| median(&mut times));
    Ok([saved.len() as f64 / 1e6, bytes, auto, auto / bytes, named, in_folder])
}

fn seconds_to_read(path: &Path) -> Result<f64> {
    let inputs = ingest::find(&[path.to_owned()], &IngestOptions::default(), drop)?;
    let discard = |_: &str, content: &mut dyn io::Read| {
        anyhow::Ok(io::copy(content, &mut io::sink()).map(drop)?)
    };
    let (outcome, time) = timed(|| inputs.read(discard, drop));
    outcome.map(|()| time.as_secs_f64())
}

fn utf16(text: &[u8]) -> Vec<u8> {
    [0xff, 0xfe].into_iter().chain(text.iter().flat_map(|&byte| [byte, 0])).collect()
}

fn json_lines(text: &[u8]) -> Vec<u8> {
    let line = |(id, text)| serde_json::json!({ "id": id, "text": String::from_utf8_lossy(text) });
    let lines = text.chunks(JSON_TEXT_BYTES).enumerate().map(line);
    lines.flat_map(|line| format!("{line}\n").into_bytes()).collect()
}

fn fasta(bases: &[u8]) -> Vec<u8> {
    Vec::from_iter([&b">genome"[..]].into_iter().chain(bases.chunks(FASTA_WIDTH))).join(&b'\n')
}

/// The qualities take four values and are mostly high, as a recent sequencer's are.
fn fastq(bases: &[u8]) -> Vec<u8> {
    let (mut rng, mut file) = (lzseek_testkit::rng(0), Vec::new());
    for (number, read) in bases.chunks(READ_BASES).enumerate() {
        file.extend([format!("@read.{number}\n").as_bytes(), read, b"\n+\n"].concat());
        file.extend(read.iter().filter_map(|_| b"FFFFFFFFFFFF::,#".choose(&mut rng)));
        file.push(b'\n');
    }
    file
}

// Each compresses at its command's default level.

fn gzip(bytes: &[u8]) -> Vec<u8> {
    all_of(flate2::read::GzEncoder::new(bytes, Compression::default()))
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, zstd::DEFAULT_COMPRESSION_LEVEL).expect("memory can be read")
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    all_of(liblzma::read::XzEncoder::new(bytes, 6))
}

fn all_of(mut encoder: impl io::Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).expect("memory can be read");
    bytes
}
