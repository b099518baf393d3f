//! Places in the text and places in the suffix array, as types that cannot be mixed up.
//!
//! Arithmetic wraps. Only a damaged file can make it do so, and every read is bounds-checked.

use std::ops::{Add, Range, Sub};

use bytemuck::{Pod, Zeroable};

/// An offset into a segment's text, separators included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Position(pub u32);

impl Position {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Add<u32> for Position {
    type Output = Self;

    #[inline(always)]
    fn add(self, bytes: u32) -> Self {
        Self(self.0.wrapping_add(bytes))
    }
}

impl Sub<u32> for Position {
    type Output = Self;

    #[inline(always)]
    fn sub(self, bytes: u32) -> Self {
        Self(self.0.wrapping_sub(bytes))
    }
}

/// A suffix's rank in sorted order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Row(pub u32);

impl Row {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A run of rows, such as the suffixes that start with one string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Rows {
    pub start: Row,
    pub end: Row,
}

impl Rows {
    #[inline(always)]
    pub fn new(indices: Range<usize>) -> Self {
        Self { start: Row(indices.start as u32), end: Row(indices.end as u32) }
    }

    #[inline(always)]
    pub fn indices(self) -> Range<usize> {
        self.start.0 as usize..self.end.0 as usize
    }

    #[inline(always)]
    pub fn len(self) -> u32 {
        self.end.0.saturating_sub(self.start.0)
    }

    #[inline(always)]
    pub fn contains(self, inner: Self) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }
}
