//! How far a server that does not answer yet has come, for its log and for those who ask.

use std::convert::Infallible;
use std::fmt;
use std::sync::Mutex;
use std::time::Duration;

use indicatif::HumanBytes;
use lzseek_engine::{ByteProgress, lock};
use tokio::sync::SetOnce;
use tokio::time::{Instant, sleep, timeout_at};
use tracing::info;

/// A quicker start logs no progress.
const FIRST_REPORT: Duration = Duration::from_millis(500);
const REPORT_INTERVAL: Duration = Duration::from_secs(2);

/// A caller stops listening at its deadline, so it is told this much earlier, or by a tenth of its
/// time if that is less.
const NOTICE: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(crate) struct Startup {
    stage: Mutex<Option<(Stage, ByteProgress)>>,
    finished: SetOnce<()>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Fetching,
    Loading,
}

/// A moment of the start. It names no index, since health checks are open to anyone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Report {
    stage: Stage,
    bytes: u64,
    total_bytes: u64,
}

impl Startup {
    pub fn begin(&self, stage: Stage, progress: ByteProgress) {
        *lock(&self.stage) = Some((stage, progress));
    }

    /// Lets the calls that wait go on.
    pub fn finish(&self) {
        *lock(&self.stage) = None;
        let _ = self.finished.set(());
    }

    pub fn report(&self) -> Option<Report> {
        let (stage, (bytes, total_bytes)) =
            lock(&self.stage).as_ref().map(|(stage, progress)| (*stage, progress.bytes()))?;
        Some(Report { stage, bytes, total_bytes })
    }

    /// Waits for the end of the start, or gives a report just before `deadline`.
    pub async fn wait(&self, deadline: Option<Instant>) -> Result<(), Report> {
        if self.finished.initialized() {
            return Ok(());
        }
        if let Some(deadline) = deadline {
            let notice = NOTICE.min(deadline.duration_since(Instant::now()) / 10);
            let _ = timeout_at(deadline - notice, self.finished.wait()).await;
            self.report().map_or(Ok(()), Err)?;
        }
        self.finished.wait().await;
        Ok(())
    }

    /// Logs each report that differs from the last, until it is dropped.
    pub async fn log(&self) -> Infallible {
        let mut last = None;
        sleep(FIRST_REPORT).await;
        loop {
            if let Some(report) = self.report().filter(|&report| Some(report) != last) {
                let Report { stage, bytes, total_bytes } = *last.insert(report);
                info!(percent = report.percent(), bytes, total_bytes, "{}", stage.name());
            }
            sleep(REPORT_INTERVAL).await;
        }
    }
}

impl Stage {
    fn name(self) -> &'static str {
        match self {
            Self::Fetching => "fetching",
            Self::Loading => "loading",
        }
    }
}

impl Report {
    /// Never 100, since what has been read is still to be checked.
    fn percent(self) -> u64 {
        (100 * u128::from(self.bytes) / u128::from(self.total_bytes.max(1))).min(99) as u64
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} its indexes", self.stage.name())?;
        match self.total_bytes {
            0 => Ok(()),
            total => write!(out, ": {}% of {}", self.percent(), HumanBytes(total)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_follows_the_bytes_until_the_start_has_finished() {
        let (startup, progress) = (Startup::default(), ByteProgress::default());
        let words = || startup.report().map(|report| report.to_string());
        startup.begin(Stage::Loading, progress.clone());
        assert_eq!(words().unwrap(), "loading its indexes");
        progress.expect(8 << 30);
        progress.advance(3 << 30);
        assert_eq!(words().unwrap(), "loading its indexes: 37% of 8.00 GiB");
        progress.advance(6 << 30);
        assert_eq!(words().unwrap(), "loading its indexes: 99% of 8.00 GiB");
        startup.finish();
        assert_eq!(words(), None);
    }
}
