//! LZ77 for texts of few phrases, such as runs and periods: searches the text itself for each.
//!
//! A phrase costs a pass over all that precedes it, so the work is capped at a small share of what
//! sorting the suffixes would take.

use memchr::memmem;

use super::lz77::Parser;

/// Work is counted in bytes searched. This much is allowed for each byte of the text.
const BUDGET_PER_BYTE: u64 = 8;
/// What it costs to set up a search, in the same unit.
const SEARCH_COST: usize = 256;

/// Parses as much of the text as takes linear time.
pub(super) fn parse_while_cheap(parser: &mut Parser) {
    parse_within(parser, BUDGET_PER_BYTE * parser.text.len() as u64);
}

pub(super) fn parse_within(parser: &mut Parser, mut budget: u64) {
    while !parser.is_done() {
        let Some((source, len)) = longest_copy(parser, &mut budget) else { return };
        parser.push_phrase(source, len);
    }
}

/// The source and length of the next phrase, or `None` if the budget runs out first.
fn longest_copy(parser: &Parser, budget: &mut u64) -> Option<(usize, usize)> {
    let (text, at) = (parser.text, parser.at);
    let (mut source, mut len, mut unsearched) = (0, 0, 0);
    // Each round finds the leftmost source that gives at least one byte more.
    while let Some(longer) = text.get(at..=at + len) {
        let haystack = &text[unsearched..at + len];
        let found = memmem::find(haystack, longer);
        let searched = found.map_or(haystack.len(), |skipped| skipped + longer.len());
        *budget = budget.checked_sub((SEARCH_COST + searched) as u64)?;
        let Some(skipped) = found else { break };
        source = unsearched + skipped;
        len = parser.copyable_from(source);
        unsearched = source + 1;
    }
    Some((source, len))
}
