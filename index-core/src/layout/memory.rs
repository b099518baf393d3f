//! The memory behind an index, and typed arrays that point into it.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};

use crate::threads::Threads;

const PAGE: usize = 4 << 10;
pub(super) const HUGE_PAGE: usize = 2 << 20;

/// Zeroed memory, on huge pages where the system has them: random reads then skip most page walks.
fn allocate(len: usize) -> io::Result<MmapMut> {
    // Linux aligns a mapping to huge pages only if its length is a multiple of them.
    let memory =
        MmapMut::map_anon(if len < HUGE_PAGE { len } else { len.next_multiple_of(HUGE_PAGE) })?;
    // Only advice: without it everything works, more slowly.
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    Ok(memory)
}

/// A zeroed array for a build to work in, given back to the system as soon as it is dropped.
pub(crate) struct Scratch<T> {
    memory: MmapMut,
    len: usize,
    item: PhantomData<T>,
}

impl<T: Pod> Scratch<T> {
    pub fn zeroed(len: usize) -> crate::Result<Self> {
        let bytes = len * size_of::<T>();
        let memory = allocate(bytes).map_err(|cause| {
            crate::Error::build(format!("no room for {bytes} more bytes of memory: {cause}"))
        })?;
        Ok(Self { memory, len, item: PhantomData })
    }

    /// The same for an array that is about to be filled in no order, or by one thread. The system
    /// clears each page when it is first written, and here the threads share that work.
    pub fn cleared(len: usize, threads: &Threads) -> crate::Result<Self> {
        let mut scratch = Self::zeroed(len)?;
        threads.for_each(scratch.memory.chunks_mut(HUGE_PAGE), |pages| {
            pages.iter_mut().step_by(PAGE).for_each(|byte| *byte = 0);
        });
        Ok(scratch)
    }
}

impl Scratch<u32> {
    /// Lets several threads write anywhere in it.
    pub fn as_atomic(&mut self) -> &[AtomicU32] {
        // SAFETY: the two types have one size and the same valid values, the memory is aligned to a
        // page, and the exclusive borrow keeps every plain access away while the result lives.
        unsafe { std::slice::from_raw_parts(self.as_mut_ptr().cast(), self.len) }
    }
}

impl<T: Pod> Deref for Scratch<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.memory[..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for Scratch<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.memory[..self.len * size_of::<T>()])
    }
}

/// A read-only slice that keeps the memory under it alive, so a structure needs no lifetime.
#[derive(Clone)]
pub(crate) struct Array<T> {
    items: NonNull<[T]>,
    memory: Arc<Memory>,
}

struct Memory {
    pages: Mmap,
    /// Whether they are a file's own, and not a copy.
    is_mapped_file: bool,
}

// SAFETY: an `Array` only ever reads, like the `&[T]` that it stands for.
unsafe impl<T: Sync> Send for Array<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync> Sync for Array<T> {}

impl Array<u8> {
    /// New memory of `len` bytes, as `fill` leaves it.
    pub(super) fn filled(
        len: usize,
        fill: impl FnOnce(&mut [u8]) -> io::Result<()>,
    ) -> io::Result<Self> {
        let mut memory = allocate(len)?;
        fill(&mut memory[..len])?;
        Ok(Self::over(Memory { pages: memory.make_read_only()?, is_mapped_file: false }, len))
    }

    pub(super) fn map(file: &File) -> io::Result<Self> {
        // SAFETY: a published file is never written again, only replaced or unlinked, and neither
        // changes a mapping. `OpenOptions::mmap` tells users not to edit one in place.
        let pages = unsafe { Mmap::map(file)? };
        let len = pages.len();
        Ok(Self::over(Memory { pages, is_mapped_file: true }, len))
    }

    /// Has the system read what it lacks of a mapped file in huge pages, each of which takes one fault.
    pub(super) fn prefer_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        let _ = self.memory.pages.advise(memmap2::Advice::HugePage);
    }

    /// Has the pages of a mapped file stop counting towards the process's size, until they are read.
    pub(super) fn release_pages(&self) {
        if self.memory.is_mapped_file {
            #[cfg(unix)]
            // SAFETY: the mapping is read-only and its file never changes, so a page that is read
            // again has the same bytes.
            let _ =
                unsafe { self.memory.pages.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
        }
    }

    fn over(memory: Memory, len: usize) -> Self {
        Self { items: NonNull::from(&memory.pages[..len]), memory: Arc::new(memory) }
    }

    /// The bytes in `range` as items, unless they are out of bounds, misaligned or a broken number.
    pub(super) fn view<T: Pod>(&self, range: Range<usize>) -> Option<Array<T>> {
        let items: &[T] = bytemuck::try_cast_slice(self.get(range)?).ok()?;
        Some(Array { items: NonNull::from(items), memory: Arc::clone(&self.memory) })
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `items` was a valid slice of `memory`, which is read-only, never moves, and
        // lives as long as `self`.
        unsafe { self.items.as_ref() }
    }
}
