//! Small real indexes of every kind, and patterns that occur in them.

use lzseek_core::pattern::{Lz77, Lz78, Pattern};
use lzseek_core::{BuildOptions, Index, IndexBuilder, IndexWriter, Kind, WriterOptions};
use lzseek_testkit::corpora;

use crate::files::{self, Container};

const QUERIES: usize = 256;
const QUERIES_A_RUN: usize = 4;

pub struct Sample {
    pub manifest: Container,
    pub segments: Vec<Container>,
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
    let lines = [9, 9, 300, 9, 2000].map(|len| corpora::random_text(rng, b"abC \n", len));
    let samples_of = |&kind| {
        let plain = collections.iter().map(move |documents| Sample::new(kind, documents, false));
        plain.chain([Sample::new(kind, &lines, true)])
    };
    Kind::ALL.iter().flat_map(samples_of).collect()
}

impl Sample {
    /// With `every_role` it folds case, cuts a long document and deletes the first.
    fn new(kind: Kind, documents: &[Vec<u8>], every_role: bool) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut options = BuildOptions::default();
        options.kind = kind;
        // Low, so that so small a text still fills the tries.
        options.tau = (kind == Kind::Phrase).then_some(4);
        if every_role {
            (options.fold_case, options.segment_bytes) = (true, 1500);
        }
        let mut builder = IndexBuilder::create(&folder, &options).unwrap();
        for (number, document) in documents.iter().enumerate() {
            builder.add(&corpora::document_name(number), document.as_slice()).unwrap();
        }
        builder.finish().unwrap();

        if every_role {
            let writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
            let mut change = writer.change();
            change.delete(&corpora::document_name(0));
            writer.commit(change).unwrap();
        }

        let (manifest, segments) = files::read_index(folder.path());
        // Were the format to move on, every run would be refused at once and test nothing.
        Index::open(files::write_index(manifest.clone(), segments.clone())).unwrap();

        let texts = corpora::patterns(&mut lzseek_testkit::rng(2), documents, QUERIES);
        let encode = |text: Vec<u8>| {
            let (lz77, lz78) = (Lz77::encode(&text).unwrap(), Lz78::encode(&text).unwrap());
            (text, lz77, lz78)
        };
        let queries = texts.into_iter().map(encode).collect();
        Self { manifest, segments, queries }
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
