//! A line on standard error that shows how far a command has come, below all that is logged.

use std::env;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const ON_A_TERMINAL: Duration = Duration::from_millis(250);
const IN_A_FILE: Duration = Duration::from_secs(10);

/// The line stands above the cursor, so that what the user types is left alone.
const UP_AND_CLEAR: &str = "\x1b[A\r\x1b[K";
const SAVE_CURSOR: &str = "\x1b7";
const RESTORE_CURSOR: &str = "\x1b8";
const NO_WRAP: &str = "\x1b[?7l";
const WRAP: &str = "\x1b[?7h";

/// The line that is on the terminal, with its escapes.
static SHOWN: Mutex<Option<String>> = Mutex::new(None);

/// Is rewritten in place on a terminal. Anywhere else a new line is written now and then.
pub(crate) struct ProgressLine {
    is_in_place: bool,
    next: Duration,
}

impl ProgressLine {
    pub(crate) fn new() -> Self {
        let is_dumb = env::var_os("TERM").is_some_and(|name| name == "dumb");
        Self {
            is_in_place: io::stderr().is_terminal() && !is_dumb,
            next: ON_A_TERMINAL,
        }
    }

    /// Call it as often as you like, with the time since the first call.
    pub(crate) fn show(&mut self, now: Duration, line: impl Display) {
        if now < self.next {
            return;
        }
        let mut shown = shown();
        let text = if self.is_in_place {
            self.next = now + ON_A_TERMINAL;
            let line = format!("{NO_WRAP}{line}{WRAP}");
            match shown.replace(line.clone()) {
                Some(_) => format!("{SAVE_CURSOR}{UP_AND_CLEAR}{line}{RESTORE_CURSOR}"),
                None => format!("{line}\n"),
            }
        } else {
            self.next = now + IN_A_FILE;
            format!("{line}\n")
        };
        // The work does not depend on being watched.
        let _ = io::stderr().write_all(text.as_bytes());
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if shown().take().is_some() {
            let _ = io::stderr().write_all(UP_AND_CLEAR.as_bytes());
        }
    }
}

/// Standard error, for a log that writes whole lines. They go above the progress line.
pub(crate) struct Log;

impl Write for Log {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        let all = match &*shown() {
            Some(line) => [UP_AND_CLEAR.as_bytes(), lines, line.as_bytes(), b"\n"].concat(),
            None => lines.to_vec(),
        };
        io::stderr().write_all(&all).map(|()| lines.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}

fn shown() -> MutexGuard<'static, Option<String>> {
    SHOWN.lock().unwrap_or_else(PoisonError::into_inner)
}
