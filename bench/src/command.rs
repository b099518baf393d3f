//! Runs a whole command, as a user would.

use std::fs;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::server::{self, Server};
use crate::timing;

pub struct Ran {
    pub output: String,
    pub wall: Duration,
    /// User and system together.
    pub cpu: Duration,
}

/// A command that may have failed.
pub struct Ended {
    /// `None` if it was killed at the time limit.
    pub status: Option<ExitStatus>,
    pub output: Vec<u8>,
    pub errors: String,
    pub wall: Duration,
    pub cpu: Duration,
    pub peak_bytes: u64,
}

/// Runs it in `folder`. It prints to a file there, as a script's would.
pub fn run(command: &mut Command, folder: &Path) -> Result<Ran> {
    let Ended { status, output, errors, wall, cpu, .. } =
        measure(command.current_dir(folder), folder, |mut it| Ok((Some(it.wait()?), 0)))?;
    ensure!(status.is_some_and(|it| it.success()), "{command:?} failed: {errors}");
    Ok(Ran { output: String::from_utf8_lossy(&output).into(), wall, cpu })
}

/// It prints to a file in `folder`. It is polled, so its wall time is right only to about 5 ms.
pub fn run_within(command: &mut Command, folder: &Path, limit: Duration) -> Result<Ended> {
    measure(command, folder, |process| server::wait(process, limit))
}

fn measure(
    command: &mut Command,
    folder: &Path,
    wait: impl FnOnce(Child) -> Result<(Option<ExitStatus>, u64)>,
) -> Result<Ended> {
    let [out, errors] = ["out", "errors"].map(|name| folder.join(name));
    command.stdout(fs::File::create(&out)?).stderr(fs::File::create(&errors)?);
    let before = cpu_of_ended_children()?;
    let (ended, wall) = timing::timed(|| wait(command.spawn()?));
    let cpu = cpu_of_ended_children()? - before;
    let (status, peak_bytes) =
        ended.with_context(|| format!("cannot run {:?}", command.get_program()))?;
    let errors = String::from_utf8_lossy(&fs::read(errors)?).into();
    Ok(Ended { status, output: fs::read(out)?, errors, wall, cpu, peak_bytes })
}

/// The same for a client of `server`, whose CPU time is added.
pub fn run_client(command: &mut Command, server: &Server, folder: &Path) -> Result<Ran> {
    let before = server.cpu_time()?;
    let ran = run(command, folder)?;
    Ok(Ran { cpu: ran.cpu + (server.cpu_time()? - before), ..ran })
}

/// The `lzseek` that lies beside a server's `binary`, set to call that server.
pub fn client(binary: &Path, server: &Server, arguments: &[&str]) -> Result<Command> {
    let mut command = Command::new(binary.canonicalize()?.with_file_name("lzseek"));
    command.args(arguments).args(["--server", &format!("http://{}", server.address)]);
    Ok(command)
}

fn cpu_of_ended_children() -> Result<Duration> {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let micros = (usage.user_time() + usage.system_time()).num_microseconds();
    Ok(Duration::from_micros(micros.try_into()?))
}
