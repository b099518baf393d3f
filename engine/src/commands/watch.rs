//! What `--watch` prints, and how it is ended.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;

use anyhow::Result;
use lzseek_core::Committed;

use super::terminal::Terminal;
use super::words;
use crate::collect::{Observer, WatchOptions};
use crate::lock;

/// After this many different warnings, the first may be given again.
const MOST_WARNINGS: usize = 1000;

/// Says that watching starts. From now on Ctrl-C lets a commit finish, unless it is pressed twice.
pub(super) fn begin(subject: impl Display, terminal: &Terminal) -> Result<(WatchOptions, Journal)> {
    let options = WatchOptions::default();
    #[cfg(unix)]
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, options.stop.clone())?;
        signal_hook::flag::register(signal, options.stop.clone())?;
    }
    writeln!(io::stdout(), "Watching {subject}; press Ctrl-C to stop")?;
    Ok((options, Journal { terminal: *terminal, warnings: Mutex::default() }))
}

/// Gives each warning once, and tells only a terminal of updates. A log may be among the watched
/// files, where each line would lead to another.
pub(super) struct Journal {
    terminal: Terminal,
    warnings: Mutex<HashSet<String>>,
}

impl Observer for Journal {
    fn warn(&self, line: &str) {
        let mut warnings = lock(&self.warnings);
        if warnings.len() == MOST_WARNINGS {
            warnings.clear();
        }
        if warnings.insert(line.to_owned()) {
            self.terminal.warn(line);
        }
    }

    fn updated(&self, committed: Committed) {
        if committed != Committed::default() && io::stdout().is_terminal() {
            let _ = writeln!(io::stdout(), "Updated: {}", words::changes(committed));
        }
    }
}
