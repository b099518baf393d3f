use std::fs;
use std::path::Path;

use super::*;
use crate::{Error, Result};

/// The sections that `write` makes, read back from a real file.
pub(crate) fn round_trip(write: impl FnOnce(&mut SectionWriter) -> Result<()>) -> Sections {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut writer = SectionWriter::create(file.path(), FileType::Segment).unwrap();
    write(&mut writer).unwrap();
    writer.finish().unwrap();
    Sections::open(file.path(), FileType::Segment, Access::Load).unwrap()
}

fn write_sample(path: &Path) -> Vec<u8> {
    let mut writer = SectionWriter::create(path, FileType::Segment).unwrap();
    writer.array("bytes", b"abc").unwrap();
    writer.array::<u32>("nothing", &[]).unwrap();
    writer.value("number", 7u64).unwrap();
    writer.finish().unwrap();
    fs::read(path).unwrap()
}

fn check(path: &Path, access: Access) -> Result<()> {
    Sections::open(path, FileType::Segment, access)?.verify()
}

#[test]
fn sections_read_back_loaded_or_mapped() {
    let file = tempfile::NamedTempFile::new().unwrap();
    write_sample(file.path());
    for access in [Access::Load, Access::Map] {
        let sections = Sections::open(file.path(), FileType::Segment, access).unwrap();
        assert_eq!(*sections.array::<u8>("bytes").unwrap(), *b"abc");
        assert!(sections.array::<u32>("nothing").unwrap().is_empty());
        assert_eq!(sections.value::<u64>("number").unwrap(), 7);
        assert!(sections.array::<u32>("bytes").is_err());
        assert!(sections.array::<u8>("absent").is_err());
    }
}

#[test]
fn every_flipped_byte_and_every_cut_is_reported_with_the_path() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.seg");
    let intact = write_sample(&path);
    for at in 0..intact.len() {
        let mut flipped = intact.clone();
        flipped[at] ^= 0x10;
        for damaged in [&flipped, &intact[..at]] {
            fs::write(&path, damaged).unwrap();
            for access in [Access::Load, Access::Map] {
                let message = check(&path, access).unwrap_err().to_string();
                assert!(message.contains("sample.seg"), "byte {at}: {message}");
            }
        }
    }
}

#[test]
fn a_newer_format_is_told_apart_from_damage() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut bytes = write_sample(file.path());
    bytes[8] = 200;
    fs::write(file.path(), bytes).unwrap();
    let error = check(file.path(), Access::Load).unwrap_err();
    assert!(matches!(error, Error::FormatVersion { found: 200, .. }), "{error}");
}
