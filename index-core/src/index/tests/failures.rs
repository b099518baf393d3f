//! A disk that fails at each step, and a writer that is killed at any moment.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use rand::Rng;

use super::live::{Model, apply, check, commit, create, random_edits, read_back};
use super::*;
use crate::layout::faults;

/// Fails unless the folder holds only the files of its index, once a writer has opened it.
fn assert_no_strays(folder: &Path) {
    let writer = IndexWriter::open(folder, &WriterOptions::default()).unwrap();
    assert_no_strays_now(folder, &writer.index());
}

fn assert_no_strays_now(folder: &Path, index: &Index) {
    let mut ids = Vec::from_iter(index.0.files().map(|segment| segment.id().checksum));
    ids.sort();
    ids.dedup();
    assert_eq!(fs::read_dir(folder).unwrap().count(), ids.len() + 2, "the manifest and the lock");
}

/// Runs `action` again and again on a copy of one index, with each step failing in turn.
fn fail_each_step(action: impl Fn(&IndexWriter) -> Result<()>) {
    let original = tempfile::tempdir().unwrap();
    let writer = create(original.path(), Kind::Fm, 300);
    commit(&writer, &["a", "b", "c"].map(|name| (name, Some(name.repeat(9))))).unwrap();
    commit(&writer, &[("d", Some("d"))]).unwrap();
    let copy = || {
        let folder = tempfile::tempdir().unwrap();
        for entry in fs::read_dir(&original).unwrap().map(Result::unwrap) {
            fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
        }
        (IndexWriter::open(&folder, &WriterOptions::default()).unwrap(), folder)
    };
    let before = read_back(&writer.index());
    let (writer, folder) = copy();
    let (outcome, steps) = faults::inject(folder.path(), 0..0, || action(&writer));
    assert!(outcome.is_ok() && steps > 20);
    let after = read_back(&writer.index());

    let alone = (0..steps).map(|step| step..step + 1);
    // The last steps publish. There the steps that would undo a failure fail too.
    let in_a_row = (steps - 16..steps).flat_map(|step| [step..step + 2, step..usize::MAX]);
    for failing in alone.chain(in_a_row) {
        let (writer, folder) = copy();
        let (outcome, _) = faults::inject(folder.path(), failing.clone(), || action(&writer));
        let on_disk = read_back(&Index::open(&folder).unwrap());
        let mut expected = if outcome.is_ok() { after.clone() } else { before.clone() };
        assert_eq!(read_back(&writer.index()), expected, "{failing:?}");
        // Only a disk that cannot even undo the last rename keeps a change that was refused.
        assert!(on_disk == expected || (failing.len() > 1 && on_disk == after), "{failing:?}");
        if let Err(error) = &outcome {
            assert!(error.to_string().contains("no storage space"), "{error}");
        }
        if outcome.is_err() && failing.len() == 1 {
            assert_no_strays_now(folder.path(), &writer.index());
            continue;
        }
        // The writer is as good as ever once the disk is.
        commit(&writer, &[("z", Some("z"))]).unwrap();
        expected.insert("z".into(), "z".into());
        assert_eq!(read_back(&Index::open(&folder).unwrap()), expected, "{failing:?}");
        drop(writer);
        assert_no_strays(folder.path());
    }
}

#[test]
fn a_commit_is_whole_or_absent_whichever_step_fails() {
    let long = "long".repeat(90);
    fail_each_step(|writer| commit(writer, &[("a", None), ("d", Some(&long))]).map(drop));
}

#[test]
fn a_merge_loses_nothing_whichever_step_fails() {
    fail_each_step(|writer| writer.merge().map(drop));
}

#[test]
fn a_compaction_loses_nothing_whichever_step_fails() {
    fail_each_step(|writer| writer.compact().map(drop));
}

#[test]
fn a_build_is_whole_or_absent_whichever_step_fails() {
    for step in 0.. {
        let folder = tempfile::tempdir().unwrap();
        build(folder.path(), &["old"]);
        let (outcome, steps) = faults::inject(folder.path(), step..step + 1, || {
            let mut builder = IndexBuilder::create(&folder, &BuildOptions::default())?;
            builder.add("new", b"new".as_slice())?;
            builder.finish()
        });
        let index = Index::open(&folder).unwrap();
        let expected = if outcome.is_ok() { [0, 1] } else { [1, 0] };
        assert_eq!([count(&index, "old"), count(&index, "new")], expected, "step {step}");
        assert_no_strays(folder.path());
        if steps <= step {
            break;
        }
    }
}

const VICTIM_FOLDER: &str = "LZSEEK_TEST_VICTIM_FOLDER";
const VICTIM_SEED: &str = "LZSEEK_TEST_VICTIM_SEED";

/// Commits and merges until it is killed, and prints a line as each commit returns.
fn be_the_victim(folder: &str, seed: u64) {
    let writer = IndexWriter::open(folder, &WriterOptions::default()).unwrap();
    let mut rng = lzseek_testkit::rng(seed);
    println!("\nready");
    thread::scope(|scope| {
        let committing = scope.spawn(|| {
            for _ in 0..1000 {
                commit(&writer, &random_edits(&mut rng)).unwrap();
                println!("acknowledged");
            }
        });
        while !committing.is_finished() {
            if !writer.merge().unwrap() {
                thread::sleep(Duration::from_millis(1));
            }
        }
    });
}

#[test]
fn two_hundred_kills_lose_no_acknowledged_change_and_leave_no_half_of_one() {
    if let (Ok(folder), Ok(seed)) = (env::var(VICTIM_FOLDER), env::var(VICTIM_SEED)) {
        return be_the_victim(&folder, seed.parse().unwrap());
    }
    let folder = tempfile::tempdir().unwrap();
    drop(create(folder.path(), Kind::Fm, 2000));
    let (mut model, mut timing) = (Model::new(), lzseek_testkit::rng(0));
    for seed in 0..200 {
        let mut victim = Command::new(env::current_exe().unwrap())
            .args(["two_hundred_kills", "--nocapture"])
            .env(VICTIM_FOLDER, folder.path())
            .env(VICTIM_SEED, seed.to_string())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(victim.stdout.take().unwrap()).lines().map(Result::unwrap);
        assert!(lines.any(|line| line == "ready"));
        // Some commits always finish, however slow the disk.
        let waited_for = lines.by_ref().take(seed as usize % 2).count();
        thread::sleep(Duration::from_micros(timing.random_range(0..20_000)));
        victim.kill().unwrap();
        victim.wait().unwrap();

        let mut rng = lzseek_testkit::rng(seed);
        for _ in 0..waited_for + lines.filter(|line| line == "acknowledged").count() {
            apply(&mut model, &random_edits(&mut rng));
        }
        let index = Index::open(&folder).unwrap();
        if read_back(&index) != model {
            // The commit in flight reached the disk, and was not acknowledged.
            apply(&mut model, &random_edits(&mut rng));
        }
        check(&index, &model, &[], &mut rng);
        assert_no_strays(folder.path());
    }
    assert!(!model.is_empty());
}
