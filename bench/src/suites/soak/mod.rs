//! Five minutes of mixed calls to a server whose index keeps being rebuilt, then an overload.
//!
//! It fails at the first wrong answer or failed call, if the server's memory grows, or if the server
//! does not shed the overload and recover.

mod caller;
mod overload;
mod subject;

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use futures_util::future::try_join_all;
use tokio::time::{interval, sleep};

use crate::server::Server;
use crate::table;
use crate::workload::Corpus;
use caller::Tally;
use subject::Subject;

const MINUTES: usize = 5;
const CALLERS: usize = 8;
const REBUILD_PAUSE: Duration = Duration::from_secs(5);
const RECOVERY_SECONDS: usize = 10;

/// How far the median of resident memory may rise, from the second minute to the last. In the
/// first, the allocator is still filling its pools.
const GROWTH_ALLOWED: f64 = 1.05;

/// The queue has room for the callers, and is short enough to overload on a small machine.
const FLAGS: &[&str] =
    &["--reload-interval=200ms", "--max-heavy-searches=1", "--max-queued-searches=16"];

pub fn run(corpus: &Corpus, binary: &Path) -> Result<()> {
    let subject = Subject::new(corpus, binary)?;
    let server = Server::start_with(binary, &subject.data_dir(), FLAGS)?;
    table::begin(
        &format!("Soak on {}", corpus.name),
        &[
            "Minute",
            "Calls",
            "Cancelled streams",
            "Malformed patterns",
            "Reloads",
            "Resident MiB, median",
            "Resident MiB, most",
        ],
    );
    server.runtime.block_on(async {
        let mut medians = Vec::new();
        for minute in 1..=MINUTES {
            medians.push(mixed_load(&server, &subject, &minute.to_string(), 60).await?);
        }
        let (warm, last) = (medians[1], medians[MINUTES - 1]);
        ensure!(last <= warm * GROWTH_ALLOWED, "memory grew from {warm:.1} to {last:.1} MiB");

        let overload = overload::run(&server, &subject).await?;
        mixed_load(&server, &subject, "After overload", RECOVERY_SECONDS).await?;
        println!("\n{overload}");
        Ok(())
    })
}

/// Prints a row of the table, and returns the median of resident memory.
async fn mixed_load(
    server: &Server,
    subject: &Subject,
    label: &str,
    seconds: usize,
) -> Result<f64> {
    let tally = Tally::default();
    let first_build = subject.serving();
    let end = Instant::now() + Duration::from_secs(seconds as u64);

    let calling = (0..CALLERS).map(|caller| {
        let seed = (first_build * CALLERS + caller) as u64;
        caller::run(&server.address, subject, &tally, seed, end)
    });
    let rebuilding = async {
        while Instant::now() + REBUILD_PAUSE < end {
            sleep(REBUILD_PAUSE).await;
            subject.rebuild(&server.client).await?;
        }
        anyhow::Ok(())
    };
    let sampling = sample_memory(server, seconds);
    let (_, (), mut mebibytes) = tokio::try_join!(try_join_all(calling), rebuilding, sampling)?;

    mebibytes.sort_by(f64::total_cmp);
    let (median, most) = (mebibytes[seconds / 2], mebibytes[seconds - 1]);
    let Tally { calls, cancelled, malformed } = tally;
    let counts = [calls.get(), cancelled.get(), malformed.get(), subject.serving() - first_build];
    let [calls, cancelled, malformed, reloads] = counts.map(|count| count.to_string());
    table::row(&[label, &calls, &cancelled, &malformed, &reloads], &[median, most]);
    Ok(median)
}

/// The server's resident MiB, once a second.
async fn sample_memory(server: &Server, seconds: usize) -> Result<Vec<f64>> {
    let mut clock = interval(Duration::from_secs(1));
    clock.tick().await;
    let mut samples = Vec::new();
    for _ in 0..seconds {
        clock.tick().await;
        samples.push(server.resident_bytes()? as f64 / f64::from(1 << 20));
    }
    Ok(samples)
}
