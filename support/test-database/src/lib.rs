//! A real PostgreSQL server for tests and benchmarks, on a free port of loopback.

#![expect(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

use std::fs::{self, File};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use tempfile::TempDir;

/// The password of the user `uagraft`.
pub const PASSWORD: &str = "pa55-of-the-database";
/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65_534;
const PATIENCE: Duration = Duration::from_secs(60);

/// A server with an empty database. It ends when it is dropped.
#[derive(Debug)]
pub struct Database {
    server: Option<Child>,
    port: u16,
    programs: PathBuf,
    folder: TempDir,
}

impl Database {
    /// Makes a cluster, and waits until it answers.
    pub fn start() -> Self {
        let mut database = Self {
            server: None,
            port: 0,
            programs: programs(),
            folder: TempDir::new().unwrap(),
        };
        database.create();
        // Another process may take a port between our finding it free and the server's start.
        while !database.try_to_serve(free_port()) {}
        database
    }

    /// Its URL, without the password.
    pub fn url(&self) -> String {
        format!("postgres://uagraft@127.0.0.1:{}/postgres", self.port)
    }

    /// Ends it as a crash would: it must recover from its log.
    pub fn crash(&mut self) {
        if let Some(mut server) = self.server.take() {
            let mut stop = self.command("pg_ctl");
            let _ = stop
                .args(["stop", "-sm", "immediate", "-D", "data"])
                .status();
            let _ = server.kill();
            let _ = server.wait();
        }
    }

    /// Starts it again on its port.
    pub fn restart(&mut self) {
        self.crash();
        let started = Instant::now();
        while !self.try_to_serve(self.port) {
            assert!(started.elapsed() < PATIENCE, "its port stays taken");
        }
    }

    /// What `psql` prints for a statement, with `|` between the columns.
    pub fn query(&self, sql: &str) -> String {
        self.try_query(sql)
            .unwrap_or_else(|error| panic!("{sql}: {error}"))
    }

    /// As [`Self::query`], for a statement that may fail.
    pub fn try_query(&self, sql: &str) -> Result<String, String> {
        let mut psql = self.command("psql");
        psql.env("PGPASSWORD", PASSWORD).env("PGTZ", "UTC");
        let output = psql.args(["-XAtq", "-c", sql, &self.url()]).output();
        let output = output.unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).trim().to_owned();
        match output.status.success() {
            true => Ok(text(&output.stdout)),
            false => Err(text(&output.stderr)),
        }
    }

    fn create(&self) {
        fs::write(self.folder.path().join("password"), PASSWORD).unwrap();
        #[cfg(unix)]
        if self.is_root() {
            std::os::unix::fs::chown(self.folder.path(), Some(NOBODY), None).unwrap();
        }
        let mut initdb = self.command("initdb");
        initdb.args(["-D", "data", "-U", "uagraft", "--pwfile=password"]);
        initdb.args(["-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "-N"]);
        let output = initdb.output().unwrap();
        let complaint = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{complaint}");
    }

    /// False if the port is taken.
    fn try_to_serve(&mut self, port: u16) -> bool {
        let log = self.folder.path().join("log");
        let mut postgres = self.command("postgres");
        postgres.args(["-D", "data", "-h", "127.0.0.1", "-k", ""]);
        postgres.arg("-p").arg(port.to_string());
        let server = postgres.stderr(File::create(&log).unwrap()).spawn();
        (self.server, self.port) = (Some(server.unwrap()), port);

        let started = Instant::now();
        loop {
            let text = fs::read_to_string(&log).unwrap_or_default();
            if text.contains("ready to accept connections") {
                return true;
            }
            if self.server.as_mut().unwrap().try_wait().unwrap().is_some() {
                let text = fs::read_to_string(&log).unwrap_or_default();
                assert!(text.contains("could not bind"), "{text}");
                return false;
            }
            assert!(started.elapsed() < PATIENCE, "{text}");
            thread::sleep(Duration::from_millis(20));
        }
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(self.programs.join(program));
        command.current_dir(self.folder.path()).stdin(Stdio::null());
        #[cfg(unix)]
        if self.is_root() {
            use std::os::unix::process::CommandExt;
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    #[cfg(unix)]
    fn is_root(&self) -> bool {
        use std::os::unix::fs::MetadataExt;
        let ours = fs::metadata(self.folder.path().join("password"));
        ours.unwrap().uid() == 0
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        self.crash();
    }
}

/// The folder of the server's programs: on the search path, or where Debian keeps them.
fn programs() -> PathBuf {
    let path = env::var_os("PATH").unwrap_or_default();
    let releases = fs::read_dir("/usr/lib/postgresql").into_iter().flatten();
    let of_debian = releases.flatten().map(|release| release.path().join("bin"));
    let mut folders = env::split_paths(&path).chain(of_debian);
    let initdb = folders.find_map(|folder| folder.join("initdb").canonicalize().ok());
    let found = initdb.as_deref().and_then(Path::parent).map(Path::to_owned);
    found.expect("the tests need PostgreSQL 13 or later: install Debian's package `postgresql`")
}

fn free_port() -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().port()
}
