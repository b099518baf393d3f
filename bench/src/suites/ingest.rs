//! What each input format adds to a build, beside the same text as bytes.
//!
//! The kind is `fm`, the quickest to build, so the shares are the largest that any kind sees.

use std::path::{Path, PathBuf};
use std::{array, fs, io};

use anyhow::{Result, ensure};
use flate2::Compression;
use lzseek_core::ingest::{self, IngestOptions};
use lzseek_core::{Index, Kind};
use rand::seq::IndexedRandom;
use tempfile::TempDir;

use crate::timing::timed;
use crate::workload::Corpus;
use crate::{server, table};

const TEXT_BYTES: usize = 20_000_000;
/// The best of these is reported, since a busy neighbour can add half to any one build.
const ROUNDS: usize = 15;

/// The format that the others are compared with.
const BYTES: &str = "bytes";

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
    let columns = [
        "Text",
        "Format",
        "File, MB",
        "Build, s",
        "Time ÷ bytes",
        "Reading alone, s",
        "Reading in a folder, s",
    ];
    table::begin("Input formats", &columns);
    for corpus in corpora {
        let formats = match corpus.name.as_str() {
            "english" => PROSE,
            "dna" => GENOME,
            _ => continue,
        };
        let fits =
            |byte: &u8| byte.is_ascii() && (corpus.name != "dna" || byte.is_ascii_alphabetic());
        let text = Vec::from_iter(corpus.text.iter().copied().filter(fits).take(TEXT_BYTES));
        let mut samples = vec![Sample::new(BYTES, &text)?];
        for (format, save) in formats {
            samples.push(Sample::new(format, &save(&text))?);
        }
        for _ in 0..ROUNDS {
            samples.iter_mut().try_for_each(|sample| sample.measure(binary, text.len()))?;
        }
        for sample in &samples {
            let [build, named, in_folder] = sample.best;
            let megabytes = fs::metadata(sample.file())?.len() as f64 / 1e6;
            let figures = [megabytes, build, build / samples[0].best[0], named, in_folder];
            table::row(&[&corpus.name, sample.format], &figures);
        }
    }
    Ok(())
}

/// A text in one format, alone in a folder.
struct Sample {
    format: &'static str,
    folder: TempDir,
    /// Seconds to build, to read the file, and to read its folder.
    best: [f64; 3],
}

impl Sample {
    fn new(format: &'static str, saved: &[u8]) -> Result<Self> {
        let sample = Self { format, folder: tempfile::tempdir()?, best: [f64::INFINITY; 3] };
        fs::write(sample.file(), saved)?;
        Ok(sample)
    }

    fn file(&self) -> PathBuf {
        self.folder.path().join("file")
    }

    fn measure(&mut self, binary: &Path, text_bytes: usize) -> Result<()> {
        let index = tempfile::tempdir()?;
        let flags =
            ["--format", if self.format == BYTES { BYTES } else { "auto" }, "--threads", "1"];
        let build = server::build(binary, index.path(), &self.file(), Kind::Fm, &flags)?.seconds;
        let indexed = Index::open(&index)?.info().text_bytes;
        ensure!(indexed == text_bytes as u64, "{indexed} bytes were indexed, not {text_bytes}");
        let times = [build, seconds_to_read(&self.file())?, seconds_to_read(self.folder.path())?];
        self.best = array::from_fn(|job| self.best[job].min(times[job]));
        Ok(())
    }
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
