//! Child processes that cannot outlive their test.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use super::wait_for;

/// Runs a command to its end.
#[track_caller]
pub(crate) fn run(command: &mut Command) -> Finished {
    Running::start(command).finish()
}

/// What an ended process left.
#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Finished {
    /// The standard output of a process that must have succeeded.
    #[track_caller]
    pub(crate) fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{}\n{}", self.stdout, self.stderr);
        self.stdout
    }

    /// The standard error of a process that must have ended with this status.
    #[track_caller]
    pub(crate) fn failure(self, status: i32) -> String {
        assert_eq!(
            self.status,
            Some(status),
            "{}\n{}",
            self.stdout,
            self.stderr
        );
        self.stderr
    }
}

/// A running process. It is killed when dropped, and its output is shown if the test fails.
pub(crate) struct Running {
    child: Child,
    stdout: Capture,
    stderr: Capture,
}

impl Running {
    pub(crate) fn start(command: &mut Command) -> Self {
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let stdout = Capture::start(child.stdout.take().unwrap());
        let stderr = Capture::start(child.stderr.take().unwrap());
        Self {
            child,
            stdout,
            stderr,
        }
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    /// Everything printed so far: standard output, then standard error.
    pub(crate) fn output(&self) -> String {
        self.stdout.text() + &self.stderr.text()
    }

    /// Waits for a word that begins with `prefix`, such as the URL of a port that was picked free.
    #[track_caller]
    pub(crate) fn wait_for_word(&mut self, prefix: &str) -> String {
        self.wait_for_output(prefix, |output| {
            let word = output
                .split_whitespace()
                .find(|word| word.starts_with(prefix));
            word.map(str::to_owned)
        })
    }

    /// Waits until the process has printed `text`.
    #[track_caller]
    pub(crate) fn wait_for_text(&mut self, text: &str) {
        self.wait_for_output(text, |output| output.contains(text).then_some(()));
    }

    /// Sends a line to standard input.
    pub(crate) fn tell(&mut self, line: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    /// Sends a line to standard input, and gives the next line of standard output.
    #[track_caller]
    pub(crate) fn ask(&mut self, line: &str) -> String {
        let seen = self.stdout.text().len();
        self.tell(line);
        let stdout = Arc::clone(&self.stdout.text);
        self.wait_for_output(line, |_| {
            stdout.lock().unwrap()[seen..]
                .lines()
                .next()
                .map(str::to_owned)
        })
    }

    /// Sends a signal, named as `kill` names it.
    #[cfg(unix)]
    pub(crate) fn signal(&self, name: &str) {
        let script = format!("kill -s {name} {}", self.child.id());
        run(Command::new("sh").args(["-c", &script])).success();
    }

    /// Ends it as `kill -9` does.
    pub(crate) fn kill(&mut self) {
        // Both fail only if the process has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }

    /// Closes standard input and waits for the end.
    #[track_caller]
    pub(crate) fn finish(mut self) -> Finished {
        drop(self.child.stdin.take());
        let status = wait_for("a process to end", || self.child.try_wait().unwrap());
        Finished {
            status: status.code(),
            stdout: self.stdout.all(),
            stderr: self.stderr.all(),
        }
    }

    #[track_caller]
    fn wait_for_output<T>(&mut self, what: &str, find: impl Fn(&str) -> Option<T>) -> T {
        wait_for(what, || {
            if self.child.try_wait().unwrap().is_none() {
                return find(&self.output());
            }
            let found = find(&(self.stdout.all() + &self.stderr.all()));
            assert!(found.is_some(), "the process ended before `{what}`");
            found
        })
    }
}

impl Drop for Running {
    #[expect(
        clippy::print_stderr,
        reason = "the test runner shows it beside the failure"
    )]
    fn drop(&mut self) {
        self.kill();
        if thread::panicking() {
            let output = self.output();
            let mut lines: Vec<&str> = output.lines().collect();
            // A question that was asked until patience ran out has one answer many times.
            lines.dedup();
            eprintln!("--- process {} printed:\n{}", self.id(), lines.join("\n"));
        }
    }
}

/// The whole lines that have come through a pipe.
struct Capture {
    text: Arc<Mutex<String>>,
    reader: Option<JoinHandle<()>>,
}

impl Capture {
    fn start(pipe: impl Read + Send + 'static) -> Self {
        let text = Arc::new(Mutex::new(String::new()));
        let sink = Arc::clone(&text);
        let reader = thread::spawn(move || {
            for line in BufReader::new(pipe).split(b'\n').map_while(Result::ok) {
                let line = String::from_utf8_lossy(&line) + "\n";
                sink.lock().unwrap().push_str(&line);
            }
        });
        Self {
            text,
            reader: Some(reader),
        }
    }

    fn text(&self) -> String {
        self.text.lock().unwrap().clone()
    }

    fn all(&mut self) -> String {
        if let Some(reader) = self.reader.take() {
            reader.join().unwrap();
        }
        self.text()
    }
}
