//! Standard error: a program's notes and warnings, and the progress bar.

use std::cell::OnceCell;
use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lzseek_core::{Progress, printable};

use crate::collect::Observer;

const BAR: &str =
    "{spinner:.cyan} [{bar:30.cyan}] {percent:>3}% of {total_bytes}, {elapsed}: {msg}";

/// Writes to standard error in a program's name.
#[derive(Clone, Copy, Debug)]
pub struct Terminal {
    program: &'static str,
}

impl Terminal {
    /// Each line will start with `program`.
    pub fn of(program: &'static str) -> Self {
        Self { program }
    }

    /// Writes one line, escaped. Unlike `eprintln!`, it does not panic if standard error is closed.
    pub fn note(&self, message: impl Display) {
        let _ = writeln!(io::stderr(), "{}: {}", self.program, printable(&message.to_string()));
    }

    /// The same, as a warning.
    pub fn warn(&self, message: impl Display) {
        self.note(format_args!("warning: {message}"));
    }

    /// Shows a build's or an update's progress and warnings, until the result is dropped.
    pub fn watch(&self) -> Watch {
        Watch { terminal: *self, bar: OnceCell::new() }
    }
}

/// Shows warnings, and a progress bar if standard error is a terminal.
pub struct Watch {
    terminal: Terminal,
    bar: OnceCell<ProgressBar>,
}

impl Observer for Watch {
    fn warn(&self, line: &str) {
        match self.bar.get() {
            Some(bar) => bar.suspend(|| self.terminal.warn(line)),
            None => self.terminal.warn(line),
        }
    }

    fn start(&self, text_bytes: u64) -> Box<dyn FnMut(Progress) + Send> {
        let bar = self.bar.get_or_init(|| progress_bar(text_bytes)).downgrade();
        Box::new(move |progress| {
            if let Some(bar) = bar.upgrade() {
                bar.set_position(progress.bytes_done);
                bar.set_message(progress.stage);
            }
        })
    }
}

fn progress_bar(text_bytes: u64) -> ProgressBar {
    let style = ProgressStyle::with_template(BAR).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(text_bytes)
        .with_style(style.progress_chars("=> "))
        .with_finish(ProgressFinish::AndClear)
        .with_message("reading");
    bar.enable_steady_tick(Duration::from_millis(100));
    bar
}
