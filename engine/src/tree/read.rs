//! Reads the files that an index lacks.

use std::io::Read;

use lzseek_core::Error;
use lzseek_core::ingest::{Warning, decoded};

use super::diff::Diff;
use super::disk;
use super::error::Result;
use super::listing::Listing;
use super::location::Tree;
use super::names::{self, name_of};
use crate::collect::paths::from_bytes;
use crate::collect::{Observer, Warnings};

impl Tree {
    /// The bytes in the fresh files.
    pub(super) fn size_of(&self, diff: &Diff) -> u64 {
        let status = |path: &Vec<u8>| disk::status(&names::locate(self.top(), path)).ok();
        diff.fresh.iter().filter_map(status).map(|status| status.size).sum()
    }

    /// Gives `each` the name and the text of every fresh file. One that fails loses its stamp.
    pub(super) fn read(
        &self,
        Diff { mut fresh, problems, .. }: Diff,
        now: &mut Listing,
        observer: &dyn Observer,
        mut each: impl FnMut(&str, &mut dyn Read) -> lzseek_core::Result<()>,
    ) -> Result<()> {
        let mut warnings = Warnings::new(observer);
        for problem in problems {
            warnings
                .add(Warning::Unreadable { path: problem.name.into(), problem: problem.message });
        }
        fresh
            .sort_by_cached_key(|path| (name_of(path).into_owned(), str::from_utf8(path).is_err()));
        fresh.dedup_by(|a, b| name_of(a) == name_of(b));
        for path in fresh {
            let cause = match disk::open_file(&names::locate(self.top(), &path)) {
                Ok(file) => match each(&name_of(&path), &mut decoded(file)) {
                    Ok(()) => continue,
                    Err(Error::UnreadableDocument { cause, .. }) => cause,
                    Err(error) => return Err(error.into()),
                },
                Err(cause) => cause,
            };
            let (folder, last) = names::split(&path);
            now.get_mut(folder).into_iter().for_each(|folder| folder.forget_stamp(last));
            if !disk::is_absence(&cause) {
                let (path, problem) = (from_bytes(&path).to_owned(), cause.to_string());
                warnings.add(Warning::Unreadable { path, problem });
            }
        }
        Ok(())
    }
}
