//! Runs a whole command, as a user would.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::server::Server;
use crate::timing;

pub struct Ran {
    pub output: String,
    pub wall: Duration,
    /// User and system together.
    pub cpu: Duration,
}

/// Runs it in `folder`. It prints to a file there, as a script's would.
pub fn run(command: &mut Command, folder: &Path) -> Result<Ran> {
    let [out, errors] = ["out", "errors"].map(|name| folder.join(name));
    command.current_dir(folder).stdout(fs::File::create(&out)?).stderr(fs::File::create(&errors)?);
    let before = cpu_of_ended_children()?;
    let (status, wall) = timing::timed(|| command.status());
    let cpu = cpu_of_ended_children()? - before;
    let status = status.with_context(|| format!("cannot run {:?}", command.get_program()))?;
    ensure!(status.success(), "{command:?} failed: {}", fs::read_to_string(errors)?);
    Ok(Ran { output: String::from_utf8_lossy(&fs::read(out)?).into(), wall, cpu })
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
