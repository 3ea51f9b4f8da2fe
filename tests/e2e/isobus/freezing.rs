//! An agent that is frozen or killed sends no old command when it returns.

use std::thread;
use std::time::Duration;

use super::rig::{Agent, Bus, CONTROLLING, LONG_LEASE, SETPOINT_RATE, Sprayer};

const SETPOINT_STATES: u16 = 290;
/// The low bit of each pair is set for "on", and both for "no change".
const LOW_BITS: i32 = 0x5555_5555;

#[test]
fn nothing_that_was_sent_to_a_frozen_agent_reaches_the_bus() {
    let bus = Bus::start();
    let mut agent = bus.agent(CONTROLLING);
    let (mut held, mut free) = (bus.sprayer(1, ""), bus.sprayer(2, ""));
    agent.wait_for_sections(&mut held, "000000");
    agent.wait_for_sections(&mut free, "000000");
    agent.listen();
    let read = format!("read {}", free.node("#Connected"));
    agent.expect("newcomer", &read, "Good Boolean true");
    agent.switch("holder", &mut held, "110000");

    agent.process.signal("STOP");
    held.order("forget");
    let backlog = [
        ("holder", held.set_sections("111111")),
        ("holder", held.call("TakeControl")),
        ("holder", held.set_sections("111111")),
        ("newcomer", format!("flood {} 1 100", free.node(".300.1"))),
        ("newcomer", free.set_sections("111111")),
    ];
    for (session, command) in backlog {
        agent.expect(session, &format!("send {command}"), "sent");
    }
    // The lease runs out, but the implements are still connected afterwards.
    thread::sleep(Duration::from_secs(3));
    agent.process.signal("CONT");

    for session in ["holder", "newcomer"] {
        let outcome = agent.clients.ask(&format!("{session} outcome"));
        let is_refusal = |status: &str| status.starts_with("Bad");
        assert!(outcome.split(' ').all(is_refusal), "{session}: {outcome}");
    }
    agent.wait_for_sections(&mut held, "000000");
    let (reason, sections_off) = agent.next_end();
    assert!(matches!(&*reason, "AgentStalled" | "LeaseExpired"));
    assert!(sections_off);
    agent.expect("holder", &held.set_sections("111111"), "BadInvalidState");
    expect_nothing_old(&mut agent, &mut held);
    expect_nothing_old(&mut agent, &mut free);
}

#[test]
fn an_agent_that_returns_after_a_long_stop_or_a_kill_starts_nothing_and_knows_the_pool() {
    let bus = Bus::start();
    let mut agent = bus.agent(LONG_LEASE);
    let mut sprayer = bus.sprayer(1, "");
    agent.wait_for_sections(&mut sprayer, "000000");
    agent.switch("holder", &mut sprayer, "110000");

    // The lease has not run out when it wakes, but the implement has given it up.
    agent.process.signal("STOP");
    sprayer.order("forget");
    agent.expect("holder", &format!("send {}", sprayer.set_rate(777)), "sent");
    sprayer.process.ask_until("connection", "alone");
    agent.process.signal("CONT");
    let outcome = agent.clients.ask("holder outcome");
    assert!(outcome.starts_with("Bad"), "{outcome}");
    sprayer.process.ask_until("connection", "connected");
    agent.wait_for_value(&sprayer.node(".300.72"), "Good");
    agent.expect("holder", &sprayer.set_sections("111111"), "BadInvalidState");
    expect_nothing_old(&mut agent, &mut sprayer);

    agent.process.signal("STOP");
    sprayer.order("forget");
    agent.expect("last", &format!("send {}", sprayer.set_rate(777)), "sent");
    agent.process.signal("KILL");
    drop(agent);
    let mut agent = bus.agent(LONG_LEASE);
    // A killed agent switches nothing off.
    agent.wait_for_sections(&mut sprayer, "000001");
    assert_eq!(sprayer.settings(), []);
    sprayer.expect("uploads", r#"["TP"]"#);
    agent.wait_for_value(&sprayer.node("#SerialNumber"), "Good String \"PY-1\"");
    expect_nothing_old(&mut agent, &mut sprayer);
}

/// Sends a new command, behind which nothing old can still be waiting.
#[track_caller]
fn expect_nothing_old(agent: &mut Agent, sprayer: &mut Sprayer) {
    const SIXTH_SECTION: i32 = 1 << 10;
    agent.take_control("last", sprayer);
    agent.switch("last", sprayer, "000001");
    assert_eq!(sprayer.settings_of(SETPOINT_RATE), [0; 0]);
    for states in sprayer.settings_of(SETPOINT_STATES) {
        let switched_on = states & !(states >> 1) & LOW_BITS;
        assert_eq!(switched_on & !SIXTH_SECTION, 0, "{states:08X}");
    }
    sprayer.expect_no_complaints();
}
