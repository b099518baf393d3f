//! Sorts a collection's suffixes, and measures how much neighbours share.

use libsais::{IsValidOutputFor, SmallAlphabet, SuffixArrayConstruction};

use super::{Collection, Position, lcp};
use crate::layout::Scratch;
use crate::threads::Threads;
use crate::{Error, Result};

/// For each row, where its suffix starts.
///
/// It takes 4 bytes of memory a symbol, and 2 more meanwhile if the text holds every byte value.
pub(crate) fn suffix_array(
    collection: &Collection,
    threads: &Threads,
) -> Result<Scratch<Position>> {
    let mut starts = Scratch::cleared(collection.bytes().len(), threads)?;
    if collection.separator_is_spare() {
        sort(collection.bytes(), &mut starts)?;
    } else {
        sort(&wide_symbols(collection)?, &mut starts)?;
    }
    Ok(starts)
}

/// The same for plain bytes, in which a separator is a byte like any other.
pub(crate) fn suffix_array_of_bytes(bytes: &[u8]) -> Result<Scratch<Position>> {
    let mut starts = Scratch::zeroed(bytes.len())?;
    sort(bytes, &mut starts)?;
    Ok(starts)
}

/// For each row, the bytes that its suffix shares with the one above, up to a separator.
///
/// It takes 8 bytes of memory a symbol at its peak, and keeps 4.
pub(crate) fn lcp_array(
    collection: &Collection,
    starts: &[Position],
    threads: &Threads,
) -> Result<Scratch<u32>> {
    let by_position = if collection.separator_is_spare() {
        lcp::by_position(collection.bytes(), collection.ends(), starts, threads)?
    } else {
        lcp::by_position(&wide_symbols(collection)?, collection.ends(), starts, threads)?
    };
    lcp::in_row_order(&by_position, starts, threads)
}

/// The suffix array of a collection, and its LCP array.
pub(crate) struct SortedSuffixes {
    /// For each row, where its suffix starts.
    pub starts: Scratch<Position>,
    /// For each row, the bytes that its suffix shares with the one above, up to a separator.
    pub shared: Scratch<u32>,
}

impl SortedSuffixes {
    #[cfg(test)]
    pub fn of(collection: &Collection) -> Result<Self> {
        let starts = suffix_array(collection, Threads::one())?;
        Ok(Self { shared: lcp_array(collection, &starts, Threads::one())?, starts })
    }

    /// For plain bytes, in which a separator is a byte like any other. It takes 12 bytes of memory
    /// a symbol at its peak, and keeps 8.
    pub fn of_bytes(bytes: &[u8], threads: &Threads) -> Result<Self> {
        let starts = suffix_array_of_bytes(bytes)?;
        let by_position = lcp::by_position(bytes, &[], &starts, threads)?;
        Ok(Self { shared: lcp::in_row_order(&by_position, &starts, threads)?, starts })
    }
}

fn sort<Symbol>(symbols: &[Symbol], starts: &mut [Position]) -> Result<()>
where
    Symbol: SmallAlphabet,
    i32: IsValidOutputFor<Symbol>,
{
    if symbols.is_empty() {
        return Ok(());
    }
    let sorted = SuffixArrayConstruction::for_text(symbols)
        .in_borrowed_buffer::<i32>(bytemuck::cast_slice_mut(starts))
        .single_threaded()
        .run();
    sorted.map(drop).map_err(|error| Error::build(format!("suffix sorting failed: {error}")))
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
