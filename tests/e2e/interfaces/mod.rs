//! Communication interfaces, between asyncua and Flask.

mod administering;
mod commands;
mod faults;
mod figure;
mod links;
mod logins;
mod mistakes;
mod reading;

use crate::support::{Running, Site, python};

/// What the web service wants to hear.
const PASSWORD: &str = "s3cret-w0rd";
const FOLDER: &str = "Server/CommunicationInterfaces";

/// `tests/peers/web_service.py`.
struct Service {
    process: Running,
    url: String,
}

/// An agent, and a client that may write.
struct Cell {
    client: Running,
    agent: Running,
    url: String,
    site: Site,
}

impl Service {
    fn start() -> Self {
        Self::start_with(&[])
    }

    fn start_with(arguments: &[&std::path::Path]) -> Self {
        let mut process = Running::start(python("web_service.py").args(arguments));
        let url = process.wait_for_word("http");
        Self { process, url }
    }

    fn ask(&mut self, line: &str) -> String {
        self.process.ask(line)
    }

    fn serve(&mut self, path: &str, text: &str) {
        self.ask(&format!("serve {path} '{text}'"));
    }

    fn count(&mut self, path: &str) -> usize {
        self.ask(&format!("count {path}")).parse().unwrap()
    }

    fn host(&self) -> &str {
        self.url.split_once("://").unwrap().1
    }

    /// The section that lets interfaces be added for it.
    fn listed(&self) -> String {
        format!("[interfaces]\nhosts = ['{}']\n", self.host())
    }

    /// The section for a Double at this path, with these further keys.
    fn double(&self, node: &str, path: &str, keys: &str) -> String {
        self.section(node, path, &format!("type = 'LREAL'\n{keys}"))
    }

    fn section(&self, node: &str, path: &str, keys: &str) -> String {
        let (url, keys) = (&self.url, keys.replace("; ", "\n"));
        format!("[[interface]]\nnode = '{node}'\nuri = '{url}{path}'\n{keys}\n")
    }
}

impl Cell {
    fn start(sections: &str) -> Self {
        Self::start_in(Site::new(), sections)
    }

    fn start_in(site: Site, sections: &str) -> Self {
        let (agent, url) = site.serve(sections);
        Self {
            client: integrator(&url),
            agent,
            url,
            site,
        }
    }

    /// A client that has logged in as the administrator `ada`.
    fn administrator(&self) -> Running {
        if !self.site.path("state/users.toml").exists() {
            self.site.add_user("ada", "administer", "long-enough");
        }
        integrator(&self.url.replace("://", "://ada:long-enough@"))
    }

    fn restart(mut self, sections: &str) -> Self {
        self.agent.kill();
        Self::start_in(self.site, sections)
    }

    #[track_caller]
    fn expect(&mut self, line: &str, answer: &str) {
        self.client.expect(line, answer);
    }
}

/// `tests/peers/integrator.py`, connected.
fn integrator(url: &str) -> Running {
    let mut client = Running::start(python("integrator.py").arg(url));
    client.wait_for_text("connected");
    client
}
