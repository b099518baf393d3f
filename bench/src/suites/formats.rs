//! How fast Parquet, JSON arrays and tar are read, beside the same documents as JSON Lines.
//!
//! A compressed Parquet file is set beside JSON Lines with the same codec, except that snappy has no
//! such form and is set beside plain JSON Lines.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};
use lzseek_core::ingest::{self, IngestOptions};
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use serde_json::json;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::table;
use crate::timing::{ROUNDS, median, timed};
use crate::workload::Corpus;

const TEXT_BYTES: usize = 20_000_000;
const LARGER: usize = 10;
const DOCUMENT_BYTES: usize = 2000;
const GROUP_ROWS: usize = 10_000;

type Save = fn(&[&str], BufWriter<File>) -> Result<()>;

/// Each format's name, how it is saved, and the row that it is compared with.
const FORMATS: [(&str, Save, usize); 10] = [
    ("JSON Lines", json_lines, 0),
    ("JSON array", json_array, 0),
    ("tar", tar, 0),
    ("Parquet", |texts, out| parquet(texts, out, "uncompressed"), 0),
    ("Parquet, snappy", |texts, out| parquet(texts, out, "snappy"), 0),
    (
        "JSON Lines, zstd",
        |texts, out| json_lines(texts, zstd::Encoder::new(out, 1)?.auto_finish()),
        5,
    ),
    ("Parquet, zstd", |texts, out| parquet(texts, out, "zstd(1)"), 5),
    ("JSON Lines, gzip", |texts, out| json_lines(texts, gzip(out)), 7),
    ("Parquet, gzip", |texts, out| parquet(texts, out, "gzip(1)"), 7),
    ("tar, gzip", |texts, out| tar(texts, gzip(out)), 7),
];

pub fn run(corpus: &Corpus) -> Result<()> {
    let columns = [
        "Format",
        "Beside",
        "20 MB, MB/s",
        "Speed ÷ its peer's",
        "200 MB, MB/s",
        "Speed ÷ its peer's",
        "Time, 200 MB ÷ 20 MB",
    ];
    table::begin("Reading records", &columns);
    let ascii = corpus.text.iter().copied().filter(u8::is_ascii).cycle().take(TEXT_BYTES);
    let text = String::from_iter(ascii.map(char::from));
    let documents = (0..TEXT_BYTES).step_by(DOCUMENT_BYTES).map(|at| &text[at..][..DOCUMENT_BYTES]);
    let documents = Vec::from_iter(documents);
    let (small, large) = (seconds(&documents)?, seconds(&documents.repeat(LARGER))?);
    let megabytes = TEXT_BYTES as f64 / 1e6;
    for (row, &(format, _, peer)) in FORMATS.iter().enumerate() {
        let figures = [
            megabytes / small[row],
            small[peer] / small[row],
            megabytes * LARGER as f64 / large[row],
            large[peer] / large[row],
            large[row] / small[row],
        ];
        table::row(&[format, FORMATS[peer].0], &figures);
    }
    Ok(())
}

/// The time to read the documents in each format. They take turns, so that a noisy moment hits all.
fn seconds(documents: &[&str]) -> Result<[f64; FORMATS.len()]> {
    let folder = tempfile::tempdir()?;
    let path = |row: usize| folder.path().join(row.to_string());
    let expected = documents.iter().fold(0, |sum, text| xxh3_64_with_seed(text.as_bytes(), sum));
    for (row, (format, save, _)) in FORMATS.iter().enumerate() {
        save(documents, BufWriter::new(File::create(path(row))?))?;
        let mut sum = 0;
        read(&path(row), |text| sum = xxh3_64_with_seed(text, sum))?;
        ensure!(sum == expected, "{format} gives other documents");
    }
    let mut times = [[0.0; ROUNDS]; FORMATS.len()];
    for round in 0..ROUNDS {
        for (row, times) in times.iter_mut().enumerate() {
            let (outcome, time) = timed(|| read(&path(row), |_| {}));
            times[round] = outcome.map(|()| time.as_secs_f64())?;
        }
    }
    Ok(times.map(|mut times| median(&mut times)))
}

fn read(path: &Path, mut each: impl FnMut(&[u8])) -> Result<()> {
    let mut text = Vec::new();
    let take = |_: &str, content: &mut dyn Read| {
        text.clear();
        content.read_to_end(&mut text)?;
        each(&text);
        Ok(())
    };
    ingest::find(&[path.to_owned()], &IngestOptions::default(), drop)?.read(take, drop)
}

fn gzip(out: impl Write) -> impl Write {
    flate2::write::GzEncoder::new(out, flate2::Compression::fast())
}

fn json_lines(texts: &[&str], mut out: impl Write) -> Result<()> {
    for (id, text) in texts.iter().enumerate() {
        out.write_all(format!("{}\n", json!({ "id": id, "text": text })).as_bytes())?;
    }
    Ok(out.flush()?)
}

fn json_array(texts: &[&str], out: impl Write) -> Result<()> {
    let records = texts.iter().enumerate().map(|(id, text)| json!({ "id": id, "text": text }));
    Ok(serde_json::to_writer_pretty(out, &Vec::from_iter(records))?)
}

fn tar(texts: &[&str], out: impl Write) -> Result<()> {
    let mut archive = tar::Builder::new(out);
    for (id, text) in texts.iter().enumerate() {
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        archive.append_data(&mut header, format!("texts/{id}.txt"), text.as_bytes())?;
    }
    Ok(archive.into_inner()?.flush()?)
}

fn parquet(texts: &[&str], out: impl Write + Send, codec: &str) -> Result<()> {
    let schema = Arc::new(parse_message_type("message corpus { optional binary text (STRING); }")?);
    let properties = WriterProperties::builder().set_compression(codec.parse()?).build();
    let mut file = SerializedFileWriter::new(out, schema, Arc::new(properties))?;
    for rows in texts.chunks(GROUP_ROWS) {
        let mut group = file.next_row_group()?;
        while let Some(mut column) = group.next_column()? {
            let values = Vec::from_iter(rows.iter().copied().map(ByteArray::from));
            column.typed::<ByteArrayType>().write_batch(
                &values,
                Some(&vec![1; rows.len()]),
                None,
            )?;
            column.close()?;
        }
        group.close()?;
    }
    Ok(file.into_inner()?.flush()?)
}
