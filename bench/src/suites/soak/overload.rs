//! Sends waves of more large batches than the server's queue holds.
//!
//! Each batch must be answered rightly or refused as busy, and small calls must go on meanwhile.

use std::cell::Cell;
use std::time::Duration;

use anyhow::{Result, ensure};
use futures_util::future::try_join_all;
use lzseek::ErrorKind;
use tokio::time::sleep;

use super::caller::connect;
use super::subject::{Subject, Version};
use crate::server::Server;

const WAVES: usize = 10;
const BATCHES_A_WAVE: usize = 64;
/// Several of the server's turns, so that a batch is still queued when the next arrives.
const BATCH_PATTERNS: usize = 30_000;
const SHORT_PATTERN_BYTES: usize = 16;
const PAUSE: Duration = Duration::from_millis(5);

/// Returns a sentence on what became of the calls.
pub async fn run(server: &Server, subject: &Subject) -> Result<String> {
    let (heavy, light) = (connect(&server.address).await?, connect(&server.address).await?);
    let pattern = |number: usize| &subject.patterns[number][0];
    let short = (0..subject.patterns.len())
        .filter(|&number| pattern(number).wire_bytes() <= SHORT_PATTERN_BYTES);
    let numbers: Vec<usize> = short.cycle().take(BATCH_PATTERNS).collect();
    let patterns: Vec<_> = numbers.iter().map(|&number| pattern(number).clone()).collect();

    let (shed, over) = (Cell::new(0), Cell::new(false));
    let batch = async || match heavy.count_batch(&patterns).await {
        Err(error) if error.kind() == ErrorKind::Busy => {
            shed.update(|batches| batches + 1);
            Ok(())
        }
        reply => {
            let is_right =
                |counts: &Vec<u64>, version: &Version| version.has_counts(&numbers, counts);
            subject.check("CountBatch in an overload", async { reply }, is_right).await
        }
    };
    let waves = async {
        for _ in 0..WAVES {
            try_join_all((0..BATCHES_A_WAVE).map(|_| batch())).await?;
        }
        over.set(true);
        anyhow::Ok(())
    };
    let small_calls = async {
        let mut answered = 0;
        for &number in numbers.iter().take_while(|_| !over.get()) {
            let is_right = |&count: &u64, version: &Version| count == version.count(number);
            subject.check("Count in an overload", light.count(pattern(number)), is_right).await?;
            answered += 1;
            sleep(PAUSE).await;
        }
        Ok(answered)
    };
    let ((), small_calls) = tokio::try_join!(waves, small_calls)?;

    let (sent, shed) = (WAVES * BATCHES_A_WAVE, shed.get());
    ensure!(0 < shed && shed < sent, "the server shed {shed} of {sent} batches");
    Ok(format!(
        "In the overload, {shed} of {sent} batches were refused as busy. The others were answered, \
         as were all {small_calls} Count calls beside them."
    ))
}
