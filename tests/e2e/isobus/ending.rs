//! Every way in which control ends, and that nothing starts again by itself.

use std::thread;
use std::time::Duration;

use super::rig::{
    Agent, BOOM, Bus, CONTROLLING, LONG_LEASE, SECTION_CONTROL, SETPOINT_RATE, Sprayer, TANK,
};
use crate::support::wait_for;

const OFF: &str = "000000";
const REFUSED: &str = "BadInvalidState";
const DEFAULT_LEASE: Duration = Duration::from_secs(3);

#[test]
fn control_ends_with_the_session_the_operator_the_stop_button_the_pool_and_the_agent() {
    let bus = Bus::start();
    let mut agent = bus.agent(LONG_LEASE);
    let mut sprayer = bus.sprayer(1, "");
    agent.wait_for_sections(&mut sprayer, OFF);
    agent.listen();

    the_session_closes(&mut agent, &mut sprayer);
    the_operator_goes_to_manual(&mut agent, &mut sprayer);
    the_stop_button_is_pressed(&mut agent, &mut sprayer);
    the_valves_stick(&mut agent, &mut sprayer);
    the_pool_changes(&mut agent, &mut sprayer);
    agent.expect("watcher", "ended", "null");
    #[cfg(unix)]
    the_agent_stops(agent, &mut sprayer);
    assert!(!sprayer.settings_of(SETPOINT_RATE).contains(&0));
    sprayer.expect_no_complaints();
}

fn the_session_closes(agent: &mut Agent, sprayer: &mut Sprayer) {
    agent.switch("first", sprayer, "110000");
    agent.expect("first", &sprayer.set_rate(100), "Good");
    let intrusions = [
        sprayer.set_sections("111111"),
        sprayer.set_rate(200),
        sprayer.call("KeepControl"),
        sprayer.call("TakeControl"),
    ];
    for command in intrusions {
        agent.expect("second", &command, "BadLocked");
    }
    agent.expect("first", "close", "closed");
    agent.expect_end("SessionClosed", true);
    sprayer.expect("valves", OFF);
    sprayer.wait_for_manual();
    assert_eq!(sprayer.settings_of(SETPOINT_RATE), [10_000]);
    // It never had control, so it need not ask for it.
    agent.switch("second", sprayer, "001100");
    agent.expect("second", &sprayer.set_rate(300), "Good");
}

fn the_operator_goes_to_manual(agent: &mut Agent, sprayer: &mut Sprayer) {
    sprayer.wait_for_value(TANK, SETPOINT_RATE, 30_000);
    sprayer.order("forget");
    sprayer.order("manual");
    agent.expect_end("OperatorTookOver", false);
    agent.expect("second", &sprayer.set_sections("111111"), REFUSED);
    agent.expect("third", &sprayer.set_sections("111111"), REFUSED);
    agent.expect("third", &sprayer.set_rate(400), REFUSED);
    let mut settings = sprayer.settings();
    settings.retain(|(_, ddi, _)| !matches!(ddi, 158 | 160));
    assert_eq!(settings, [], "the sections are the operator's now");

    sprayer.order("allow");
    agent.expect("second", &sprayer.set_sections("111111"), REFUSED);
    agent.expect("second", &sprayer.call("TakeControl"), "Good");
    agent.switch("second", sprayer, "000011");
}

fn the_stop_button_is_pressed(agent: &mut Agent, sprayer: &mut Sprayer) {
    sprayer.order("press");
    agent.expect_end("StopButton", true);
    sprayer.expect("valves", OFF);
    sprayer.wait_for_manual();
    agent.expect("second", &sprayer.call("TakeControl"), REFUSED);

    sprayer.order("release");
    agent.take_control("second", sprayer);
    agent.switch("second", sprayer, "100001");

    // A short press binds every Session too, even one that is opened afterwards.
    sprayer.order("press");
    sprayer.order("release");
    agent.expect_end("StopButton", true);
    for session in ["second", "third", "fourth"] {
        agent.expect(session, &sprayer.set_sections("111111"), REFUSED);
    }
    agent.take_control("fourth", sprayer);
    agent.switch("fourth", sprayer, "010010");
}

fn the_valves_stick(agent: &mut Agent, sprayer: &mut Sprayer) {
    sprayer.order("jam");
    agent.expect("fourth", "close", "closed");
    agent.expect_end("SessionClosed", false);
    sprayer.wait_for_manual();
    sprayer.order("free");
    // Another Session's TakeControl has not lifted the stop for this one.
    agent.expect("third", &sprayer.set_sections("111111"), REFUSED);
    agent.expect("third", &sprayer.call("TakeControl"), "Good");
    agent.switch("third", sprayer, "111000");
}

fn the_pool_changes(agent: &mut Agent, sprayer: &mut Sprayer) {
    let changes = agent.clients.ask("watcher changes");
    sprayer.order("rebuild 4");
    // It withdraws its old pool first, and cannot be switched until the new one is active.
    agent.expect_end("Disconnected", false);
    agent.expect_end("PoolChanged", true);
    agent.wait_for_sections(sprayer, "0000");
    sprayer.wait_for_manual();
    wait_for("a model-change event", || {
        (agent.clients.ask("watcher changes") != changes).then_some(())
    });
    agent.expect("third", &sprayer.set_sections("1111"), REFUSED);
    agent.expect("third", &sprayer.call("TakeControl"), "Good");
    agent.expect(
        "third",
        &sprayer.set_sections("111111"),
        "BadInvalidArgument",
    );
    agent.switch("third", sprayer, "1001");
}

#[cfg(unix)]
fn the_agent_stops(agent: Agent, sprayer: &mut Sprayer) {
    agent.process.signal("TERM");
    agent.process.finish().success();
    // It has waited for the valves.
    sprayer.expect("valves", "0000");
    sprayer.wait_for_manual();
    // A sprayer that was merely left alone would go to manual too.
    assert_eq!(sprayer.settings_of(SECTION_CONTROL).last(), Some(&0));
}

#[cfg(unix)]
#[test]
fn a_reload_of_the_bus_does_not_lift_a_stop() {
    let bus = Bus::start();
    let mut agent = bus.agent(LONG_LEASE);
    let mut sprayer = bus.sprayer(1, "");
    agent.wait_for_sections(&mut sprayer, OFF);
    agent.listen();
    agent.switch("first", &mut sprayer, "110000");
    sprayer.order("press");
    sprayer.order("release");
    agent.expect_end("StopButton", true);

    let shorter_lease = |old: String| old.replace("60s", "59s");
    let outcome = bus.site.reload(&mut agent.process, shorter_lease);
    assert!(outcome.starts_with("is reloaded"), "{outcome}");
    agent.wait_for_sections(&mut sprayer, OFF);
    agent.take_control("second", &sprayer);
    agent.expect("second", &sprayer.call("ReleaseControl"), "Good");
    for session in ["first", "third"] {
        agent.expect(session, &sprayer.set_sections("111111"), REFUSED);
    }
    sprayer.expect("valves", OFF);
}

#[test]
fn a_lease_lasts_while_it_is_kept_and_then_runs_out() {
    let bus = Bus::start();
    let mut agent = bus.agent(CONTROLLING);
    let mut sprayer = bus.sprayer(1, "--version 3");
    agent.wait_for_sections(&mut sprayer, OFF);
    agent.listen();

    agent.expect("first", &sprayer.set_sections("101010"), "Good");
    for _ in 0..20 {
        thread::sleep(DEFAULT_LEASE / 15);
        agent.expect("first", &sprayer.call("KeepControl"), "Good");
    }
    sprayer.expect("valves", "101010");
    agent.expect_end("LeaseExpired", true);
    sprayer.expect("valves", OFF);
    sprayer.wait_for_value(BOOM, SECTION_CONTROL, 0);

    sprayer.order("forget");
    let commands = [
        sprayer.set_sections("111111"),
        sprayer.set_rate(100),
        sprayer.call("KeepControl"),
    ];
    for command in commands {
        agent.expect("first", &command, REFUSED);
    }
    assert_eq!(sprayer.settings(), []);
    agent.expect("first", &sprayer.call("TakeControl"), "Good");
    agent.switch("first", &mut sprayer, "010101");
    sprayer.expect_no_complaints();
}
