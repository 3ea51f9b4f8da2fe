//! `sim bus` with the Python peers on it, and an agent with asyncua as its client.

use crate::support::{Running, Site, python, wait_for};

/// The element numbers and DDIs of `tests/peers/implement_machine.py`.
pub(super) const BOOM: u16 = 2;
pub(super) const TANK: u16 = 300;
pub(super) const SETPOINT_RATE: u16 = 1;
pub(super) const PRESCRIPTION_CONTROL: u16 = 158;
pub(super) const SECTION_CONTROL: u16 = 160;

pub(super) const CONTROLLING: &str = "role = 'task-controller'\ncontrol = true";
/// For scenarios in which the lease must not be what ends control, however slow the machine.
pub(super) const LONG_LEASE: &str = "role = 'task-controller'\ncontrol = true\nlease = '60s'";

pub(super) struct Bus {
    pub(super) site: Site,
    link: String,
    _hub: Running,
}

impl Bus {
    pub(super) fn start() -> Self {
        let site = Site::new();
        let mut hub = Running::start(&mut site.uagraft(&["sim", "bus", "--listen", "127.0.0.1:0"]));
        Self {
            link: hub.wait_for_word("socketcand://"),
            site,
            _hub: hub,
        }
    }

    /// An agent with these further keys in its `[[bus]]`. All agents of a bus share their state.
    pub(super) fn agent(&self, keys: &str) -> Agent {
        let bus = format!("[[bus]]\nname = 'isobus'\nlink = '{}'\n{keys}", self.link);
        let (process, url) = self.site.serve(&bus);
        Agent {
            clients: start_peer("driver.py", &[&url]),
            process,
            url,
        }
    }

    /// `tests/peers/implement.py`, with this identity number and these options.
    pub(super) fn sprayer(&self, identity: u8, options: &str) -> Sprayer {
        let name = format!("A00C8000AFE007{identity:02X}");
        let address = (0x90 + identity).to_string();
        let mut arguments = vec![&*self.link, "--name", &name, "--address", &address];
        arguments.extend(options.split_whitespace());
        Sprayer {
            process: start_peer("implement.py", &arguments),
            name,
        }
    }

    /// One of our own simulated implements.
    pub(super) fn simulate(&self, machine: &str) -> Running {
        let arguments = ["sim", "implement", machine, "--link", &self.link];
        Running::start(&mut self.site.uagraft(&arguments))
    }

    /// `tests/peers/terminal.py`, switched off.
    pub(super) fn terminal(&self) -> Running {
        start_peer("terminal.py", &[&self.link])
    }
}

pub(super) fn start_peer(script: &str, arguments: &[&str]) -> Running {
    let mut peer = Running::start(python(script).args(arguments));
    peer.wait_for_text("ready");
    peer
}

pub(super) struct Agent {
    /// `tests/peers/driver.py`.
    pub(super) clients: Running,
    pub(super) process: Running,
    pub(super) url: String,
}

impl Agent {
    #[track_caller]
    pub(super) fn expect(&mut self, session: &str, command: &str, answer: &str) {
        let line = format!("{session} {command}");
        assert_eq!(self.clients.ask(&line), answer, "{line}");
    }

    #[track_caller]
    pub(super) fn wait_for_value(&mut self, node: &str, value: &str) {
        (self.clients).ask_until(&format!("watcher read {node}"), value);
    }

    /// Waits until the valves are like `110`, and until that is served as Good.
    #[track_caller]
    pub(super) fn wait_for_sections(&mut self, sprayer: &mut Sprayer, digits: &str) {
        sprayer.process.ask_until("valves", digits);
        let states: Vec<bool> = digits.chars().map(|digit| digit == '1').collect();
        let node = sprayer.node(".TC.Boom1.WorkState.ActualState");
        self.wait_for_value(&node, &format!("Good Boolean {states:?}"));
    }

    /// Gives a command that must succeed, and waits for its effect.
    #[track_caller]
    pub(super) fn switch(&mut self, session: &str, sprayer: &mut Sprayer, digits: &str) {
        self.expect(session, &sprayer.set_sections(digits), "Good");
        self.wait_for_sections(sprayer, digits);
    }

    /// Asks until the agent has heard that nothing stands in the way any more.
    #[track_caller]
    pub(super) fn take_control(&mut self, session: &str, sprayer: &Sprayer) {
        let line = format!("{session} {}", sprayer.call("TakeControl"));
        self.clients.ask_until(&line, "Good");
    }

    pub(super) fn listen(&mut self) {
        self.expect("watcher", "listen", "listening");
    }

    /// Waits for the next ControlEndedEventType, and gives its Reason and SectionsOff.
    #[track_caller]
    pub(super) fn next_end(&mut self) -> (String, bool) {
        wait_for("control to end", || {
            serde_json::from_str(&self.clients.ask("watcher ended")).unwrap()
        })
    }

    #[track_caller]
    pub(super) fn expect_end(&mut self, reason: &str, sections_off: bool) {
        assert_eq!(self.next_end(), (reason.to_owned(), sections_off));
    }
}

pub(super) struct Sprayer {
    pub(super) process: Running,
    pub(super) name: String,
}

impl Sprayer {
    pub(super) fn node(&self, rest: &str) -> String {
        format!("isobus/{}{rest}", self.name)
    }

    pub(super) fn set_sections(&self, digits: &str) -> String {
        format!("call {} {digits}", self.node(".TC.Boom1.SetSections"))
    }

    /// Writes the rate in mm³/m², which is a hundredth of its raw value.
    pub(super) fn set_rate(&self, rate: u32) -> String {
        format!("write {} Double {rate}", self.node(".300.1"))
    }

    pub(super) fn call(&self, method: &str) -> String {
        format!("call {}", self.node(&format!(".TC.{method}")))
    }

    #[track_caller]
    pub(super) fn order(&mut self, command: &str) {
        self.expect(command, "ok");
    }

    #[track_caller]
    pub(super) fn expect(&mut self, question: &str, answer: &str) {
        assert_eq!(self.process.ask(question), answer, "{question}");
    }

    #[track_caller]
    pub(super) fn wait_for_value(&mut self, element: u16, ddi: u16, raw: i32) {
        (self.process).ask_until(&format!("value {element} {ddi}"), &raw.to_string());
    }

    #[track_caller]
    pub(super) fn wait_for_manual(&mut self) {
        self.wait_for_value(BOOM, SECTION_CONTROL, 0);
        self.wait_for_value(TANK, PRESCRIPTION_CONTROL, 0);
    }

    /// Every element, DDI and value that it has been told to set.
    pub(super) fn settings(&mut self) -> Vec<(u16, u16, i32)> {
        serde_json::from_str(&self.process.ask("settings")).unwrap()
    }

    /// The values that it has been told to give to this DDI.
    pub(super) fn settings_of(&mut self, wanted: u16) -> Vec<i32> {
        let settings = self.settings().into_iter();
        let settings = settings.filter(|(_, ddi, _)| *ddi == wanted);
        settings.map(|(_, _, value)| value).collect()
    }

    #[track_caller]
    pub(super) fn expect_no_complaints(&mut self) {
        self.expect("complaints", "[]");
    }
}
