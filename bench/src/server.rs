//! The real `lzseek-server`, run as a process of its own so that its costs can be read alone.

use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use lzseek::Client;
use lzseek_core::Kind;
use nix::time::clock_getcpuclockid;
use nix::unistd::Pid;
use tokio::runtime::Runtime;

const START_TIME_LIMIT: Duration = Duration::from_secs(120);

// The memory that is resident now, and the most that has been.
const RESIDENT: &str = "VmRSS:";
const PEAK: &str = "VmHWM:";

pub struct BuildCost {
    pub seconds: f64,
    pub peak_bytes: u64,
}

/// Indexes one file into `folder`, as bytes unless `flags` name a format. The cost includes reading
/// it, and syncing the index to disk.
pub fn build(
    binary: &Path,
    folder: &Path,
    file: &Path,
    kind: Kind,
    flags: &[&str],
) -> Result<BuildCost> {
    build_by(Command::new(binary), folder, file, kind, flags)
}

/// The same, given the command that runs the program.
pub fn build_by(
    mut command: Command,
    folder: &Path,
    file: &Path,
    kind: Kind,
    flags: &[&str],
) -> Result<BuildCost> {
    command.arg("build").args([folder, file]).args(["--kind", kind.name()]).args(flags);
    if !flags.contains(&"--format") {
        command.args(["--format", "bytes"]);
    }
    let start = Instant::now();
    let (status, peak_bytes) = wait(command.stdout(Stdio::null()).spawn()?, Duration::MAX)?;
    ensure!(status.is_some_and(|it| it.success()), "the build of {file:?} failed");
    Ok(BuildCost { seconds: start.elapsed().as_secs_f64(), peak_bytes })
}

/// How the process ended, unless it was killed at the time limit, and its peak memory.
pub fn wait(process: Child, limit: Duration) -> Result<(Option<ExitStatus>, u64)> {
    let (mut process, start, mut peak_bytes) = (StopOnDrop(process), Instant::now(), 0);
    loop {
        let status = process.0.try_wait()?;
        if status.is_some() || start.elapsed() > limit {
            return Ok((status, peak_bytes));
        }
        peak_bytes = peak_memory(&process.0).unwrap_or(peak_bytes);
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// User and system together, since it started.
pub fn cpu_time(process: &Child) -> Result<Duration> {
    Ok(clock_getcpuclockid(Pid::from_raw(process.id().try_into()?))?.now()?.into())
}

/// A port on loopback that nothing listens on.
pub fn free_address() -> Result<String> {
    Ok(TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string())
}

pub fn peak_memory(process: &Child) -> Option<u64> {
    memory(process, PEAK)
}

/// One of the kernel's figures. `getrusage` would count this large parent's memory too.
fn memory(process: &Child, figure: &str) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.id())).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix(figure))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

/// A server on a loopback port, with a client connected to it.
pub struct Server {
    pub address: String,
    pub client: Client,
    pub runtime: Runtime,
    process: StopOnDrop,
}

pub struct StopOnDrop(pub Child);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Server {
    pub fn start(binary: &Path, data_dir: &Path) -> Result<Self> {
        Self::start_with(binary, data_dir, &[])
    }

    pub fn start_with(binary: &Path, data_dir: &Path, flags: &[&str]) -> Result<Self> {
        Self::run(Command::new(binary).arg("serve").arg(data_dir).args(flags))
    }

    pub fn route(binary: &Path, shards: &[Self]) -> Result<Self> {
        let urls = shards.iter().map(|shard| &shard.address);
        Self::run(Command::new(binary).args(["route", "--shard"]).args(urls))
    }

    fn run(command: &mut Command) -> Result<Self> {
        let address = free_address()?;
        command.args(["--listen", &address]);
        let mut process = StopOnDrop(command.stderr(Stdio::null()).spawn()?);
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let start = Instant::now();
        loop {
            let answering = runtime.block_on(async {
                let client = Client::connect(&address).await?;
                client.list_indexes().await.map(|_| client)
            });
            match answering {
                Ok(client) => return Ok(Self { address, client, runtime, process }),
                Err(_) if start.elapsed() < START_TIME_LIMIT && process.0.try_wait()?.is_none() => {
                    std::thread::sleep(Duration::from_millis(100))
                }
                Err(error) => return Err(error).context("the server did not start"),
            }
        }
    }

    pub fn resident_bytes(&self) -> Result<u64> {
        memory(&self.process.0, RESIDENT).context("the server has stopped")
    }

    pub fn cpu_time(&self) -> Result<Duration> {
        cpu_time(&self.process.0)
    }

    /// Closes the client, and leaves the server running.
    pub fn into_process(self) -> StopOnDrop {
        self.process
    }

    /// The result of `calls`, and the CPU time that the server spent meanwhile.
    pub fn charge<T>(
        &self,
        calls: impl Future<Output = lzseek::Result<T>>,
    ) -> Result<(T, Duration)> {
        let before = self.cpu_time()?;
        let result = self.runtime.block_on(calls)?;
        Ok((result, self.cpu_time()? - before))
    }
}
