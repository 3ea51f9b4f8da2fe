//! The operator of a machine, who types at standard input.

use std::fmt::Display;
use std::io::{self, BufRead, IsTerminal, Read};
use std::str::FromStr;
use std::time::Duration;
use std::{fs, thread};

use tokio::sync::mpsc;

use crate::failure::Failure;

/// A longer line is no command.
const LONGEST_LINE: u64 = 256;
const MOST_WAITING: usize = 16;
const FOREGROUND_POLL: Duration = Duration::from_millis(500);

/// Reads commands on a thread of its own, until the input ends.
pub(super) fn listen<T>() -> Result<mpsc::Receiver<T>, Failure>
where
    T: FromStr<Err: Display> + Send + 'static,
{
    let (sender, receiver) = mpsc::channel(MOST_WAITING);
    thread::Builder::new()
        .name("operator".into())
        .spawn(move || forward(&sender))
        .map_err(|error| Failure::run(format!("cannot read the operator's commands: {error}")))?;
    Ok(receiver)
}

fn forward<T: FromStr<Err: Display>>(sender: &mpsc::Sender<T>) {
    while let Some(line) = next_line() {
        match line.parse() {
            Ok(operation) => _ = sender.blocking_send(operation),
            Err(_) if line.trim().is_empty() => {}
            Err(unknown) => tracing::warn!("{unknown}"),
        }
    }
}

fn next_line() -> Option<String> {
    // A job that reads its terminal from the background is stopped, and the machine with it.
    while io::stdin().is_terminal() && is_in_background() == Some(true) {
        thread::sleep(FOREGROUND_POLL);
    }
    let (mut input, mut line) = (io::stdin().lock(), Vec::new());
    let mut start = input.by_ref().take(LONGEST_LINE);
    start.read_until(b'\n', &mut line).ok()?;
    if start.limit() == 0 && !line.ends_with(b"\n") {
        input.skip_until(b'\n').ok()?;
    }
    (!line.is_empty()).then(|| String::from_utf8_lossy(&line).into_owned())
}

/// Whether another process group has the terminal. Only Linux tells it in this way.
fn is_in_background() -> Option<bool> {
    let status = fs::read_to_string("/proc/self/stat").ok()?;
    let (_, after_name) = status.rsplit_once(") ")?;
    match after_name.split(' ').collect::<Vec<_>>()[..] {
        [_, _, own_group, _, _, terminal_group, ..] => {
            Some(terminal_group != "-1" && terminal_group != own_group)
        }
        _ => None,
    }
}
