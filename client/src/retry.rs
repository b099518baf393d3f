//! Tries again after a failure that may pass.

use std::time::Duration;

use crate::{ErrorKind, Result};

const FIRST_WAIT: Duration = Duration::from_millis(100);
const LONGEST_WAIT: Duration = Duration::from_secs(5);

/// Only for what is safe to do twice.
pub(crate) async fn with_back_off<T, F: Future<Output = Result<T>>>(
    retries: u32,
    attempt: impl Fn() -> F,
) -> Result<T> {
    after(may_pass, retries, attempt).await
}

/// For a change, which may have been made after any other failure that may pass.
pub(crate) async fn while_busy<T, F: Future<Output = Result<T>>>(
    retries: u32,
    attempt: impl Fn() -> F,
) -> Result<T> {
    after(|kind| kind == ErrorKind::Busy, retries, attempt).await
}

async fn after<T, F: Future<Output = Result<T>>>(
    is_retried: fn(ErrorKind) -> bool,
    retries: u32,
    attempt: impl Fn() -> F,
) -> Result<T> {
    let mut wait = FIRST_WAIT;
    for _ in 0..retries {
        match attempt().await {
            Err(error) if is_retried(error.kind()) => {}
            outcome => return outcome,
        }
        // Spread out, so that callers who were refused together do not return together.
        tokio::time::sleep(wait.mul_f64(1.0 + fastrand::f64())).await;
        wait = LONGEST_WAIT.min(2 * wait);
    }
    attempt().await
}

fn may_pass(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::Connection | ErrorKind::Busy | ErrorKind::Unavailable)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::future::ready;

    use super::*;
    use crate::Error;

    #[tokio::test]
    async fn only_a_failure_that_may_pass_is_tried_again_and_only_so_often() {
        for (kind, expected) in [(ErrorKind::Busy, 3), (ErrorKind::LimitExceeded, 1)] {
            let attempts = Cell::new(0);
            let failing = || {
                attempts.set(attempts.get() + 1);
                ready(Err::<(), _>(Error::new(kind, "")))
            };
            assert_eq!(with_back_off(2, failing).await.unwrap_err().kind(), kind);
            assert_eq!(attempts.get(), expected);
        }
    }
}
