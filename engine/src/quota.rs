//! Limited amounts that all callers draw on.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

/// A limited amount of something. Nobody waits for it. Clones draw on the same amount.
#[derive(Clone, Debug)]
pub struct Quota {
    used: Arc<AtomicUsize>,
    when_full: Busy,
}

/// Some of a [`Quota`], which gets it back when this is dropped.
#[derive(Debug)]
pub struct Reservation {
    quota: Quota,
    amount: usize,
}

/// A refusal that a later try may not meet.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the server is busy, at its limit of {limit} {unit}")]
pub struct Busy {
    limit: usize,
    unit: &'static str,
}

impl Quota {
    /// `unit` names what is counted, for the refusal.
    pub fn new(limit: usize, unit: &'static str) -> Self {
        Self { used: Arc::default(), when_full: Busy { limit, unit } }
    }

    /// Sets `amount` aside, unless less is free.
    pub fn reserve(&self, amount: usize) -> Result<Reservation, Busy> {
        let mut reservation = self.reserve_nothing();
        reservation.grow(amount).map(|()| reservation)
    }

    pub(crate) fn reserve_nothing(&self) -> Reservation {
        Reservation { quota: self.clone(), amount: 0 }
    }

    /// The whole amount.
    pub fn limit(&self) -> usize {
        self.when_full.limit
    }

    /// How much is reserved.
    pub fn used(&self) -> usize {
        self.used.load(Acquire)
    }
}

impl Reservation {
    pub(crate) fn amount(&self) -> usize {
        self.amount
    }

    /// The most that it could grow to, if nobody else held any.
    pub(crate) fn limit(&self) -> usize {
        self.quota.limit()
    }

    pub(crate) fn grow(&mut self, more: usize) -> Result<(), Busy> {
        let grown = |used: usize| used.checked_add(more).filter(|&used| used <= self.limit());
        self.quota.used.fetch_update(AcqRel, Acquire, grown).map_err(|_| self.quota.when_full)?;
        self.amount += more;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.quota.used.fetch_sub(self.amount, AcqRel);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_takes_nothing_and_a_dropped_reservation_gives_all_back() {
        let quota = Quota::new(10, "things");
        let mut held = quota.reserve(4).unwrap();
        assert!(quota.reserve(7).unwrap_err().to_string().ends_with("10 things"));
        assert!(held.grow(usize::MAX).is_err() && held.grow(6).is_ok());
        assert_eq!(quota.used(), 10);
        drop(held);
        assert_eq!(quota.used(), 0);
    }
}
