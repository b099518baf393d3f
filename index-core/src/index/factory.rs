//! Builds the segments of one live segment.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::live_segment::LiveSegment;
use crate::Result;
use crate::kinds::BuildContext;
use crate::layout::Access;
use crate::store::{Contents, Folder, Label, Recipe, Segment};
use crate::threads::Threads;

/// How far a build has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing now, in words for a person.
    pub stage: &'static str,
    /// An estimate of how many bytes of text are indexed.
    pub bytes_done: u64,
}

/// Where and how segments are built. Clones share the folder and the progress.
#[derive(Clone)]
pub(super) struct SegmentFactory {
    pub folder: Arc<Folder>,
    pub recipe: Recipe,
    pub access: Access,
    tracker: Arc<Tracker>,
}

struct Tracker {
    bytes_done: AtomicU64,
    listener: Mutex<Box<dyn FnMut(Progress) + Send>>,
}

impl SegmentFactory {
    pub fn new(folder: Folder, recipe: Recipe, access: Access) -> Self {
        let tracker = Tracker { bytes_done: 0.into(), listener: Mutex::new(Box::new(|_| {})) };
        Self { folder: Arc::new(folder), recipe, access, tracker: Arc::new(tracker) }
    }

    pub fn on_progress(&self, report: impl FnMut(Progress) + Send + 'static) {
        if let Ok(mut listener) = self.tracker.listener.lock() {
            *listener = Box::new(report);
        }
    }

    pub fn report(&self, stage: &'static str, more_bytes: u64) {
        let bytes_done =
            self.tracker.bytes_done.fetch_add(more_bytes, Ordering::Relaxed) + more_bytes;
        // A slow listener holds up one thread, and misses the reports of the others meanwhile.
        if let Ok(mut listener) = self.tracker.listener.try_lock() {
            listener(Progress { stage, bytes_done });
        }
    }

    pub fn build(&self, contents: Contents, threads: &Threads) -> Result<LiveSegment> {
        let overlaps = overlaps(&contents);
        let repeated: usize = overlaps.iter().map(|overlap| overlap.bytes.len() - 1).sum();
        let text_bytes = (contents.bytes.len() - contents.ends.len() - repeated) as u64;
        let mut reported = 0;
        let mut begin_stage = |stage, fraction: f64| {
            let done = ((text_bytes as f64 * fraction) as u64).clamp(reported, text_bytes);
            self.report(stage, done - std::mem::replace(&mut reported, done));
        };
        let mut live = LiveSegment::new(self.build_segment(contents, threads, &mut begin_stage)?);
        for overlap in overlaps {
            live.subtract_overlap(self.build_segment(overlap, threads, &mut |_, _| {})?);
        }
        release_pages(&live);
        begin_stage("reading", 1.0);
        Ok(live)
    }

    fn build_segment(
        &self,
        contents: Contents,
        threads: &Threads,
        begin_stage: &mut dyn FnMut(&'static str, f64),
    ) -> Result<Arc<Segment>> {
        let threads = threads.for_len(contents.bytes.len());
        let context = &mut BuildContext { tuning: &self.recipe.tuning, threads, begin_stage };
        Segment::build(&self.folder, &self.recipe, contents, context, self.access).map(Arc::new)
    }
}

/// Reading a byte of a mapped file can bring in megabytes around it. Over hundreds of segments that
/// would outweigh a small budget.
pub(super) fn release_pages(live: &LiveSegment) {
    live.files().for_each(|(_, segment)| segment.sections.release_pages());
}

/// For each piece that has an overlap, a segment's worth of just that.
fn overlaps(contents: &Contents) -> Vec<Contents> {
    let copy = |(number, label): (usize, &Label)| {
        let len = label.piece.map(|piece| piece.overlap as usize).filter(|&len| len > 0)?;
        let bytes = contents.bytes[contents.start_of(number)..][..len].to_vec();
        let mut overlap = Contents { bytes, ..Contents::default() };
        overlap.close_member(Label { name: label.name.clone(), ..Label::default() });
        Some(overlap)
    };
    contents.labels.iter().enumerate().filter_map(copy).collect()
}
