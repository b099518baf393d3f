//! Mapped indexes that are damaged where opening does not check, and folders that are no index.

use std::fs::{self, File};
use std::ops::Range;

use lzseek_testkit::corpora;
use rand::Rng;

use super::*;
use crate::Error;
use crate::layout::{FileType, SectionWriter};
use crate::questions::*;
use crate::store::{Manifest, Segment};

fn map(folder: &Path) -> Result<Index> {
    Index::open_with(folder, &OpenOptions { mmap: true })
}

/// The name of each section of a file, and where it lies.
fn sections(file: &[u8]) -> Vec<(String, Range<usize>)> {
    let count = u32::from_le_bytes(*file[12..].first_chunk().unwrap()) as usize;
    let section = |entry: &[u8]| {
        let field = |at: usize| u64::from_le_bytes(*entry[at..].first_chunk().unwrap()) as usize;
        let name = String::from_utf8_lossy(&entry[..40]).trim_end_matches('\0').to_owned();
        (name, field(40)..field(40) + field(48))
    };
    file[file.len() - 64 * count..].chunks(64).map(section).collect()
}

/// Many short documents, some of them deleted, and a long one that is cut.
fn build_with_every_role(folder: &Path, kind: Kind) {
    let mut rng = lzseek_testkit::rng(5);
    let lengths = [8; 300].into_iter().chain([16_000]);
    let texts = Vec::from_iter(lengths.map(|len| corpora::random_text(&mut rng, b"abcD \n", len)));
    let sample_rate = (kind != Kind::Phrase).then_some(4);
    let options = BuildOptions {
        kind,
        sample_rate,
        fold_case: true,
        segment_bytes: 14_000,
        ..Default::default()
    };
    start_build(folder, &options, &texts).finish().unwrap();
    let writer = IndexWriter::open(folder, &WriterOptions::default()).unwrap();
    let mut change = writer.change();
    (0..300).step_by(30).for_each(|number| change.delete(&document_name(number)));
    writer.commit(change).unwrap();
}

fn ask_everything(index: &Index) {
    let raw = |text: &'static str| Pattern::raw(text.as_bytes()).unwrap();
    // The last holds the byte that stands for a separator.
    let patterns = [raw("abcd"), raw("c\nd "), raw("a\0")];
    index.count_batch(&patterns);
    for pattern in &patterns {
        index.longest_prefix(pattern);
        let ordered = HitOptions { ordered: true, ..HitOptions::default() };
        for hit in HitSearch::new(index, pattern, ordered).finish().0.iter().step_by(5) {
            hit.document.line_at(hit.offset);
            LineContext::new(1, 1, 100).read(&hit.document, hit.offset..hit.offset + 4);
        }
    }
    let batch: &[Vec<u8>] = &[b"abcd".into(), b"c\nd ".into(), b"d d".into()];
    for (strategy, glob) in
        [(Strategy::List, "!d2*"), (Strategy::Scan, "d*1"), (Strategy::Scan, "")]
    {
        let mut options = BatchOptions::default();
        options.hits.names = NameFilter::new(&[glob]).unwrap_or_default();
        (options.hits.ordered, options.hits.strategy) = (true, strategy);
        (options.surroundings.context, options.surroundings.lines) =
            (2, Some(LineContext::new(1, 1, 9)));
        let mut search = BatchSearch::new(index, batch, options);
        while !search.is_done() {
            search.step(1);
            search.take_block(BlockSize { bytes: 9999, repeats_names: false, threads: 1 });
        }
    }
    for all_of in [vec![], vec![raw("abcd"), raw("ab")]] {
        let query = DocumentQuery { all_of, none_of: vec![raw("dddd")], ..Default::default() };
        DocumentSearch::new(index, query).finish();
    }
    let options = SpanOptions { min_length: 5, max_hits: 2 };
    SpanSearch::new(index, b"abcd abcd".to_vec(), options).finish();
    let documents = Vec::from_iter(index.documents(""));
    assert!(documents.is_sorted_by(|a, b| a.name() < b.name()));
    for document in documents.iter().step_by(20) {
        index.document(document.name());
        document.line_at(u64::MAX);
        document.read(document.size().saturating_sub(50)..u64::MAX, &mut Vec::new());
    }
}

#[test]
fn damage_to_any_section_about_documents_never_panics_or_hangs_and_fails_to_verify() {
    let mut rng = lzseek_testkit::rng(6);
    for &kind in Kind::ALL {
        let (folder, mut searched) = (tempfile::tempdir().unwrap(), 0);
        build_with_every_role(folder.path(), kind);
        let mut paths = files(folder.path(), "seg");
        paths.sort();
        for path in paths {
            let intact = fs::read(&path).unwrap();
            let mut targets = sections(&intact);
            targets.retain(|(name, at)| name.starts_with("documents.") && at.len() > 8);
            for (name, at) in targets {
                let mut damaged = intact.clone();
                let words = damaged[at].as_chunks_mut::<4>().0;
                for _ in 0..rng.random_range(1..20) {
                    let [from, to] = [(); 2].map(|()| rng.random_range(0..words.len()));
                    let wild = (rng.random::<u32>() >> rng.random_range(0..32)).to_le_bytes();
                    words[to] = if rng.random() { wild } else { words[from] };
                }
                fs::write(&path, &damaged).unwrap();
                if let Ok(index) = map(folder.path()) {
                    ask_everything(&index);
                    assert_eq!(index.verify().is_ok(), damaged == intact, "{kind}, {name}");
                    searched += 1;
                }
            }
            fs::write(&path, intact).unwrap();
        }
        assert!(searched >= 10, "{kind}: {searched}");
    }
}

#[test]
fn a_text_far_longer_than_its_file_could_hold_is_refused() {
    for &kind in Kind::ALL {
        let folder = tempfile::tempdir().unwrap();
        let options = BuildOptions { kind, ..BuildOptions::default() };
        start_build(folder.path(), &options, &[corpora::fibonacci(3000)]).finish().unwrap();
        let path = &files(folder.path(), "seg")[0];
        let mut bytes = fs::read(path).unwrap();
        let (_, ends) = sections(&bytes).into_iter().find(|it| it.0 == "documents.ends").unwrap();
        bytes[ends.end - 1] = 0x7F;
        fs::write(path, bytes).unwrap();
        assert!(matches!(map(folder.path()), Err(Error::Damaged { .. })), "{kind}");
    }
}

#[test]
fn a_malformed_section_whose_checksum_holds_is_left_to_loading_and_to_verify() {
    let folder = tempfile::tempdir().unwrap();
    let options = BuildOptions { kind: Kind::Glimpse, ..BuildOptions::default() };
    start_build(folder.path(), &options, &["one", "two", "three"]).finish().unwrap();
    let recipe = Manifest::read(&folder.path().join(IndexFiles::MANIFEST)).unwrap().0.recipe;
    let intact = fs::read(&files(folder.path(), "seg")[0]).unwrap();
    let path = folder.path().join("forged");
    for target in
        ["documents.ends", "documents.names", "documents.name_order", "block.0.marks.stride"]
    {
        let mut out = SectionWriter::create(&path, FileType::Segment).unwrap();
        for (name, at) in sections(&intact) {
            let mut bytes = intact[at].to_vec();
            if name == target {
                bytes[3] = 0xFF;
            }
            out.array(&name, &bytes).unwrap();
        }
        let id = out.finish().unwrap();
        let open = |access| Segment::open(&path, id, &recipe, access);
        for refusal in [open(Access::Load).err(), open(Access::Map).unwrap().verify().err()] {
            assert!(refusal.unwrap().to_string().contains(target), "{target}");
        }
    }
}

#[test]
fn whatever_else_stands_in_the_place_of_a_file_is_named() {
    type Replace = fn(&Path, &[u8]);
    let replacements: &[Replace] = &[
        |path, _| fs::create_dir(path).unwrap(),
        |path, _| fs::write(path, "").unwrap(),
        |path, intact| fs::write(path, &intact[..intact.len() / 2]).unwrap(),
        #[cfg(unix)]
        |path, _| std::os::unix::fs::symlink("/dev/zero", path).unwrap(),
        #[cfg(unix)]
        |path, _| {
            assert!(std::process::Command::new("mkfifo").arg(path).status().unwrap().success())
        },
        // A sparse file of 64 GiB, whose header agrees, and has nearly all of it for a table.
        #[cfg(unix)]
        |path, intact| {
            let numbers = [&((1u32 << 30) - 1).to_le_bytes()[..], &(1u64 << 36).to_le_bytes()];
            fs::write(path, [&intact[..12], &numbers.concat(), &intact[24..]].concat()).unwrap();
            File::options().write(true).open(path).unwrap().set_len(1 << 36).unwrap();
        },
    ];
    for (extension, replace) in ["seg", "lzseek"]
        .into_iter()
        .flat_map(|it| replacements.iter().map(move |replace| (it, replace)))
    {
        let folder = tempfile::tempdir().unwrap();
        build(folder.path(), &["text"]);
        let path = &files(folder.path(), extension)[0];
        let intact = fs::read(path).unwrap();
        fs::remove_file(path).unwrap();
        replace(path, &intact);
        for refusal in [map(folder.path()).unwrap_err(), Index::open(&folder).unwrap_err()] {
            assert!(
                matches!(&refusal, Error::Damaged { path: named, .. } if named == path),
                "{refusal}"
            );
        }
    }
}
