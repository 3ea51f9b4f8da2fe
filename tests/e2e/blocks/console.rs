//! `console.st` in a simulated controller, steered through the agent's server.

use uagraft_plc_contract::blocks::Block;

use crate::support::{Running, Site, asyncua_client, wait_for};

const ORDERS: [Block; 7] = [
    Block::Connect,
    Block::NamespaceGetIndexList,
    Block::NodeGetHandleList,
    Block::ReadList,
    Block::WriteList,
    Block::NodeReleaseHandleList,
    Block::Disconnect,
];

pub(super) struct Console {
    client: Running,
    pub(super) agent: Running,
    pub(super) agent_url: String,
    _controller: Running,
    pub(super) site: Site,
    sources: String,
    calls: u32,
}

impl Console {
    /// The program will connect to `server`.
    pub(super) fn start(server: &str) -> Self {
        let site = Site::new();
        site.translate("console", include_str!("console.st"));
        let (controller, link) = site.simulate("console");
        let sources = section("console", &link) + "writable = ['*']\n";
        let (agent, url) = site.serve(&sources);
        let mut console = Self {
            client: asyncua_client(&url),
            agent,
            agent_url: url,
            _controller: controller,
            site,
            sources,
            calls: 0,
        };
        console.expect("calls", "0");
        console.set_text("url", server);
        console
    }

    /// Connected, and with handles for Level, Count, Name and Curve.
    pub(super) fn ready(server: &str) -> Self {
        let mut console = Self::start(server);
        console.prepare();
        console
    }

    pub(super) fn prepare(&mut self) {
        for block in &ORDERS[..3] {
            self.succeeds(*block);
        }
    }

    /// Kills the agent and starts another. The controller runs on.
    pub(super) fn restart_agent(mut self) -> Self {
        drop(self.agent);
        let (agent, url) = self.site.serve(&self.sources);
        (self.agent, self.client) = (agent, asyncua_client(&url));
        self.agent_url = url;
        self.expect("count", "4");
        self
    }

    /// Writes a variable of the program: its name, its built-in type and the value as JSON.
    #[track_caller]
    pub(super) fn set(&mut self, write: &str) {
        assert_eq!(
            self.client.ask(&format!("write console/Main.{write}")),
            "Good",
            "{write}"
        );
    }

    #[track_caller]
    pub(super) fn set_text(&mut self, variable: &str, text: &str) {
        self.set(&format!("{variable} String \"{text}\""));
    }

    /// A variable's value as JSON, once it is Good.
    pub(super) fn get(&mut self, variable: &str) -> String {
        wait_for(variable, || {
            let answer = self.client.ask(&format!("read console/Main.{variable}"));
            let (_, value) = answer.strip_prefix("Good ")?.split_once(' ')?;
            Some(value.to_owned())
        })
    }

    #[track_caller]
    pub(super) fn expect(&mut self, variable: &str, value: &str) {
        let what = format!("{variable} to be {value}");
        wait_for(&what, || (self.get(variable) == value).then_some(()));
    }

    pub(super) fn begin(&mut self, block: Block) {
        let order = ORDERS.iter().position(|known| *known == block).unwrap() + 1;
        self.set(&format!("order Int16 {order}"));
    }

    /// Waits for the call to end, and gives its ErrorID if it shows Error.
    #[track_caller]
    pub(super) fn outcome(&mut self) -> Option<u32> {
        self.calls += 1;
        self.expect("calls", &self.calls.to_string());
        (self.get("failed") == "true").then(|| self.get("errorId").parse().unwrap())
    }

    #[track_caller]
    pub(super) fn call(&mut self, block: Block) -> Option<u32> {
        self.begin(block);
        self.outcome()
    }

    #[track_caller]
    pub(super) fn succeeds(&mut self, block: Block) {
        assert_eq!(self.call(block), None, "{block:?}");
    }

    /// Calls until this is the outcome, as the agent notices a lost or new connection.
    #[track_caller]
    pub(super) fn call_until(&mut self, block: Block, outcome: Option<u32>) {
        let what = format!("{block:?} to give {outcome:x?}");
        wait_for(&what, || (self.call(block) == outcome).then_some(()));
    }

    /// The error ids of the elements in the last call.
    pub(super) fn errors(&mut self) -> [u32; 4] {
        serde_json::from_str(&self.get("errors")).unwrap()
    }
}

/// The configuration of a controller that runs the translated folder `name`.
pub(super) fn section(name: &str, link: &str) -> String {
    format!(
        "[[controller]]\nname = '{name}'\nlink = '{link}'\nprogram = '{name}'\ntimeout = '60s'\n"
    )
}
