//! One row's way of searching, with the server or the watcher that it needs.

use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::answer::{Failure, Lines, Outcome, TIME_LIMIT};
use super::index::Indexer;
use super::query::Query;
use super::row::{Row, Site};
use super::zoekt;
use crate::command;
use crate::server::{Server, StopOnDrop, cpu_time, free_address};

const START_TIME_LIMIT: Duration = Duration::from_secs(120);

/// A process is idle once it takes under a hundredth of such a period. The longer is for one that is
/// starting, which may pause for the disk.
const QUIET: Duration = Duration::from_millis(20);
const LONG_QUIET: Duration = Duration::from_secs(1);

pub struct Searcher<'a> {
    pub row: Row,
    site: &'a Site,
    /// The process whose CPU time is charged too, and where it listens if it is a server.
    helper: Option<StopOnDrop>,
    address: String,
}

pub struct Run {
    pub outcome: Outcome,
    pub wall: Duration,
    /// Of all its processes.
    pub cpu: Duration,
}

impl<'a> Searcher<'a> {
    pub fn start(row: Row, site: &'a Site) -> Result<Self> {
        let mut address = free_address()?;
        let spawn = |command: &mut Command| -> Result<_> {
            Ok(Some(StopOnDrop(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?)))
        };
        let helper = match row {
            Row::Ripgrep | Row::NoRefresh | Row::Check | Row::Fmgrep => None,
            Row::Server => {
                let data_dir = site.tree.join(Indexer::Lzseek.folder());
                let server = Server::start(&site.server, &data_dir)?;
                address.clone_from(&server.address);
                Some(server.into_process())
            }
            Row::Watch => spawn(site.lzseek().args(["index", "--watch"]))?,
            Row::FmgrepServer => {
                spawn(site.command("fmgrep").args(["serve", "--listen", &address]))?
            }
            Row::Zoekt => spawn(site.command("zoekt-webserver").args([
                "-index",
                Indexer::Zoekt.folder(),
                "-rpc",
                "-listen",
                &address,
            ]))?,
        };
        let mut searcher = Self { row, site, helper, address };
        searcher.wait_until_ready()?;
        Ok(searcher)
    }

    fn wait_until_ready(&mut self) -> Result<()> {
        let (start, row) = (Instant::now(), self.row);
        while let Some(helper) = &mut self.helper {
            ensure!(helper.0.try_wait()?.is_none(), "the process behind \"{row}\" has ended");
            self.cpu_once_idle(LONG_QUIET)?;
            if row == Row::Watch || TcpStream::connect(&self.address).is_ok() {
                break;
            }
            ensure!(start.elapsed() < START_TIME_LIMIT, "the server of \"{row}\" did not start");
        }
        Ok(())
    }

    pub fn search(&mut self, query: &Query) -> Result<Run> {
        let before = self.helpers_cpu()?;
        let run = self.ask(query)?;
        let is_stopped = matches!(run.outcome, Outcome::Failed(Failure::Stopped));
        // What a server does after it has answered, such as collecting garbage, is charged too.
        let after = if is_stopped { self.helpers_cpu()? } else { self.cpu_once_idle(QUIET)? };
        if is_stopped {
            self.helper = None;
            *self = Self::start(self.row, self.site)?;
        }
        if let Some(helper) = &mut self.helper {
            ensure!(helper.0.try_wait()?.is_none(), "the process behind \"{}\" ended", self.row);
        }
        Ok(Run { cpu: run.cpu + (after - before), ..run })
    }

    fn ask(&self, query: &Query) -> Result<Run> {
        let Self { row, site, address, .. } = self;
        let (mut command, mut arguments) = (site.lzseek(), query.arguments.clone());
        match (row, query.basic()) {
            (Row::Ripgrep, _) => command = site.command("rg"),
            (Row::Server, _) => {
                _ = command.args(["grep", "--server", &format!("http://{address}")])
            }
            (Row::Watch | Row::Check, _) => _ = command.arg("grep"),
            (Row::NoRefresh, _) => _ = command.args(["grep", "--no-refresh"]),
            (Row::FmgrepServer | Row::Fmgrep, Some(basic)) => {
                (command, arguments) = (site.command("fmgrep"), basic.for_fmgrep());
                command.args((*row == Row::FmgrepServer).then(|| format!("--server={address}")));
            }
            (Row::Zoekt, Some(basic)) => {
                let (outcome, wall) = zoekt::search(address, &basic)?;
                return Ok(Run { outcome, wall, cpu: Duration::ZERO });
            }
            (_, None) => {
                let outcome = Outcome::Failed(Failure::Refused("a flag is not translated".into()));
                return Ok(Run { outcome, wall: Duration::ZERO, cpu: Duration::ZERO });
            }
        }
        let ended = command::run_within(
            command.arg("-n").args(arguments),
            site.scratch.path(),
            TIME_LIMIT,
        )?;
        let outcome = match ended.status.map(|status| status.code()) {
            // A search that finds nothing ends with 1.
            Some(Some(0 | 1)) => Outcome::Found(Lines::of(&ended.output)),
            Some(_) => Outcome::Failed(Failure::Refused(ended.errors.trim().replace('\n', " "))),
            None => Outcome::Failed(Failure::Stopped),
        };
        Ok(Run { outcome, wall: ended.wall, cpu: ended.cpu })
    }

    fn helpers_cpu(&self) -> Result<Duration> {
        self.helper.as_ref().map_or(Ok(Duration::ZERO), |helper| cpu_time(&helper.0))
    }

    fn cpu_once_idle(&self, quiet: Duration) -> Result<Duration> {
        let (start, mut cpu) = (Instant::now(), self.helpers_cpu()?);
        while self.helper.is_some() {
            sleep(quiet);
            let before = std::mem::replace(&mut cpu, self.helpers_cpu()?);
            if cpu - before < quiet / 100 {
                break;
            }
            ensure!(start.elapsed() < START_TIME_LIMIT, "\"{}\" never falls idle", self.row);
        }
        Ok(cpu)
    }
}
