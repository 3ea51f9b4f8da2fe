//! Upstreams, rules, machines that join, transfers, files and history.

mod files;
mod forty;
mod history;
mod joining;
mod mirror;
mod rules;
mod sickness;
mod transfers;

use crate::support::{PeerServer, Running, Site, python, run, wait_for};

/// `tests/peers/upstream.py`.
fn plant() -> PeerServer {
    PeerServer::start_script("upstream.py", &[])
}

/// The section for an unsecured upstream, with these further keys.
pub(crate) fn upstream(name: &str, url: &str, keys: &str) -> String {
    format!("[[upstream]]\nname = '{name}'\nurl = '{url}'\nsecurity = 'none'\n{keys}\n")
}

/// `tests/peers/visitor.py`, connected.
pub(crate) fn visitor(url: &str) -> Running {
    let mut client = Running::start(python("visitor.py").arg(url));
    client.wait_for_text("connected");
    client
}

impl Running {
    #[track_caller]
    pub(crate) fn expect(&mut self, line: &str, answer: &str) {
        assert_eq!(self.ask(line), answer, "{line}");
    }

    /// Asks until the answer has this text in it, and gives the answer.
    #[track_caller]
    pub(crate) fn ask_for(&mut self, line: &str, text: &str) -> String {
        let what = format!("`{line}` to give `{text}`");
        wait_for(&what, || {
            Some(self.ask(line)).filter(|answer| answer.contains(text))
        })
    }
}

/// A program whose variables clients and transfers may set, in a simulated controller. Gives the
/// section for it too.
fn press(site: &Site) -> (Running, String) {
    let program = "PROGRAM Main
        VAR level : LREAL; count : INT; request : BOOL; status : INT; note : LREAL; END_VAR
        END_PROGRAM";
    site.translate("press", program);
    let (controller, link) = site.simulate("press");
    let section = format!(
        "[[controller]]\nname = 'press'\nlink = '{link}'\nprogram = 'press'\nwritable = ['*']\ncycle = '20ms'\n"
    );
    (controller, section)
}

/// The path of that program.
const MAIN: &str = "DeviceSet/press/Resources/Resource/Programs/Main";

/// Has the agent of one site trust that of another, which must have run.
fn trust(site: &Site, other: &Site) {
    let certificate = other.path("state/pki/own/cert.der");
    let mut command = site.uagraft(&["cert", "trust", "--state-dir", "state"]);
    run(command.arg(certificate)).success();
}
