//! Takes a lazy DFA through a text a byte at a time, and reports the work so that it can be stopped.

use std::ops::Range;

use regex_automata::Anchored;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::util::start;

use super::prefilter::Prefilter;
use crate::stop;

/// The DFA cannot answer for this text, since a word boundary may be next to a byte that is not ASCII.
pub(super) struct Quit;

/// A DFA shows a match one byte late, so that it can look at what follows.
pub(super) struct Stepper<'a> {
    pub dfa: &'a DFA,
    pub cache: &'a mut Cache,
}

impl Stepper<'_> {
    /// `behind` is the byte that lies just outside the text, where there is one.
    #[inline]
    pub fn start(&mut self, behind: Option<u8>, anchored: Anchored) -> Result<LazyStateID, Quit> {
        let config = start::Config::new().look_behind(behind).anchored(anchored);
        self.dfa.start_state(self.cache, &config).map_err(|_| Quit)
    }

    /// It may clear the cache, after which no other state is valid.
    #[inline(always)]
    pub fn step(&mut self, state: LazyStateID, byte: u8) -> Result<LazyStateID, Quit> {
        if !state.is_tagged() {
            let next = self.dfa.next_state_untagged(self.cache, state, byte);
            if !next.is_tagged() {
                return Ok(next);
            }
        }
        self.step_slowly(state, Some(byte))
    }

    /// Takes each state through its text, up to the first step that needs more than a look-up, and gives
    /// the number of steps. The texts are equally long, and no state is tagged.
    #[inline(always)]
    pub fn run_plainly<const N: usize>(
        &self,
        texts: [&[u8]; N],
        states: &mut [LazyStateID; N],
    ) -> usize {
        let (dfa, cache, len) = (self.dfa, &*self.cache, texts[0].len());
        let (texts, mut now, mut done) = (texts.map(|text| &text[..len]), *states, 0);
        while done < len {
            let next: [LazyStateID; N] = std::array::from_fn(|lane| {
                dfa.next_state_untagged(cache, now[lane], texts[lane][done])
            });
            if next.iter().fold(false, |any, state| any | state.is_tagged()) {
                break;
            }
            (now, done) = (next, done + 1);
        }
        stop::check_bytes(N * done);
        *states = now;
        done
    }

    /// Where the leftmost match within `span` ends or, if `any_will_do`, where some match does.
    /// `prefixes` finds where a match may start.
    pub fn find_end(
        &mut self,
        text: &[u8],
        span: Range<usize>,
        prefixes: Option<&Prefilter>,
        any_will_do: bool,
    ) -> Result<Option<usize>, Quit> {
        let behind = |at: usize| text[..at].last().copied();
        let (mut at, mut found) = (span.start, None);
        let mut state = self.start(behind(at), Anchored::No)?;
        while at < span.end {
            if state.is_start()
                && let Some(prefixes) = prefixes.filter(|_| found.is_none())
            {
                let Some(next) = prefixes.find(&text[..span.end], at) else { return Ok(None) };
                if next > at {
                    (at, state) = (next, self.start(behind(next), Anchored::No)?);
                }
            }
            if !state.is_tagged() {
                // The last byte is left for the step below.
                let plain = &text[at..(span.end - 1).min(at + stop::CHUNK)];
                at += self.run_plainly([plain], std::array::from_mut(&mut state));
            }
            state = self.step(state, text[at])?;
            if state.is_tagged() {
                found = if state.is_match() { Some(at) } else { found };
                if state.is_dead() || (any_will_do && found.is_some()) {
                    return Ok(found);
                }
            }
            at += 1;
        }
        let is_match = self.step_slowly(state, text.get(at).copied())?.is_match();
        Ok(if is_match { Some(at) } else { found })
    }

    /// Of a reversed DFA: the first start of a match that ends where `span` does.
    pub fn find_start(&mut self, text: &[u8], span: Range<usize>) -> Result<Option<usize>, Quit> {
        let (mut state, mut found) =
            (self.start(text.get(span.end).copied(), Anchored::Yes)?, None);
        for at in span.clone().rev() {
            stop::check_turn(at);
            state = self.step(state, text[at])?;
            found = if state.is_match() { Some(at + 1) } else { found };
            if state.is_dead() {
                return Ok(found);
            }
        }
        let is_match = self.step_slowly(state, text[..span.start].last().copied())?.is_match();
        Ok(if is_match { Some(span.start) } else { found })
    }

    /// With no byte, this is the step past the text's end.
    fn step_slowly(&mut self, state: LazyStateID, byte: Option<u8>) -> Result<LazyStateID, Quit> {
        let memory = self.cache.memory_usage();
        let next = match byte {
            Some(byte) => self.dfa.next_state(self.cache, state, byte),
            None => self.dfa.next_eoi_state(self.cache, state),
        };
        // Making a state may visit the whole NFA.
        let is_new = self.cache.memory_usage() != memory;
        stop::check_steps(if is_new { 8 + self.dfa.get_nfa().states().len() / 16 } else { 1 });
        next.ok().filter(|next| !next.is_quit()).ok_or(Quit)
    }
}
