//! Small real indexes of every kind, and patterns that occur in them.

use std::fs;

use lzseek_core::pattern::{Lz77, Lz78, Pattern};
use lzseek_core::{BuildOptions, Index, IndexBuilder, Kind};
use lzseek_testkit::corpora;

use crate::files::{self, Container};

const QUERIES: usize = 256;
const QUERIES_A_RUN: usize = 4;

pub struct Sample {
    pub manifest: Container,
    pub segment: Container,
    pub documents: usize,
    queries: Vec<(Vec<u8>, Lz77, Lz78)>,
}

pub fn of_every_kind() -> Vec<Sample> {
    let rng = &mut lzseek_testkit::rng(1);
    let every_byte: Vec<u8> = (0..=u8::MAX).collect();
    let collections = [
        vec![b"ABABACABABA".to_vec(), Vec::new(), b"banana bandana".to_vec()],
        corpora::versions(rng, 40, 8),
        vec![corpora::fibonacci(5000), vec![b'a'; 300]],
        vec![corpora::random_text(rng, &every_byte, 1500), every_byte],
    ];
    let samples_of = |&kind| collections.iter().map(move |documents| Sample::new(kind, documents));
    Kind::ALL.iter().flat_map(samples_of).collect()
}

impl Sample {
    fn new(kind: Kind, documents: &[Vec<u8>]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut options = BuildOptions::default();
        options.kind = kind;
        // Low, so that so small a text still fills the tries.
        options.tau = (kind == Kind::Phrase).then_some(4);
        let mut builder = IndexBuilder::create(&folder, &options).unwrap();
        for (number, document) in documents.iter().enumerate() {
            builder.add(&corpora::document_name(number), document.as_slice()).unwrap();
        }
        builder.finish().unwrap();

        let read = |path| Container { bytes: fs::read(path).unwrap() };
        let mut paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
        let segment = read(paths.find(|path| path.extension() == Some("seg".as_ref())).unwrap());
        let manifest = read(folder.path().join(files::MANIFEST));
        // Were the format to move on, every run would be refused at once and test nothing.
        Index::open(files::write_index(manifest.clone(), segment.clone())).unwrap();

        let texts = corpora::patterns(&mut lzseek_testkit::rng(2), documents, QUERIES);
        let encode = |text: Vec<u8>| {
            let (lz77, lz78) = (Lz77::encode(&text).unwrap(), Lz78::encode(&text).unwrap());
            (text, lz77, lz78)
        };
        let queries = texts.into_iter().map(encode).collect();
        Self { manifest, segment, documents: documents.len(), queries }
    }

    /// A few of the queries, each in three encodings.
    pub fn patterns(&self, first: usize) -> Vec<Pattern<'_>> {
        (self.queries.iter().cycle().skip(first).take(QUERIES_A_RUN))
            .flat_map(|(text, lz77, lz78)| {
                [
                    Pattern::raw(text),
                    Pattern::lz77(&lz77.literals, &lz77.distances, &lz77.lengths),
                    Pattern::lz78(&lz78.prefixes, &lz78.letters),
                ]
            })
            .map(Result::unwrap)
            .collect()
    }
}
