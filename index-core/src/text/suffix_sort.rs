//! Sorts a collection's suffixes, and measures how much neighbours share.

use libsais::{SmallAlphabet, SuffixArrayConstruction, SupportsPlcpOutputFor};

use super::{Collection, Position};
use crate::cpu::{AHEAD, prefetch};
use crate::layout::Scratch;
use crate::{Error, Result};

/// For each row, where its suffix starts.
///
/// It takes 4 bytes of memory a symbol, and 2 more meanwhile if the text holds every byte value.
pub(crate) fn suffix_array(collection: &Collection) -> Result<Scratch<Position>> {
    let mut starts = Scratch::zeroed(collection.bytes().len())?;
    sort(collection, &mut starts, None)?;
    Ok(starts)
}

/// The same for plain bytes, in which a separator is a byte like any other.
pub(crate) fn suffix_array_of_bytes(bytes: &[u8]) -> Result<Scratch<Position>> {
    let mut starts = Scratch::zeroed(bytes.len())?;
    sort_symbols(bytes, &mut starts, None)?;
    Ok(starts)
}

/// The suffix array of a collection, and its LCP array.
pub(crate) struct SortedSuffixes {
    /// For each row, where its suffix starts.
    pub starts: Scratch<Position>,
    /// For each row, the bytes that its suffix shares with the one above, up to a separator.
    pub shared: Scratch<u32>,
}

impl SortedSuffixes {
    /// Takes 12 bytes of memory a symbol at its peak, and keeps 8.
    pub fn of(collection: &Collection) -> Result<Self> {
        let len = collection.bytes().len();
        let (mut starts, mut by_position) = (Scratch::zeroed(len)?, Scratch::zeroed(len)?);
        sort(collection, &mut starts, Some(&mut by_position))?;
        stop_at_separators(&mut by_position, collection.ends());
        let shared = in_row_order(&by_position, &starts)?;
        Ok(Self { starts, shared })
    }

    /// The same for plain bytes, in which a separator is a byte like any other.
    pub fn of_bytes(bytes: &[u8]) -> Result<Self> {
        let (mut starts, mut by_position) =
            (Scratch::zeroed(bytes.len())?, Scratch::zeroed(bytes.len())?);
        sort_symbols(bytes, &mut starts, Some(&mut by_position))?;
        let shared = in_row_order(&by_position, &starts)?;
        Ok(Self { starts, shared })
    }
}

/// Fills in the suffix array and, if asked, the LCP values in the order of the text.
fn sort(
    collection: &Collection,
    starts: &mut [Position],
    shared: Option<&mut [u32]>,
) -> Result<()> {
    if collection.separator_is_spare() {
        sort_symbols(collection.bytes(), starts, shared)
    } else {
        sort_symbols(&wide_symbols(collection)?, starts, shared)
    }
}

fn sort_symbols<Symbol>(
    symbols: &[Symbol],
    starts: &mut [Position],
    shared: Option<&mut [u32]>,
) -> Result<()>
where
    Symbol: SmallAlphabet,
    i32: SupportsPlcpOutputFor<Symbol>,
{
    if symbols.is_empty() {
        return Ok(());
    }
    let failed = |error| Error::build(format!("suffix sorting failed: {error}"));
    let sorted = SuffixArrayConstruction::for_text(symbols)
        .in_borrowed_buffer::<i32>(bytemuck::cast_slice_mut(starts))
        .single_threaded()
        .run()
        .map_err(failed)?;
    let Some(shared) = shared else { return Ok(()) };
    let lcp = sorted.plcp_construction().in_borrowed_buffer(bytemuck::cast_slice_mut(shared));
    lcp.single_threaded().run().map(drop).map_err(failed)
}

fn stop_at_separators(shared: &mut [u32], ends: &[Position]) {
    let mut start = 0;
    for end in ends {
        for (shared, bytes_left) in shared[start..=end.index()].iter_mut().rev().zip(0..) {
            *shared = bytes_left.min(*shared);
        }
        start = end.index() + 1;
    }
}

fn in_row_order(by_position: &[u32], starts: &[Position]) -> Result<Scratch<u32>> {
    let mut by_row = Scratch::zeroed(starts.len())?;
    for (row, (value, start)) in by_row.iter_mut().zip(starts).enumerate() {
        prefetch(by_position, starts.get(row + 2 * AHEAD).map_or(0, |start| start.index()));
        *value = by_position[start.index()];
    }
    Ok(by_row)
}

/// The text with a value made free for the separator.
fn wide_symbols(collection: &Collection) -> Result<Scratch<u16>> {
    let separator = collection.separator();
    let mut symbols = Scratch::zeroed(collection.bytes().len())?;
    for (symbol, &byte) in symbols.iter_mut().zip(collection.bytes()) {
        *symbol = u16::from(byte) + u16::from(byte >= separator);
    }
    for end in collection.ends() {
        symbols[end.index()] = separator.into();
    }
    Ok(symbols)
}
