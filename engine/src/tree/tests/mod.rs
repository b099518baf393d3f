//! Compares views of small trees with a fresh walk and a plain read.

mod changes;
mod trust;
#[cfg(target_os = "linux")]
mod watching;

use std::fs::{self, File};
use std::io::Read;
use std::path::PathBuf;
use std::thread;

use fastrand::Rng;
use ignore::WalkBuilder;
use ignore::overrides::OverrideBuilder;
use tempfile::TempDir;

use super::names::{self, name_of};
use super::*;
use crate::collect::{FINE_STEP, Observer};

/// Each file's name and text, in order.
type Texts = Vec<(String, Vec<u8>)>;

struct Silent;

impl Observer for Silent {}

/// A tree, in a folder of its own that can hold rules from above.
struct Site {
    tree: Tree,
    outside: TempDir,
}

impl Site {
    fn with(files: &[(&str, &str)]) -> Self {
        let outside = tempfile::tempdir().unwrap();
        fs::create_dir(outside.path().join("top")).unwrap();
        let site = Self { tree: Tree::create(&outside.path().join("top")).unwrap(), outside };
        files.iter().for_each(|(name, text)| site.write(name, text));
        site
    }

    fn indexed(files: &[(&str, &str)]) -> Self {
        let site = Self::with(files);
        site.index();
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.tree.top().join(name)
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn index(&self) -> Indexed {
        self.tree.index(Resources::default(), &Silent).unwrap().1
    }

    /// What ripgrep would read, given these paths and globs.
    fn walk(&self, paths: &[String], globs: &ignore::overrides::Override) -> Texts {
        let whole = paths.is_empty().then(String::new);
        let mut texts = Texts::new();
        for path in paths.iter().chain(&whole) {
            let mut walk = WalkBuilder::new(names::locate(self.tree.top(), path.as_bytes()));
            walk.add_custom_ignore_filename(".rgignore").current_dir(self.tree.top());
            walk.overrides(globs.clone()).filter_entry(|entry| entry.file_name() != ".lzseek");
            for entry in walk.build().flatten().filter(|it| it.file_type().unwrap().is_file()) {
                let path = entry.path().strip_prefix(self.tree.top()).unwrap();
                let name = name_of(path.as_os_str().as_encoded_bytes()).into();
                texts.push((name, text_of(entry.into_path())));
            }
        }
        texts.sort();
        texts.dedup();
        texts
    }

    /// Checks a view against the walk, and gives the number of files that it reads itself.
    #[track_caller]
    fn assert_current(&self, paths: &[&str], globs: &[&str]) -> usize {
        let paths = Vec::from_iter(paths.iter().map(|&path| path.to_owned()));
        let mut overrides = OverrideBuilder::new(self.tree.top());
        globs.iter().for_each(|glob| _ = overrides.add(glob).unwrap());
        let overrides = overrides.build().unwrap();
        let filter = |name: &str, is_folder| {
            let found = overrides.matched(name, is_folder);
            (!found.is_none()).then(|| found.is_whitelist())
        };
        let choice = Choice {
            paths: &paths,
            filter: (!globs.is_empty()).then_some(&filter),
            ignored_filter: None,
        };
        let view = self.tree.view(&choice, true).unwrap();
        let expected = self.walk(&paths, &overrides);
        let names = Vec::from_iter(expected.iter().map(|(name, _)| name.clone()));
        assert_eq!(Vec::from_iter(view.files()), names, "{paths:?} {globs:?}");
        assert_eq!(texts(&view), expected, "{paths:?} {globs:?}");
        view.findings.direct.len()
    }

    /// Whether the index itself holds just what the walk finds.
    fn is_indexed(&self) -> bool {
        let view = self.tree.view(&Choice::default(), false).unwrap();
        texts(&view) == self.walk(&[], &ignore::overrides::Override::empty())
    }

    /// Changes the files or the rules. Many of these fail, and so change nothing.
    fn change_at_random(&self, rng: &mut Rng) {
        const RULES: [&str; 9] =
            ["", "a", "/b", "*.rs", "!x.rs", "a/b", "b/", "!.h", "*\n!*/\n!y.c"];
        const SOURCES: [&str; 4] = [".gitignore", ".ignore", ".rgignore", ".git/info/exclude"];
        let (folder, file) = (self.path(&any_folder(rng)), self.path(&any_file(rng)));
        let text = format!("{:04}\n", rng.u32(..10_000));
        let ruled = if rng.u8(..4) == 0 { self.outside.path().into() } else { folder.clone() };
        let write = |path: PathBuf, text: &str| {
            fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text))
        };
        let (other_folder, is_top) = (self.path(&any_folder(rng)), folder == self.tree.top());
        let _ = match rng.u8(..20) {
            0..6 => write(file, &text),
            6..8 => file.metadata().and_then(|before| {
                fs::write(&file, text)?;
                File::options().write(true).open(&file)?.set_modified(before.modified()?)
            }),
            8 => fs::remove_file(file),
            9 | 10 => fs::rename(file, self.path(&any_file(rng))),
            11 | 12 if !is_top => fs::rename(folder, other_folder),
            13 if !is_top => fs::remove_dir_all(folder),
            14 if !is_top => fs::remove_dir_all(&folder).and_then(|()| fs::write(folder, text)),
            15 => std::os::unix::fs::symlink("nowhere/x", file),
            16 if rng.bool() => fs::remove_dir_all(ruled.join(".git")),
            16 => fs::remove_file(ruled.join(rng.choice(SOURCES).unwrap())),
            _ => write(ruled.join(rng.choice(SOURCES).unwrap()), rng.choice(RULES).unwrap()),
        };
        // A racy stamp is never believed, so only a pause puts the others to the test.
        if rng.u8(..4) == 0 {
            thread::sleep(FINE_STEP + FINE_STEP / 8);
        }
    }

    /// Checks the whole tree, and one choice within it.
    fn assert_current_at_random(&self, rng: &mut Rng) {
        const GLOBS: [&[&str]; 6] =
            [&[], &["*.rs"], &["!a"], &["*"], &[".h", "*.c"], &["a", "!x.rs", "y.c"]];
        self.assert_current(&[], &[]);
        let paths = [any_folder(rng), any_folder(rng), any_file(rng)];
        let paths = Vec::from_iter(paths.iter().map(String::as_str).filter(|_| rng.u8(..3) == 0));
        self.assert_current(&paths, rng.choice(GLOBS).unwrap());
    }
}

fn any_folder(rng: &mut Rng) -> String {
    Vec::from_iter((0..rng.u8(..3)).filter_map(|_| rng.choice(["a", "a", "b", "b", ".h"])))
        .join("/")
}

fn any_file(rng: &mut Rng) -> String {
    let name = rng.choice(["x.rs", "y.c", "a.c", "a-b", ".z.rs"]).unwrap();
    name_of(&names::join(any_folder(rng).as_bytes(), name.as_bytes())).into()
}

fn text_of(path: PathBuf) -> Vec<u8> {
    let mut text = Vec::new();
    decoded(File::open(path).unwrap()).read_to_end(&mut text).unwrap();
    text
}

/// What a search of the view would read.
fn texts(view: &View) -> Texts {
    let documents = view.index.iter().flat_map(|index| index.documents(""));
    let indexed = documents.filter(|it| view.answers_for(it.name())).map(|document| {
        let mut text = Vec::new();
        document.read(0..u64::MAX, &mut text);
        (document.name().to_owned(), text)
    });
    let direct = view.findings.direct.keys();
    let direct = direct.map(|(name, path)| (name.clone(), text_of(names::locate(&view.top, path))));
    let mut texts = Texts::from_iter(indexed.chain(direct));
    texts.sort();
    texts
}
