//! What the agent sends, and does not send, beside a terminal.

use uagraft_isobus_fixtures::sprayer;

use super::rig::{Agent, Bus, LONG_LEASE, Sprayer};
use crate::support::{Running, wait_for};

const TERMINAL_STATUS: &str = "CBFFF7#FE";
const TERMINAL_NAME: &str = "2000820000200001";

fn frames(peer: &mut Running) -> Vec<String> {
    let frames = peer.ask("frames");
    frames.split_whitespace().map(str::to_owned).collect()
}

/// The PDU format: the high byte of a PGN.
fn format_of(frame: &str) -> &str {
    &frame[2..4]
}

fn wait_for_standing_back(agent: &mut Agent) {
    agent.wait_for_value("isobus/#Bus#Role", "Good String \"ask\"");
    let problem = agent.clients.ask("watcher read isobus/#Bus#Problem");
    assert!(problem.contains("another task controller"), "{problem}");
    assert!(problem.contains(TERMINAL_NAME), "{problem}");
}

#[test]
fn a_listener_serves_a_live_bus_and_sends_no_frame_at_all() {
    let bus = Bus::start();
    let mut terminal = bus.terminal();
    let mut agent = bus.agent("");
    agent.wait_for_value("isobus/#Bus#State", "Good String \"up\"");
    bus.site.write("bus.log", &sprayer::pass().to_string());
    let play = format!("play {}", bus.site.path("bus.log").display());
    for command in ["ask", &play, "ask"] {
        assert_eq!(terminal.ask(command), "ok");
    }
    let device = "isobus/A00C800000000001";
    agent.wait_for_value(&format!("{device}#SerialNumber"), "Good String \"0001\"");
    let write = format!("write {device}.3.1 Double 100");
    agent.expect("client", &write, "BadNotWritable");
    let call = format!("call {device}.TC.Boom1.SetSections 11111");
    agent.expect("client", &call, "BadNotExecutable");

    // The silence lasts as long as a task controller waits before it starts.
    agent.wait_for_value(&format!("{device}#Connected"), "Good Boolean false");
    #[cfg(unix)]
    {
        agent.process.signal("TERM");
        agent.process.finish().success();
    }
    assert_eq!(frames(&mut terminal), [""; 0]);
}

#[test]
fn the_agent_refuses_to_be_a_second_task_controller() {
    let bus = Bus::start();
    let mut terminal = bus.terminal();
    assert_eq!(terminal.ask("boot"), "ok");
    let mut agent = bus.agent(LONG_LEASE);
    wait_for_standing_back(&mut agent);

    // The implement tries the terminal, which never answers, again and again.
    let _sprayer = bus.sprayer(1, "");
    let heard = wait_for("three attempts to connect", || {
        let heard = frames(&mut terminal);
        let attempts = heard.iter().filter(|it| it.contains("FE0D91#"));
        (attempts.count() >= 3).then_some(heard)
    });
    let ours = Vec::from_iter(heard.iter().filter(|frame| &frame[6..8] != "91"));
    assert!(ours.iter().any(|frame| format_of(frame) == "EE"));
    for frame in ours {
        // Some implements take the first whose NAME has the function of a task controller.
        let is_harmless_claim = format_of(frame) == "EE" && &frame[19..21] != "82";
        assert!(is_harmless_claim || format_of(frame) == "EA", "{frame}");
    }
}

#[test]
fn control_outlives_the_loss_of_addresses_and_ends_when_the_terminal_boots() {
    let bus = Bus::start();
    let mut agent = bus.agent(LONG_LEASE);
    let (mut sprayer, mut display) = (bus.sprayer(1, ""), bus.terminal());
    agent.wait_for_sections(&mut sprayer, "000000");
    agent.listen();
    agent.switch("driver", &mut sprayer, "110000");

    let ours = address(&mut agent).unwrap();
    assert_eq!(display.ask(&format!("seize {ours}")), "ok");
    wait_for("another address", || {
        address(&mut agent).filter(|it| *it != ours)
    });
    drive_on(&mut agent, &mut sprayer, "001100");
    assert_eq!(display.ask("seize 145"), "ok");
    wait_for("the implement to move", || {
        let mut heard = frames(&mut display).into_iter();
        heard.find(|it| it.ends_with("#0107E0AF00800CA0") && &it[6..8] != "91")
    });
    drive_on(&mut agent, &mut sprayer, "000011");

    let mut terminal = bus.terminal();
    assert_eq!(terminal.ask("boot"), "ok");
    agent.expect_end("OtherTaskController", true);
    sprayer.expect("valves", "000000");
    wait_for_standing_back(&mut agent);
    sprayer.wait_for_manual();
    let outcome = agent
        .clients
        .ask(&format!("driver {}", sprayer.call("TakeControl")));
    assert!(outcome.starts_with("Bad"), "{outcome}");

    sprayer.order("forget");
    let mut heard = wait_for("three more status messages", || {
        let heard = frames(&mut sprayer.process);
        let statuses = heard.iter().filter(|it| it.contains(TERMINAL_STATUS));
        (statuses.count() >= 3).then_some(heard)
    });
    heard.retain(|frame| format_of(frame) == "CB" && &frame[6..8] != "F7");
    assert_eq!(heard, [""; 0]);
    sprayer.expect_no_complaints();
}

fn address(agent: &mut Agent) -> Option<u8> {
    let answer = agent.clients.ask("watcher read isobus/#Bus#Address");
    answer.strip_prefix("Good Byte ")?.parse().ok()
}

/// A command may be refused while an address is being claimed.
#[track_caller]
fn drive_on(agent: &mut Agent, sprayer: &mut Sprayer, digits: &str) {
    let command = format!("driver {}", sprayer.set_sections(digits));
    agent.clients.ask_until(&command, "Good");
    agent.wait_for_sections(sprayer, digits);
}
