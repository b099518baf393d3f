//! The search of an index, a step at a time and on several threads.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::plan::Planner;
use super::share::{Reading, Share};
use super::visits::{Listing, Visit, Visits};
use super::{Grep, GrepPart, GrepPlan, Report};
use crate::Index;
use crate::cpu::side_by_side;

/// How long the threads of one step work.
const STEP_TIME: Duration = Duration::from_millis(4);

/// What a share may cost, in nanoseconds. The first is small, so that its lines come soon.
const FIRST_SHARE: f64 = 5e4;
const LARGEST_SHARE: f64 = 3e6;

/// To visit a document, and for each of its hits.
const PRICE_OF_A_VISIT: f64 = 500.0;

/// The shares that may wait for the one before, for each thread.
const SHARES_A_THREAD: usize = 3;

/// Gives the parts of an answer in order of name. Its caller takes [steps](Self::step) until the
/// [next part](Self::next_part) is ready, or it [is done](Self::is_done).
#[derive(Debug)]
pub struct GrepSearch {
    grep: Grep,
    planner: Planner,
    stage: Stage,
    is_scan: bool,
    expected_bytes: u64,
    /// What listing has taken, which stays until the end.
    listed_bytes: usize,
    shares: VecDeque<Share>,
    share_price: f64,
    /// By the shares that have gone.
    reading: Reading,
}

#[derive(Debug)]
enum Stage {
    Listing(Box<Listing>),
    Visiting(Box<Visits>),
    /// Every visit is in a share.
    Shared,
}

impl Grep {
    /// Plans the search of an index.
    pub fn in_index(&self, index: &Index) -> GrepSearch {
        let planner = Planner::new(index, self);
        let listing = planner.literals.as_ref().map(|it| Box::new(Listing::new(index, it)));
        let mut search = GrepSearch {
            grep: self.clone(),
            stage: listing.map_or(Stage::Shared, Stage::Listing),
            is_scan: false,
            expected_bytes: planner.bytes_to_confirm(),
            listed_bytes: 0,
            shares: VecDeque::new(),
            share_price: FIRST_SHARE,
            reading: Reading::default(),
            planner,
        };
        search.review(0);
        search
    }
}

impl GrepSearch {
    /// Does a few milliseconds of work, on up to so many threads.
    pub fn step(&mut self, threads: usize) {
        if matches!(self.stage, Stage::Listing(_)) {
            return self.list();
        }
        let at_work = |shares: &VecDeque<Share>| shares.iter().filter(|it| it.can_work()).count();
        while at_work(&self.shares) < threads && self.shares.len() < SHARES_A_THREAD * threads {
            let Some(share) = self.next_share() else { break };
            self.shares.push_back(share);
        }
        let shares = self.shares.iter_mut().filter(|share| share.can_work()).take(threads);
        let until = Instant::now() + STEP_TIME;
        side_by_side(&Vec::from_iter(shares.map(Mutex::new)), |share| {
            share.lock().unwrap_or_else(PoisonError::into_inner).work(until);
        });
    }

    /// The next part, if it is ready.
    pub fn next_part(&mut self) -> Option<GrepPart> {
        loop {
            let first = self.shares.front_mut()?;
            match first.ready.pop() {
                None if first.is_done => {
                    self.reading = self.reading + self.shares.pop_front()?.reading
                }
                part => return part,
            }
        }
    }

    /// Whether every part has been taken.
    pub fn is_done(&self) -> bool {
        matches!(self.stage, Stage::Shared) && self.shares.is_empty()
    }

    /// About how many bytes it now holds, beside the index.
    pub fn memory(&self) -> usize {
        let shares: usize = self.shares.iter().map(Share::memory).sum();
        self.grep.regex.memory() + self.planner.scope.memory() + self.listed_bytes + shares
    }

    /// About how much text it will read in all.
    pub fn expected_bytes(&self) -> u64 {
        self.expected_bytes
    }

    /// How much it has read.
    pub fn bytes_read(&self) -> u64 {
        self.reading().bytes
    }

    /// How it has searched so far.
    pub fn plan(&self) -> GrepPlan {
        let Reading { documents: documents_read, bytes: bytes_read } = self.reading();
        GrepPlan { scanned: self.is_scan, documents_read, bytes_read, ..self.planner.describe() }
    }

    fn reading(&self) -> Reading {
        self.shares.iter().fold(self.reading, |sum, share| sum + share.reading)
    }

    /// Turns to a scan, if that is the cheaper way after so many hits.
    fn review(&mut self, listed: u64) {
        if let Some(chosen) = self.planner.prefers_scan(listed) {
            (self.is_scan, self.expected_bytes, self.listed_bytes) = (true, chosen.bytes, 0);
            let documents = chosen.documents(&self.planner.scope.index);
            self.stage = Stage::Visiting(Box::new(Visits::Scan(documents)));
        }
    }

    fn list(&mut self) {
        let (Planner { scope, literals: Some(literals), .. }, Stage::Listing(mut listing)) =
            (&self.planner, std::mem::replace(&mut self.stage, Stage::Shared))
        else {
            return;
        };
        if listing.step(scope, literals) {
            let listed = listing.listed;
            (self.listed_bytes, self.stage) = (listing.memory(), Stage::Listing(listing));
            return self.review(listed);
        }
        let with_hits = listing.finish(&scope.index);
        self.stage = Stage::Visiting(Box::new(match self.grep.options.report {
            Report::WithoutMatch => {
                Visits::All(self.planner.documents().documents(&scope.index), with_hits)
            }
            _ => Visits::Hits(with_hits),
        }));
    }

    fn next_share(&mut self) -> Option<Share> {
        let Stage::Visiting(visits) = &mut self.stage else { return None };
        let (scope, mut taken, mut price) = (&self.planner.scope, VecDeque::new(), 0.0);
        while price < self.share_price {
            let Some(visit) = visits.next() else {
                self.stage = Stage::Shared;
                break;
            };
            price += PRICE_OF_A_VISIT;
            if scope.names.passes_all() || scope.names.passes(visit.document.name()) {
                price += match &visit {
                    Visit { hits: Some(hits), .. } => {
                        hits.len() as f64 * (PRICE_OF_A_VISIT + scope.prices.start_range)
                    }
                    Visit { document, .. } => document.size() as f64 * scope.byte_price,
                };
                taken.push_back(visit);
            }
        }
        self.share_price = LARGEST_SHARE.min(4.0 * self.share_price);
        Some(Share::new(&self.grep, taken, self.planner.is_certain))
    }
}
