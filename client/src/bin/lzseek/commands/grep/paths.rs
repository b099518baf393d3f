//! What each path on the command line stands for, and how the names under it are printed.

use std::borrow::Cow;
use std::fs;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use lzseek::{Index, printable};

/// The most paths in one request.
const MAX_ROOTS: usize = 100;

pub enum Target {
    Stdin,
    /// A file that is read as it is, with no index.
    File(PathBuf),
    Indexed(Roots),
}

/// Paths whose documents follow one another in order of name, so that one search serves them all.
pub struct Roots(Vec<Root>);

/// A folder of the index, or one of its documents.
pub struct Root {
    /// What the names under it start with. A folder's ends with a slash, unless it is empty.
    pub prefix: String,
    /// What is printed in place of that.
    pub spelling: PathBuf,
    pub is_document: bool,
}

impl Target {
    /// An empty path is the current folder, with nothing printed for it.
    pub fn in_tree(path: &Path, top: &Path) -> Result<Self> {
        let on_disk = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        if !fs::metadata(on_disk)?.is_dir() {
            return Ok(Self::File(path.into()));
        }
        let folder = on_disk.canonicalize()?;
        let Ok(name) = folder.strip_prefix(top) else {
            let top = shown(top);
            bail!(
                "this folder is outside the indexed tree {top}; run `lzseek index` and \
                 `lzseek grep` in it, or use rg"
            );
        };
        let components = name.iter().map(|it| it.to_str().map(|it| format!("{it}/")));
        let prefix = components.collect::<Option<_>>().context("its name is not UTF-8; use rg")?;
        Ok(Root { prefix, spelling: path.into(), is_document: false }.into())
    }

    /// `None` if no document has this name, or is in a folder of this name.
    pub async fn in_index(path: &Path, index: &Index) -> lzseek::Result<Option<Self>> {
        let root = |prefix, is_document| Root { prefix, spelling: path.into(), is_document }.into();
        let Some(spelt) = path.to_str() else { return Ok(None) };
        let name = spelt.trim_start_matches("./");
        if ["", "."].contains(&name) {
            return Ok(Some(root(String::new(), false)));
        }
        let first_from = async |from: &str| {
            let page = index.list_documents(from, 1).await?;
            Ok::<_, lzseek::Error>(page.documents.into_iter().next().map(|first| first.name))
        };
        if first_from(name).await?.is_some_and(|first| first == name) {
            return Ok(Some(root(name.to_owned(), true)));
        }
        let prefix = format!("{}/", name.trim_end_matches("/.").trim_end_matches('/'));
        let is_folder = first_from(&prefix).await?.is_some_and(|it| it.starts_with(&prefix));
        Ok(is_folder.then(|| root(prefix, false)))
    }

    /// Adds it to the list, as part of the last search if that can serve it too.
    pub fn add_to(self, targets: &mut Vec<Self>) {
        match (targets.last_mut(), self) {
            (Some(Self::Indexed(roots)), Self::Indexed(next)) if roots.all_precede(&next) => {
                roots.0.extend(next.0);
            }
            (_, target) => targets.push(target),
        }
    }

    /// How many files it names, unless it has a folder or is standard input.
    pub fn file_count(&self) -> Option<usize> {
        match self {
            Self::Stdin => None,
            Self::File(_) => Some(1),
            Self::Indexed(Roots(roots)) => {
                roots.iter().all(|root| root.is_document).then_some(roots.len())
            }
        }
    }
}

impl From<Root> for Target {
    fn from(root: Root) -> Self {
        Self::Indexed(Roots(vec![root]))
    }
}

impl Roots {
    pub fn all(&self) -> &[Root] {
        &self.0
    }

    /// As a request has them.
    pub fn names(&self) -> Vec<String> {
        let name = |root: &Root| match root.is_document {
            true => Some(root.prefix.clone()),
            false => root.prefix.strip_suffix('/').map(str::to_owned),
        };
        self.0.iter().filter_map(name).collect()
    }

    /// The root that has this name, and the rest of the name.
    pub fn find<'a>(&self, name: &'a str) -> Option<(&Root, &'a str)> {
        // This runs for every file of a tree, and `memcmp` is slow on an empty string's dangling pointer.
        if let [top] = &self.0[..]
            && top.prefix.is_empty()
            && !top.is_document
        {
            return Some((top, name));
        }
        let root = self.0[..self.0.partition_point(|root| root.prefix.as_str() <= name)].last()?;
        let rest = name.strip_prefix(&root.prefix)?;
        (!root.is_document || rest.is_empty()).then_some((root, rest))
    }

    fn all_precede(&self, later: &Self) -> bool {
        let (Some(last), Some(next)) = (self.0.last(), later.0.first()) else { return false };
        self.0.len() < MAX_ROOTS
            && last.prefix < next.prefix
            && !next.prefix.starts_with(&last.prefix)
    }
}

impl Root {
    /// What [`spell`](Self::spell) gives, with no copy if that is just `rest`.
    pub fn spelt<'a>(&self, rest: &'a str) -> Cow<'a, Path> {
        if self.spelling.as_os_str().is_empty() {
            return Path::new(rest).into();
        }
        let mut path = PathBuf::new();
        self.spell(rest, &mut path);
        path.into()
    }

    /// Sets `path` to the root as it was typed, and then the rest of a name.
    pub fn spell(&self, rest: &str, path: &mut PathBuf) {
        let path = path.as_mut_os_string();
        path.clear();
        path.push(&self.spelling);
        let is_open = path.as_encoded_bytes().last().is_some_and(|&last| last != b'/');
        if is_open && !self.is_document {
            path.push("/");
        }
        path.push(rest);
    }
}

/// For a message.
pub fn shown(path: &Path) -> String {
    printable(path.as_os_str().as_encoded_bytes()).to_string()
}

/// Whether something was piped or redirected to standard input. A terminal or /dev/null was not.
pub fn has_piped_input() -> bool {
    #[cfg(unix)]
    {
        use std::os::fd::AsFd;
        use std::os::unix::fs::FileTypeExt;
        let file = io::stdin().as_fd().try_clone_to_owned().map(fs::File::from);
        let kind = file.and_then(|file| file.metadata()).map(|it| it.file_type());
        if !kind.is_ok_and(|kind| kind.is_file() || kind.is_fifo() || kind.is_socket()) {
            return false;
        }
    }
    !io::stdin().is_terminal()
}
