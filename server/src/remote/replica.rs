//! A local copy of one index in a store.
//!
//! A file gets its name only once every byte of it is checked, and the manifest goes last. So the
//! folder holds the whole of the old index until it holds the whole of the new one. A segment's
//! name is made from its checksum, and never taken from the store.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use lzseek_core::{IndexFiles, ListedFile};
use lzseek_engine::Stamp;
use tracing::{info, warn};

use super::cache::names_in;
use super::store::Store;
use super::{Result, StoreError, StoreUrl};

const MANIFEST_DRAFT: &str = "draft-manifest.tmp";
const SEGMENT_DRAFT: &str = "draft-segment.tmp";

pub(super) struct Replica {
    folder: PathBuf,
    /// The segments that were found intact, as they were then.
    checked: HashMap<String, Stamp>,
}

impl Replica {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, checked: HashMap::new() }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn manifest_path(&self) -> PathBuf {
        self.folder.join(IndexFiles::MANIFEST)
    }

    /// Whether it holds an index with no damage. Damaged segments are removed.
    pub fn is_whole(&mut self) -> bool {
        let files = IndexFiles::read(self.manifest_path());
        files.is_ok_and(|files| self.lacking_segments(files.all()).is_empty())
    }

    /// Becomes a copy of the index at `url`, whose manifest has these bytes.
    pub fn fetch(&mut self, store: &Store, url: &StoreUrl, manifest: &[u8]) -> Result<()> {
        let is_new = !fs::read(self.manifest_path()).is_ok_and(|old| old == manifest);
        let old = IndexFiles::read(self.manifest_path()).map(|old| Vec::from_iter(old.all()));
        let new = match &old {
            Ok(old) if !is_new => old.clone(),
            _ => self.examine(url, manifest)?.all().collect(),
        };
        // A fetch that was overtaken has left segments that neither lists.
        self.prune(&[old.unwrap_or_default(), new.clone()].concat())?;
        let segments = new.iter().copied().filter(ListedFile::is_segment);
        segments.clone().for_each(|segment| store.fetched.expect(segment.size()));
        // Checking what the cache holds takes time too. Damage goes before anything is fetched.
        let mut lacking = Vec::new();
        for segment in segments {
            match self.holds(segment) {
                true => store.fetched.advance(segment.size()),
                false => lacking.push(segment),
            }
        }
        for segment in lacking {
            self.fetch_file(store, &url.join(&segment.name()), segment)?;
        }
        if is_new {
            self.install(manifest)?;
            self.prune(&new)?;
        }
        Ok(())
    }

    /// Fetches the provenance too, if the store has it. Searching does not need it.
    pub fn fetch_provenance(&mut self, store: &Store, url: &StoreUrl) -> Result<()> {
        match IndexFiles::read(self.manifest_path())?.provenance() {
            Some(file)
                if !self.holds(file) && store.list(url)?.objects.contains_key(&file.name()) =>
            {
                self.fetch_file(store, &url.join(&file.name()), file)
            }
            _ => Ok(()),
        }
    }

    /// What a manifest of the index at `url` lists.
    pub fn examine(&self, url: &StoreUrl, manifest: &[u8]) -> Result<IndexFiles> {
        let draft = self.draft(manifest)?;
        let files = IndexFiles::read(&draft);
        remove(&draft)?;
        files.map_err(StoreError::in_copy_of(&url.join(IndexFiles::MANIFEST)))
    }

    /// Makes this the folder's manifest, whether or not its segments are there.
    pub fn install(&self, manifest: &[u8]) -> Result<()> {
        let path = self.manifest_path();
        fs::rename(self.draft(manifest)?, &path).map_err(StoreError::io("create", &path))
    }

    /// Removes an index's files, and then the folder unless something else is in it.
    pub fn clear(&mut self) -> Result<()> {
        if self.folder.is_dir() {
            remove(&self.manifest_path())?;
            remove(&self.folder.join("writer.lock"))?;
            self.prune(&[])?;
            let _ = fs::remove_dir(&self.folder);
        }
        Ok(())
    }

    fn draft(&self, manifest: &[u8]) -> Result<PathBuf> {
        let path = self.folder.join(MANIFEST_DRAFT);
        let file = fs::create_dir_all(&self.folder).and_then(|()| File::create(&path));
        let written = file.and_then(|mut file| file.write_all(manifest).and(file.sync_all()));
        written.map_err(StoreError::io("write", &path))?;
        Ok(path)
    }

    fn lacking_segments(&mut self, files: impl Iterator<Item = ListedFile>) -> Vec<ListedFile> {
        files.filter(|&file| file.is_segment() && !self.holds(file)).collect()
    }

    /// A file is read again only if it has been touched.
    fn holds(&mut self, file: ListedFile) -> bool {
        let (name, path) = (file.name(), self.folder.join(file.name()));
        let Some(stamp) = Stamp::of(&path) else { return false };
        if self.checked.get(&name) == Some(&stamp) {
            return true;
        }
        if let Err(cause) = file.verify(&path) {
            warn!("dropped from the cache: {cause}");
            let _ = remove(&path);
            return false;
        }
        self.checked.insert(name, stamp);
        true
    }

    fn fetch_file(&mut self, store: &Store, url: &StoreUrl, file: ListedFile) -> Result<()> {
        let (draft, path) = (self.folder.join(SEGMENT_DRAFT), self.folder.join(file.name()));
        let fetched = (store.download(url, file.size(), &draft))
            .and_then(|()| file.verify(&draft).map_err(StoreError::in_copy_of(url)))
            .and_then(|()| fs::rename(&draft, &path).map_err(StoreError::io("create", &path)));
        fetched.inspect_err(|_| _ = remove(&draft))?;
        self.checked.extend(Stamp::of(&path).map(|stamp| (file.name(), stamp)));
        info!(%url, bytes = file.size(), "fetched");
        Ok(())
    }

    /// Removes the drafts, and all files that a manifest could list but these.
    fn prune(&mut self, kept: &[ListedFile]) -> Result<()> {
        let kept: HashSet<_> = kept.iter().map(ListedFile::name).collect();
        self.checked.retain(|name, _| kept.contains(name));
        let is_unwanted = |name: &String| {
            (ListedFile::is_name(name) && !kept.contains(name))
                || [MANIFEST_DRAFT, SEGMENT_DRAFT].contains(&name.as_str())
        };
        let mut unwanted = names_in(&self.folder)?.into_iter().filter(is_unwanted);
        unwanted.try_for_each(|name| remove(&self.folder.join(name)))
    }
}

fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        outcome => outcome.map_err(StoreError::io("remove", path)),
    }
}
