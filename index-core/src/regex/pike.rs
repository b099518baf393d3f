//! Follows all of an NFA's paths at once, where a DFA cannot tell a Unicode word boundary.
//!
//! It is Pike's machine without its groups: each thread remembers only where it began.

use std::ops::Range;

use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::StateID;

use super::prefilter::Prefilter;
use crate::stop;

#[derive(Default)]
pub(super) struct Pike {
    /// For each state, the last turn in which a thread reached it.
    reached: Vec<u64>,
    turn: u64,
    stack: Vec<StateID>,
}

/// A state that reads a byte or matches, and where its match would start. The preferred come first.
type Threads = Vec<(StateID, usize)>;

impl Pike {
    /// The leftmost match within `span`. The rest of `text` is only looked at. `prefixes` finds
    /// where a match may start.
    pub fn find(
        &mut self,
        nfa: &NFA,
        text: &[u8],
        span: Range<usize>,
        prefixes: Option<&Prefilter>,
    ) -> Option<Range<usize>> {
        self.reached.resize(nfa.states().len(), 0);
        self.turn += 1;
        let (mut threads, mut next, mut found) = (Threads::new(), Threads::new(), None);
        let mut at = span.start;
        while at <= span.end && (found.is_none() || !threads.is_empty()) {
            if let Some(prefixes) = prefixes.filter(|_| threads.is_empty()) {
                at = prefixes.find(&text[..span.end], at)?;
                self.turn += 1;
            }
            if found.is_none() {
                self.follow(nfa, text, at, (nfa.start_anchored(), at), &mut threads);
            }
            self.turn += 1;
            let byte = text[..span.end].get(at).copied();
            for (state, start) in threads.drain(..) {
                let target = match nfa.state(state) {
                    State::Match { .. } => {
                        found = Some(start..at);
                        break;
                    }
                    state => byte.and_then(|byte| read(state, byte)),
                };
                if let Some(target) = target {
                    self.follow(nfa, text, at + 1, (target, start), &mut next);
                }
            }
            std::mem::swap(&mut threads, &mut next);
            at += 1;
        }
        found
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.reached[..])
    }

    /// Adds a thread for each state that is reached from this one without reading.
    fn follow(
        &mut self,
        nfa: &NFA,
        text: &[u8],
        at: usize,
        (first, start): (StateID, usize),
        threads: &mut Threads,
    ) {
        self.stack.push(first);
        while let Some(state) = self.stack.pop() {
            stop::check();
            if std::mem::replace(&mut self.reached[state.as_usize()], self.turn) == self.turn {
                continue;
            }
            match *nfa.state(state) {
                State::Look { look, next } => {
                    self.stack.extend(nfa.look_matcher().matches(look, text, at).then_some(next));
                }
                State::Union { ref alternates } => self.stack.extend(alternates.iter().rev()),
                State::BinaryUnion { alt1, alt2 } => self.stack.extend([alt2, alt1]),
                State::Capture { next, .. } => self.stack.push(next),
                _ => threads.push((state, start)),
            }
        }
    }
}

fn read(state: &State, byte: u8) -> Option<StateID> {
    match state {
        State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
        State::Sparse(transitions) => transitions.matches_byte(byte),
        State::Dense(transitions) => transitions.matches_byte(byte),
        _ => None,
    }
}
