//! Runs the `lzseek-server` binary.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::{fs, thread};

use assert_cmd::assert::OutputAssertExt;
use lzseek::Client;
use lzseek_core::Index;
use lzseek_core::pattern::Pattern;
use tempfile::TempDir;

/// A folder to run the binary in.
pub struct Shell {
    folder: TempDir,
    /// In place of the test's own.
    variables: Option<Vec<(String, String)>>,
}

impl Shell {
    pub fn with_files(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        Self { folder, variables: None }
    }

    pub fn with_only_variables(self, variables: &[(&str, &str)]) -> Self {
        let owned = variables.iter().map(|&(name, value)| (name.to_owned(), value.to_owned()));
        Self { variables: Some(owned.collect()), ..self }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lzseek-server"));
        if let Some(variables) = &self.variables {
            command.env_clear().envs(variables.iter().cloned());
        }
        command.current_dir(self.path()).args(line.split(' '));
        command.env("LZSEEK_LISTEN", "127.0.0.1:0").env_remove("LZSEEK_MMAP").env("NO_COLOR", "1");
        command
    }

    /// Returns standard output.
    #[track_caller]
    pub fn succeeds(&self, line: &str) -> String {
        let run = self.command(line).assert().success();
        String::from_utf8(run.get_output().stdout.clone()).unwrap()
    }

    #[track_caller]
    pub fn fails(&self, line: &str, words: &str) {
        let run = self.command(line).assert().failure();
        let message = String::from_utf8_lossy(&run.get_output().stderr);
        assert!(message.contains(words), "{message}");
    }

    pub fn count(&self, index: &str, text: &str) -> u64 {
        Index::open(self.path().join(index)).unwrap().count(&Pattern::raw(text.as_bytes()).unwrap())
    }
}

/// A `serve` process, which is killed when this is dropped.
pub struct Serving {
    pub process: Child,
    log: Receiver<String>,
    pub seen: Vec<String>,
}

impl Serving {
    pub fn start(command: &mut Command) -> Self {
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut lines =
            BufReader::new(process.stderr.take().unwrap()).lines().map_while(Result::ok);
        // Read all along, since a process stalls once its pipe is full.
        let (sender, log) = mpsc::channel();
        thread::spawn(move || lines.try_for_each(|line| sender.send(line)));
        Self { process, log, seen: Vec::new() }
    }

    /// Waits for a line of the log that `is_wanted`.
    pub fn logged(&mut self, is_wanted: impl Fn(&str) -> bool) -> String {
        loop {
            if let Some(line) = self.seen.iter().find(|line| is_wanted(line)) {
                return line.clone();
            }
            let line = self.log.recv().unwrap_or_else(|_| panic!("it ended: {:?}", self.seen));
            self.seen.push(line);
        }
    }

    /// Waits until it serves.
    pub fn address(&mut self) -> String {
        self.logged(|line| line.ends_with("serving"));
        let line = self.logged(|line| line.contains("listening"));
        line.split_once("address=").unwrap().1.to_owned()
    }

    pub async fn connect(&mut self) -> Client {
        Client::connect(&self.address()).await.unwrap()
    }

    #[cfg(unix)]
    pub fn terminate(&self) {
        Command::new("sh")
            .args(["-c", &format!("kill -TERM {}", self.process.id())])
            .assert()
            .success();
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
