//! Runs a DFA over several parts of a text at once.
//!
//! Each step of a DFA waits for the load of the step before. The steps of separate lines do not wait for
//! each other, so four cost little more than one.

use std::array;
use std::ops::Range;

use regex_automata::Anchored;
use regex_automata::hybrid::LazyStateID;

use super::stepper::{Quit, Stepper};
use crate::stop;
use crate::text::{line_around, line_start};

const LANES: usize = 4;

/// A shorter text is not worth cutting.
const LEAST_BYTES: usize = 512;

/// A line on which the DFA has stopped.
pub(super) struct Flagged {
    pub line: Range<usize>,
    /// Otherwise the DFA could not tell.
    pub is_match: bool,
}

/// The lines that one lane has still to read, and those that it has flagged.
struct Lane {
    rest: Range<usize>,
    /// `None` at the start of a line.
    state: Option<LazyStateID>,
    flagged: Vec<Flagged>,
}

/// The lines that match or may, in order. Every line of `text` ends with a line feed, and the DFA
/// matches none.
pub(super) fn flag_lines(
    stepper: &mut Stepper,
    text: &[u8],
) -> impl Iterator<Item = Flagged> + use<> {
    let cut = |part: usize| match part {
        0 => 0,
        _ if part == LANES || text.len() < LEAST_BYTES => text.len(),
        _ => line_start(text, text.len() / LANES * part),
    };
    let lane = |part| Lane { rest: cut(part)..cut(part + 1), state: None, flagged: Vec::new() };
    let mut lanes: [Lane; LANES] = array::from_fn(lane);
    run(stepper, text, &mut lanes);
    for lane in &mut lanes {
        while !lane.rest.is_empty() {
            // Another lane may have cleared the cache that held its state.
            (lane.rest.start, lane.state) = (line_start(text, lane.rest.start), None);
            run(stepper, text, array::from_mut(lane));
        }
    }
    lanes.into_iter().flat_map(|lane| lane.flagged)
}

/// Goes on until some lane ends or, if there are several, until the cache is cleared.
fn run<const N: usize>(stepper: &mut Stepper, text: &[u8], lanes: &mut [Lane; N]) {
    let clears = stepper.cache.clear_count();
    while lanes.iter().all(|lane| !lane.rest.is_empty()) {
        let states = lanes.each_ref().map(|lane| lane.state.filter(|state| !state.is_tagged()));
        if states.iter().all(Option::is_some) {
            run_plainly(stepper, text, lanes, states.map(Option::unwrap_or_default));
        }
        for lane in lanes.iter_mut().filter(|lane| !lane.rest.is_empty()) {
            lane.step(stepper, text);
            if N > 1 && stepper.cache.clear_count() != clears {
                return;
            }
        }
    }
}

/// Steps every lane, up to the first step that needs more than a look-up.
#[inline(always)]
fn run_plainly<const N: usize>(
    stepper: &Stepper,
    text: &[u8],
    lanes: &mut [Lane; N],
    mut states: [LazyStateID; N],
) {
    let len = lanes.iter().map(|lane| lane.rest.len()).fold(stop::CHUNK, usize::min);
    let texts = lanes.each_ref().map(|lane| &text[lane.rest.start..][..len]);
    let done = stepper.run_plainly(texts, &mut states);
    for (lane, state) in lanes.iter_mut().zip(states) {
        (lane.rest.start, lane.state) = (lane.rest.start + done, Some(state));
    }
}

impl Lane {
    /// Reads one byte. If that decides its line, it goes on to the next.
    #[inline]
    fn step(&mut self, stepper: &mut Stepper, text: &[u8]) {
        let at = self.rest.start;
        let state = self.state.map_or_else(|| stepper.start(Some(b'\n'), Anchored::No), Ok);
        let is_match = match state.and_then(|state| stepper.step(state, text[at])) {
            Ok(state) if state.is_match() => true,
            Ok(state) => return (self.rest.start, self.state) = (at + 1, Some(state)),
            Err(Quit) => false,
        };
        let line = line_around(text, at);
        (self.rest.start, self.state) = (line.end, None);
        self.flagged.push(Flagged { line, is_match });
    }
}
