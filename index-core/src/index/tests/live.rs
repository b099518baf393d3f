//! Adding and deleting documents, against a plain map.

use std::collections::BTreeMap;
use std::sync::RwLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use lzseek_testkit::{Rng, corpora};
use rand::Rng as _;
use rand::seq::IndexedRandom;

use super::answers::check_searches;
use super::*;

pub(super) type Model = BTreeMap<String, Vec<u8>>;

pub(super) fn create(folder: &Path, kind: Kind, segment_bytes: u64) -> IndexWriter {
    let sample_rate = (kind != Kind::Phrase).then_some(3);
    let options = BuildOptions { kind, segment_bytes, sample_rate, ..Default::default() };
    IndexBuilder::create(folder, &options).unwrap().finish().unwrap();
    IndexWriter::open(folder, &WriterOptions::default()).unwrap()
}

/// Each name with its new text, or `None` to delete it.
pub(super) fn random_edits(rng: &mut Rng) -> Vec<(String, Option<Vec<u8>>)> {
    let edit = |_| {
        let len = *[0, 5, 40, 40, 200, 200, 2500].choose(rng).unwrap();
        let text = match rng.random_range(0..6) {
            0 | 1 => None,
            2 => Some(corpora::periodic(b"aab", len)),
            _ => Some(corpora::random_text(rng, b"ab\n\0", len)),
        };
        (format!("d{:02}", rng.random_range(0..24)), text)
    };
    (0..3).map(edit).collect()
}

pub(super) fn apply(model: &mut Model, edits: &[(String, Option<Vec<u8>>)]) {
    for (name, text) in edits {
        match text {
            Some(text) => model.insert(name.clone(), text.clone()),
            None => model.remove(name),
        };
    }
}

pub(super) fn commit(
    writer: &IndexWriter,
    edits: &[(impl AsRef<str>, Option<impl AsRef<[u8]>>)],
) -> Result<Committed> {
    let mut change = writer.change();
    for (name, text) in edits {
        match text.as_ref().map(|text| text.as_ref().split_at(text.as_ref().len() / 2)) {
            Some((head, tail)) => {
                change.add(name.as_ref(), head)?;
                change.append(tail)?;
            }
            None => change.delete(name.as_ref()),
        }
    }
    writer.commit(change)
}

pub(super) fn read_back(index: &Index) -> Model {
    let text = |document: &Document| {
        let mut text = Vec::new();
        document.read(0..u64::MAX, &mut text);
        text
    };
    index.documents("").map(|document| (document.name().to_owned(), text(&document))).collect()
}

/// `past` are texts that the index may once have held.
pub(super) fn check(index: &Index, model: &Model, past: &[Vec<u8>], rng: &mut Rng) {
    assert_eq!(read_back(index), *model);
    let (names, documents): (Vec<_>, Vec<_>) = model.clone().into_iter().unzip();
    let IndexInfo { documents: count, text_bytes, .. } = index.info();
    assert_eq!((count, text_bytes), (names.len() as u64, documents.concat().len() as u64));
    let mut texts = corpora::patterns(rng, &documents, 6);
    texts.extend(past.iter().filter(|text| !text.is_empty()).cloned());
    check_searches(index, &names, &documents, &texts, rng);
}

#[test]
fn searches_see_one_snapshot_while_changes_and_merges_go_on() {
    for (seed, &kind) in (0..).zip(Kind::ALL) {
        let folder = tempfile::tempdir().unwrap();
        let writer = create(folder.path(), kind, 2000);
        // A reader takes the model and the index together. Merges do not wait for it.
        let state = RwLock::new((Model::new(), Vec::new()));
        let done = AtomicBool::new(false);
        let until_done = |step: &mut dyn FnMut()| {
            while !done.load(Ordering::Relaxed) {
                step();
                thread::sleep(std::time::Duration::from_millis(2));
            }
        };
        thread::scope(|scope| {
            scope.spawn(|| until_done(&mut || while writer.merge().unwrap() {}));
            scope.spawn(|| {
                let mut rng = lzseek_testkit::rng(100 + seed);
                until_done(&mut || {
                    let guard = state.read().unwrap();
                    let (index, (model, past)) = (writer.index(), guard.clone());
                    drop(guard);
                    check(&index, &model, &past, &mut rng);
                });
            });
            let changing = scope.spawn(|| {
                let mut rng = lzseek_testkit::rng(seed);
                for _ in 0..40 {
                    let edits = random_edits(&mut rng);
                    let mut guard = state.write().unwrap();
                    let (model, past) = &mut *guard;
                    *past = edits.iter().filter_map(|(name, _)| model.get(name).cloned()).collect();
                    apply(model, &edits);
                    commit(&writer, &edits).unwrap();
                    let (index, (model, past)) = (writer.index(), guard.clone());
                    drop(guard);
                    check(&index, &model, &past, &mut rng);
                }
            });
            let outcome = changing.join();
            done.store(true, Ordering::Relaxed);
            outcome.unwrap();
        });
        let (model, past) = state.into_inner().unwrap();
        let mut rng = lzseek_testkit::rng(seed);
        check(&Index::open(&folder).unwrap(), &model, &past, &mut rng);
        writer.compact().unwrap();
        check(&Index::open(&folder).unwrap(), &model, &past, &mut rng);
    }
}

#[test]
fn deleted_documents_are_subtracted_until_a_merge() {
    let mut rng = lzseek_testkit::rng(1);
    for &kind in Kind::ALL {
        let folder = tempfile::tempdir().unwrap();
        let writer = create(folder.path(), kind, u64::MAX);
        let versions = corpora::versions(&mut rng, 30, 16);
        let edits = Vec::from_iter((0..16).map(document_name).zip(versions.into_iter().map(Some)));
        let (mut model, mut past) = (Model::new(), Vec::new());
        apply(&mut model, &edits);
        assert_eq!(commit(&writer, &edits).unwrap().added, 16);
        for name in ["d15", "d0", "d7"] {
            past.extend(model.remove(name));
            assert_eq!(
                commit(&writer, &[(name, None::<&str>), ("absent", None)]).unwrap().deleted,
                1
            );
            check(&Index::open(&folder).unwrap(), &model, &past, &mut rng);
        }
        assert_eq!(writer.index().0.files().count(), 4);
        assert!(writer.merge().unwrap() && !writer.merge().unwrap());
        assert_eq!(writer.index().0.files().count(), 1);
        check(&writer.index(), &model, &past, &mut rng);
    }
}

#[test]
fn a_large_segment_is_rebuilt_only_once_enough_of_it_is_dead() {
    let folder = tempfile::tempdir().unwrap();
    let writer = create(folder.path(), Kind::Fm, u64::MAX);
    let text = |number: usize| format!("<{number}>{}", "x".repeat(10_000));
    commit(&writer, &Vec::from_iter((0..64).map(|n| (document_name(n), Some(text(n)))))).unwrap();
    let files_after_deleting = |number| {
        commit(&writer, &[(document_name(number), None::<&str>)]).unwrap();
        while writer.merge().unwrap() {}
        assert_eq!(count(&writer.index(), "<"), 63 - number as u64);
        writer.index().0.files().count()
    };
    assert_eq!([0, 1, 2, 3, 4].map(files_after_deleting), [2, 2, 2, 2, 1]);
}

#[test]
fn a_merge_catches_up_with_what_changed_while_it_ran() {
    // A few of an input go, then most, which rebuilds it, then all.
    for gone in [1, 3, 4] {
        let folder = tempfile::tempdir().unwrap();
        let mut writer = create(folder.path(), Kind::Fm, u64::MAX);
        let mut model = Model::new();
        for names in [["a", "b", "c", "d"], ["e", "f", "g", "h"]] {
            let edits = names.map(|name| (name.to_owned(), Some(name.repeat(9).into_bytes())));
            commit(&writer, &edits).unwrap();
            apply(&mut model, &edits);
        }
        // The first report of progress is the merge's, and holds it up until the commit is done.
        let gate = Arc::new(std::sync::Barrier::new(2));
        let mut held = Some(Arc::clone(&gate));
        writer.on_progress(move |_| {
            if let Some(gate) = held.take() {
                gate.wait();
                gate.wait();
            }
        });
        let edits = Vec::from_iter(model.keys().take(gone).map(|name| (name.clone(), None)));
        apply(&mut model, &edits);
        thread::scope(|scope| {
            scope.spawn(|| assert!(writer.merge().unwrap()));
            gate.wait();
            commit(&writer, &edits).unwrap();
            gate.wait();
        });
        check(&Index::open(&folder).unwrap(), &model, &[b"aa".into()], &mut lzseek_testkit::rng(1));
    }
}

#[test]
fn changes_cannot_outrun_the_merges() {
    let folder = tempfile::tempdir().unwrap();
    let writer = create(folder.path(), Kind::Fm, u64::MAX);
    for number in 0..40 {
        commit(&writer, &[(document_name(number), Some("x"))]).unwrap();
        assert!(writer.index().info().segments <= 16);
    }
    assert_eq!(count(&writer.index(), "x"), 40);
}

#[test]
fn a_reader_that_reopens_loads_only_the_new_segments() {
    let folder = tempfile::tempdir().unwrap();
    let writer = create(folder.path(), Kind::Phrase, u64::MAX);
    commit(&writer, &[("old", Some("x"))]).unwrap();
    let old = Index::open(&folder).unwrap();
    commit(&writer, &[("new", Some("x"))]).unwrap();
    let new = old.reopen(&folder, &OpenOptions::default()).unwrap();
    assert_eq!([count(&old, "x"), count(&new, "x")], [1, 2]);
    assert!(Arc::ptr_eq(&old.0.segments[0].segment, &new.0.segments[0].segment));
    assert!(writer.index().is_current(&folder) && !old.is_current(&folder));
}

#[test]
fn damage_in_a_mapped_segment_is_not_copied_into_a_new_one() {
    let folder = tempfile::tempdir().unwrap();
    build(folder.path(), &["some text", "more text"]);
    let path = &files(folder.path(), "seg")[0];
    let mut bytes = std::fs::read(path).unwrap();
    let at = memchr::memmem::find(&bytes, b"more text").unwrap();
    bytes[at] = b'b';
    std::fs::write(path, bytes).unwrap();
    let writer = IndexWriter::open(&folder, &WriterOptions { mmap: true, ..Default::default() });
    let refusal = commit(&writer.unwrap(), &[("d0", None::<&str>)]).unwrap_err();
    assert!(matches!(refusal, crate::Error::Damaged { .. }), "{refusal}");
}
