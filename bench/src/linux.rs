//! The source tree of Linux, as a corpus of many files.
//!
//! The tree and its indexes take minutes to make, so they are kept in `$LZSEEK_LINUX`. By default
//! that is a temporary folder: inside a Git checkout, Debian's ignore rules would hide the whole tree.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Result, ensure};

/// Its name in [`folder`].
pub const TREE: &str = "linux-source-6.1";

const FETCH: &str = "apt-get -qq download linux-source-6.1 && dpkg -x linux-source-6.1_*.deb package \
    && tar -xf package/usr/src/linux-source-6.1.tar.xz && rm -r package linux-source-6.1_*.deb";

/// The folder that holds the tree, which is fetched if it is not there.
pub fn folder() -> Result<PathBuf> {
    let folder =
        env::var_os("LZSEEK_LINUX").map_or(env::temp_dir().join("lzseek-linux"), PathBuf::from);
    fs::create_dir_all(&folder)?;
    if !folder.join(TREE).exists() {
        let fetch = Command::new("sh").args(["-c", FETCH]).current_dir(&folder).output()?;
        ensure!(
            fetch.status.success(),
            "no Linux tree: {}",
            String::from_utf8_lossy(&fetch.stderr)
        );
    }
    Ok(folder)
}
