//! What a build or an update tells whoever started it.

use lzseek_core::Progress;
use lzseek_core::ingest::Warning;

/// Follows a build or an update. By default it ignores everything.
pub trait Observer {
    /// Something was passed over, or may not be read as the user expects.
    fn warn(&self, _warning: Warning) {}

    /// The paths hold no file to index.
    fn found_no_files(&self) {}

    /// About `text_bytes` of text are to be indexed. The result is told how far that has come.
    fn start(&self, _text_bytes: u64) -> Box<dyn FnMut(Progress) + Send> {
        Box::new(|_| {})
    }
}
