//! Builds an index of documents that Python yields.
//!
//! The builder has a thread of its own. The caller's thread reads the documents and runs Python's
//! signal handlers meanwhile, so it can abandon the build however long the builder is busy.

use std::io::{self, Cursor, Read};
use std::iter::Peekable;
use std::num::NonZeroUsize;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::{fmt, mem, thread};

use lzseek_core::{BuildOptions, Index, IndexBuilder, OpenOptions};
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use crate::call::SIGNAL_INTERVAL;
use crate::error::{Exception, from_build};

/// Pieces are handed over in batches of this size, so that short documents cost few wake-ups.
const BATCH_BYTES: usize = 256 << 10;

/// A name and some bytes. An empty name continues the document before.
type Piece = (String, Vec<u8>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    kind: Option<String>,
    fold_case: bool,
    tau: Option<u32>,
    sample_rate: Option<u32>,
    shortcuts: bool,
    store_text: Option<String>,
    attractor: Option<String>,
    shard: Option<String>,
    segment_size: Option<u64>,
    memory: Option<u64>,
    threads: Option<NonZeroUsize>,
}

impl Options {
    fn parse(self) -> PyResult<BuildOptions> {
        let mut options = BuildOptions::default();
        options.kind = parse(self.kind)?.unwrap_or_default();
        options.fold_case = self.fold_case;
        options.tau = self.tau;
        options.sample_rate = self.sample_rate;
        options.shortcuts = self.shortcuts;
        options.store_text = parse(self.store_text)?;
        options.attractor = parse(self.attractor)?;
        options.shard = parse(self.shard)?;
        options.segment_bytes = self.segment_size.unwrap_or(options.segment_bytes);
        options.memory = self.memory;
        options.threads = self.threads;
        Ok(options)
    }
}

fn parse<T: FromStr<Err: fmt::Display>>(text: Option<String>) -> PyResult<Option<T>> {
    text.map(|text| text.parse().map_err(|cause| Exception::INVALID_INPUT.with(cause))).transpose()
}

#[pyfunction]
pub fn build(
    py: Python,
    folder: PathBuf,
    pieces: Bound<PyIterator>,
    options: Options,
) -> PyResult<()> {
    let options = options.parse()?;
    let builder = py.detach(|| IndexBuilder::create(&folder, &options)).map_err(from_build)?;
    let is_abandoned = Arc::new(AtomicBool::new(false));
    let ((batches, inbox), (ask_for_more, mut asked)) = (mpsc::channel(), mpsc::channel());
    let worker = thread::Builder::new().spawn({
        let is_abandoned = Arc::clone(&is_abandoned);
        move || index(builder, &inbox, &ask_for_more, is_abandoned)
    })?;

    let mut outcome = send_all(pieces, &batches, &mut asked, &folder);
    // To the builder, a closed channel is the end of the documents, unless this is set first.
    is_abandoned.store(outcome.is_err(), Ordering::SeqCst);
    drop(batches);
    if outcome.is_ok() {
        outcome = wait_for_end(py, &mut asked);
    }
    if let Err(error) = outcome {
        is_abandoned.store(true, Ordering::SeqCst);
        // The folder is locked until the builder has ended. A second Ctrl-C does not wait for that.
        return wait_for_end(py, &mut asked).and(Err(error));
    }
    let panicked = |_| Exception::Other.with("the build failed unexpectedly; that is a bug");
    py.detach(|| worker.join()).map_err(panicked)?.map_err(from_build)
}

/// Ends early if the builder has failed.
fn send_all(
    pieces: Bound<PyIterator>,
    batches: &Sender<Vec<Piece>>,
    asked: &mut Receiver<()>,
    folder: &Path,
) -> PyResult<()> {
    let (py, mut batch, mut bytes, mut is_empty) = (pieces.py(), Vec::new(), 0, true);
    for piece in pieces {
        let piece = piece?;
        let (name, data): (String, &[u8]) = piece.extract()?;
        bytes += size_of::<Piece>() + name.len() + data.len();
        batch.push((name, data.to_vec()));
        is_empty = false;
        if bytes >= BATCH_BYTES {
            bytes = 0;
            if batches.send(mem::take(&mut batch)).is_err() || !wait(py, asked)? {
                return Ok(());
            }
        }
    }
    // An iterator that was used up by mistake must not wipe out an index.
    if is_empty && holds_documents(folder) {
        return Err(Exception::INVALID_INPUT.with(format!(
            "there are no documents, so {folder:?} is left as it was; \
             remove it to build an empty index"
        )));
    }
    let _ = batches.send(batch);
    Ok(())
}

fn holds_documents(folder: &Path) -> bool {
    let mut options = OpenOptions::default();
    options.mmap = true;
    Index::open_with(folder, &options).is_ok_and(|index| index.info().documents > 0)
}

/// Waits until the builder asks for more, which gives true, or has ended.
fn wait(py: Python, asked: &mut Receiver<()>) -> PyResult<bool> {
    loop {
        let asked = &mut *asked;
        let answer = py.detach(move || asked.recv_timeout(SIGNAL_INTERVAL));
        py.check_signals()?;
        if answer != Err(RecvTimeoutError::Timeout) {
            return Ok(answer.is_ok());
        }
    }
}

fn wait_for_end(py: Python, asked: &mut Receiver<()>) -> PyResult<()> {
    while wait(py, asked)? {}
    Ok(())
}

/// The builder's thread. An abandoned build unwinds at the start of its next stage.
fn index(
    mut builder: IndexBuilder,
    batches: &Receiver<Vec<Piece>>,
    ask_for_more: &Sender<()>,
    is_abandoned: Arc<AtomicBool>,
) -> lzseek_core::Result<()> {
    let end_if_abandoned = move || {
        if is_abandoned.load(Ordering::SeqCst) {
            resume_unwind(Box::new(()));
        }
    };
    let at_each_stage = end_if_abandoned.clone();
    builder.on_progress(move |_| at_each_stage());

    let batches = batches.iter().inspect(|_| _ = ask_for_more.send(()));
    let mut pieces = batches.flatten().peekable();
    while let Some((name, first)) = pieces.next() {
        // The builder leaves a document of another shard unread.
        if !name.is_empty() {
            builder.add(&name, Document { piece: Cursor::new(first), rest: &mut pieces })?;
        }
    }
    end_if_abandoned();
    builder.finish().map(drop)
}

/// Reads pieces up to the next one that has a name.
struct Document<'a, I: Iterator<Item = Piece>> {
    piece: Cursor<Vec<u8>>,
    rest: &'a mut Peekable<I>,
}

impl<I: Iterator<Item = Piece>> Read for Document<'_, I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.piece.position() == self.piece.get_ref().len() as u64
            && let Some((_, data)) = self.rest.next_if(|(name, _)| name.is_empty())
        {
            self.piece = Cursor::new(data);
        }
        self.piece.read(buffer)
    }
}
