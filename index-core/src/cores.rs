//! The number of cores.

use std::sync::LazyLock;
use std::thread;

/// The cores that this process may use. Finding it out reads several files, so it is done once, and
/// only when it is needed.
pub fn cores() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    *CORES
}
