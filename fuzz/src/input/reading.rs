//! Reads some bytes as a file, with the least memory, and checks what holds for any input.

use std::collections::HashSet;
use std::error::Error;
use std::fs;
use std::sync::LazyLock;

use lzseek_core::ingest::{self, Format, IngestOptions};
use tempfile::TempDir;

pub fn options(format: Format, field: Option<&str>) -> IngestOptions {
    let mut options = IngestOptions::default();
    (options.format, options.field, options.memory) = (format, field.map(Into::into), Some(0));
    options
}

/// The documents of a file that is named, or `None` if it is refused.
///
/// With bad records skipped it is never refused, and loses nothing without a warning.
pub fn documents(bytes: &[u8], options: &IngestOptions) -> Option<Vec<Vec<u8>>> {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    let path = FOLDER.path().join("file");
    fs::write(&path, bytes).unwrap();
    let read = |skip_bad| {
        let (mut options, mut names) = (options.clone(), HashSet::new());
        options.skip_bad = skip_bad;
        let (mut documents, mut warnings) = (Vec::new(), 0);
        let outcome = ingest::find(std::slice::from_ref(&path), &options, drop).unwrap().read(
            |name, content| {
                assert!((1..=4096).contains(&name.len()) && names.insert(name.to_owned()));
                let mut document = Vec::new();
                content.read_to_end(&mut document)?;
                documents.push(document);
                Ok::<(), Box<dyn Error>>(())
            },
            |warning| {
                assert!(!warning.to_string().contains(char::is_control));
                warnings += 1;
            },
        );
        (outcome, documents, warnings)
    };
    let ((outcome, strictly, _), (lenient_outcome, leniently, warnings)) =
        (read(false), read(true));
    lenient_outcome.unwrap();
    match outcome {
        Ok(()) => assert_eq!(strictly, leniently),
        Err(ref error) => {
            assert!(!error.to_string().contains(char::is_control));
            assert!(warnings > 0 && leniently.starts_with(&strictly), "{error}");
        }
    }
    outcome.ok().map(|()| strictly)
}
