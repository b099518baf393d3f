//! Files to read, and what reading them gives.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use lzseek_core::ingest::{self, IngestOptions, Inputs};

/// A temporary folder. Paths go in and come out relative to it.
pub struct Tree(tempfile::TempDir);

#[derive(Debug)]
pub struct Found {
    pub inputs: Inputs,
    pub names: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Documents {
    pub names: Vec<String>,
    pub contents: Vec<Vec<u8>>,
    pub warnings: Vec<String>,
}

impl Documents {
    /// These names and contents, with no warning.
    pub fn of(documents: &[(&str, impl AsRef<[u8]>)]) -> Self {
        let (names, contents) =
            documents.iter().map(|(name, text)| (name.to_string(), text.as_ref().into())).unzip();
        Self { names, contents, warnings: Vec::new() }
    }

    pub fn warning(mut self, warning: &str) -> Self {
        self.warnings.push(warning.to_owned());
        self
    }
}

/// The default options, with a change.
pub fn with(change: impl FnOnce(&mut IngestOptions)) -> IngestOptions {
    let mut options = IngestOptions::default();
    change(&mut options);
    options
}

pub fn field(path: &str) -> IngestOptions {
    with(|options| options.field = Some(path.into()))
}

/// The documents of one file that is met in the folder `d`.
pub fn read_in_folder(name: &str, file: impl AsRef<[u8]>) -> Documents {
    let tree = Tree::with(&[]);
    tree.write(Path::new("d").join(name), file);
    tree.read(tree.find(&["d"])).unwrap()
}

/// The documents of one file that is named.
pub fn read(name: &str, file: impl AsRef<[u8]>) -> Result<Documents, String> {
    read_with(name, file, &IngestOptions::default())
}

pub fn read_with(
    name: &str,
    file: impl AsRef<[u8]>,
    options: &IngestOptions,
) -> Result<Documents, String> {
    let tree = Tree::with(&[]);
    tree.write(name, file);
    tree.read(tree.try_find(&[name], options)?)
}

impl Tree {
    /// Each file holds its own name.
    pub fn with(files: &[&str]) -> Self {
        let tree = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|file| tree.write(file, file));
        tree
    }

    pub fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(relative)
    }

    pub fn write(&self, file: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn make_pipe(&self, name: &str) {
        assert!(Command::new("mkfifo").arg(self.path(name)).status().unwrap().success());
    }

    pub fn try_find(&self, paths: &[&str], options: &IngestOptions) -> Result<Found, String> {
        let paths = Vec::from_iter(paths.iter().map(|path| self.path(path)));
        let mut warnings = Vec::new();
        let inputs = ingest::find(&paths, options, |warning| warnings.push(self.relative(warning)))
            .map_err(|error| self.relative(error))?;
        let names = inputs.files().iter().map(|file| self.relative(file.name())).collect();
        Ok(Found { inputs, names, warnings })
    }

    pub fn find(&self, paths: &[&str]) -> Found {
        self.find_without(paths, &[])
    }

    pub fn find_without(&self, paths: &[&str], exclude: &[&str]) -> Found {
        let exclude = exclude.iter().map(|path| self.path(path)).collect();
        self.try_find(paths, &with(|options| options.exclude = exclude)).unwrap()
    }

    pub fn error(&self, path: &str) -> String {
        self.try_find(&[path], &IngestOptions::default()).unwrap_err()
    }

    pub fn read(&self, found: Found) -> Result<Documents, String> {
        let mut documents = Documents::default();
        let outcome = found.inputs.read(
            |name, content| {
                let mut bytes = Vec::new();
                content.read_to_end(&mut bytes)?;
                documents.names.push(self.relative(name));
                documents.contents.push(bytes);
                Ok::<(), Box<dyn Error>>(())
            },
            |warning| documents.warnings.push(self.relative(warning)),
        );
        outcome.map(|()| documents).map_err(|error| self.relative(error))
    }

    pub fn relative(&self, text: impl ToString) -> String {
        let real = self.0.path().canonicalize().unwrap().join("");
        let text = text.to_string().replace(real.to_str().unwrap(), "");
        text.replace(self.path("").to_str().unwrap(), "")
    }
}
