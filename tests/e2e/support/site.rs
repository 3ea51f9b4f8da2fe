//! A folder of users' files with an agent in it, and asyncua as that agent's client.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use super::{Running, python, run, uagraft, wait_for};

/// A `[server]` section that lets anyone in, on a free port.
const OPEN_SERVER: &str = r#"
[server]
listen = "127.0.0.1:0"
security = ["none"]
anonymous = "write"
"#;

/// A folder that is removed with the test.
pub(crate) struct Site(TempDir);

impl Site {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: &str) {
        fs::write(self.path(name), content).unwrap();
    }

    /// The binary with these arguments, to be run in the folder.
    pub(crate) fn uagraft(&self, arguments: &[&str]) -> Command {
        let mut command = uagraft();
        command.current_dir(self.0.path()).args(arguments);
        command
    }

    /// Runs the binary, which must succeed, and gives its output.
    #[track_caller]
    pub(crate) fn run(&self, arguments: &[&str]) -> String {
        run(&mut self.uagraft(arguments)).success()
    }

    /// For the state folder `state`.
    pub(crate) fn add_user(&self, name: &str, role: &str, password: &str) {
        let arguments = ["user", "add", name, "--role", role, "--state-dir", "state"];
        let mut command = Running::start(&mut self.uagraft(&arguments));
        command.tell(password);
        command.finish().success();
    }

    pub(crate) fn openssl(&self, arguments: &str) {
        let mut command = Command::new("openssl");
        run(command
            .current_dir(self.0.path())
            .args(arguments.split(' ')))
        .success();
    }

    /// Translates a program into the folder `name`.
    pub(crate) fn translate(&self, name: &str, program: &str) {
        let file = format!("{name}.st");
        self.write(&file, program);
        run(&mut self.uagraft(&["translate", &file, "-o", name])).success();
    }

    /// Runs a translated folder in `sim plc`, and gives its link.
    pub(crate) fn simulate(&self, folder: &str) -> (Running, String) {
        self.simulate_with(folder, &[])
    }

    pub(crate) fn simulate_with(&self, folder: &str, options: &[&str]) -> (Running, String) {
        let arguments = [
            "sim",
            "plc",
            folder,
            "--listen",
            "gateway+tcp://127.0.0.1:0",
        ];
        let mut controller = Running::start(self.uagraft(&arguments).args(options));
        let link = controller.wait_for_word("gateway+tcp://");
        (controller, link)
    }

    /// Runs an open agent with these sources from `site.toml`, and gives its URL.
    pub(crate) fn serve(&self, sources: &str) -> (Running, String) {
        self.start_agent(&format!("{OPEN_SERVER}\n{sources}"))
    }

    /// Changes the configuration of a running agent, and waits for what its log says to that.
    #[cfg(unix)]
    pub(crate) fn reload(
        &self,
        agent: &mut Running,
        change: impl FnOnce(String) -> String,
    ) -> String {
        let old = fs::read_to_string(self.path("site.toml")).unwrap();
        self.write("site.toml", &change(old));
        let outcomes = || {
            let log = agent.output();
            Vec::from_iter(log.split(" the configuration ").map(str::to_owned))
        };
        let before = outcomes().len();
        agent.signal("HUP");
        wait_for("the reload", || outcomes().get(before).cloned())
    }

    /// Runs an agent with this whole configuration from `site.toml`, and gives its URL.
    pub(crate) fn start_agent(&self, config: &str) -> (Running, String) {
        self.write("site.toml", config);
        let mut agent = Running::start(&mut self.uagraft(&["run", "site.toml"]));
        let url = agent.wait_for_word("opc.tcp://");
        (agent, url)
    }
}

/// `tests/peers/client.py`, connected.
pub(crate) fn asyncua_client(url: &str) -> Running {
    let mut client = Running::start(python("client.py").arg(url));
    client.wait_for_text("connected");
    client
}

impl Running {
    /// Asks until the answer begins with `expected`, which must not end within a word or number.
    #[track_caller]
    pub(crate) fn ask_until(&mut self, line: &str, expected: &str) {
        let what = format!("`{line}` to give `{expected}`");
        let is_inner = |character: char| character.is_alphanumeric() || character == '.';
        wait_for(&what, || {
            let answer = self.ask(line);
            let rest = answer.strip_prefix(expected)?;
            let is_cut = expected.ends_with(is_inner) && rest.starts_with(is_inner);
            (!is_cut).then_some(())
        });
    }
}
