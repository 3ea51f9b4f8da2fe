//! From asyncua to the valves of an implement on python-can.

use std::time::Instant;

use super::rig::{
    Agent, BOOM, Bus, CONTROLLING, LONG_LEASE, PRESCRIPTION_CONTROL, SECTION_CONTROL,
    SETPOINT_RATE, Sprayer, TANK, start_peer,
};

#[test]
fn an_implement_connects_is_driven_and_is_switched_off_when_its_client_goes() {
    let bus = Bus::start();
    let mut agent = bus.agent(CONTROLLING);
    let mut sprayer = bus.sprayer(1, "--sections 40");
    let (off, pattern) = ("0".repeat(40), "11010".repeat(8));
    agent.wait_for_sections(&mut sprayer, &off);
    sprayer.expect("uploads", r#"["ETP"]"#);
    agent.wait_for_value(&sprayer.node("#SerialNumber"), "Good String \"PY-1\"");
    // A width is no constant here, and the content has no trigger, so both must be asked for.
    agent.wait_for_value(&sprayer.node(".49.67"), "Good Double 500.0");
    agent.wait_for_value(&sprayer.node(".300.72"), "Good Double 2500000.0");
    assert_eq!(sprayer.settings(), []);
    agent.listen();

    let mut client = start_peer("driver.py", &[&agent.url]);
    let litres_150_per_hectare =
        sprayer.node(".TC.Bin1.ApplicationRate.SetpointValue Double 1.5e-5");
    assert_eq!(
        client.ask(&format!("it write {litres_150_per_hectare}")),
        "Good"
    );
    client.ask(&format!("it keep {}", sprayer.node(".TC.KeepControl")));
    let switch = format!("it {}", sprayer.set_sections(&pattern));
    assert_eq!(client.ask(&switch), "Good");
    agent.wait_for_sections(&mut sprayer, &pattern);
    sprayer.wait_for_value(TANK, SETPOINT_RATE, 1_500_000);
    agent.wait_for_value(&sprayer.node(".300.2"), "Good Double 14850.0");
    sprayer.wait_for_value(BOOM, SECTION_CONTROL, 1);
    sprayer.wait_for_value(TANK, PRESCRIPTION_CONTROL, 1);

    // It is killed, so its Session is never closed.
    drop(client);
    agent.wait_for_sections(&mut sprayer, &off);
    let (reason, sections_off) = agent.next_end();
    assert!(matches!(&*reason, "LeaseExpired" | "SessionClosed"));
    assert!(sections_off);
    sprayer.wait_for_manual();
    assert_eq!(sprayer.settings_of(SETPOINT_RATE), [1_500_000]);
    sprayer.expect_no_complaints();
}

#[test]
fn old_implements_are_switched_as_their_pools_allow_and_one_stop_button_stops_all() {
    let bus = Bus::start();
    let mut agent = bus.agent(LONG_LEASE);
    let machines = [
        (
            "--version 3 --switched-by 161 --sections 16",
            "1000000000000011",
        ),
        ("--version 3 --switched-by 141 --sections 2", "01"),
        (
            "--version 3 --switched-by 290 --sections 17",
            "01000000000000001",
        ),
    ];
    let mut sprayers: Vec<(Sprayer, &str)> = (1..)
        .zip(machines)
        .map(|(identity, (options, digits))| (bus.sprayer(identity, options), digits))
        .collect();
    for (sprayer, digits) in &mut sprayers {
        agent.wait_for_sections(sprayer, &digits.replace('1', "0"));
        sprayer.expect("uploads", r#"["TP"]"#);
        let session = sprayer.name.clone();
        agent.switch(&session, sprayer, digits);
    }
    an_actual_is_no_echo(&mut agent, &mut sprayers[0].0);
    fast_writes_are_merged(&mut agent, &mut sprayers[1].0);

    agent.listen();
    sprayers[2].0.order("press");
    for (sprayer, digits) in &mut sprayers {
        agent.wait_for_sections(sprayer, &digits.replace('1', "0"));
        agent.expect_end("StopButton", true);
        sprayer.wait_for_manual();
        sprayer.expect_no_complaints();
    }
}

/// The command and the actual state are the same DDI here, so an echo would be easy.
fn an_actual_is_no_echo(agent: &mut Agent, sprayer: &mut Sprayer) {
    let (session, before) = (sprayer.name.clone(), sprayer.process.ask("valves"));
    sprayer.order("jam");
    agent.expect(&session, &sprayer.set_sections(&"1".repeat(16)), "Good");
    // The rate follows the sections on the bus, so they have arrived when it has.
    agent.expect(&session, &sprayer.set_rate(100), "Good");
    agent.wait_for_value(&sprayer.node(".300.2"), "Good Double 99.0");
    let states = sprayer.node(".TC.Boom1.WorkState.ActualState");
    let answer = agent.clients.ask(&format!("watcher read {states}"));
    assert_eq!(answer.matches("true").count(), before.matches('1').count());
    sprayer.order("free");
}

fn fast_writes_are_merged(agent: &mut Agent, sprayer: &mut Sprayer) {
    let (session, started) = (sprayer.name.clone(), Instant::now());
    let flood = format!("flood {} 1 200", sprayer.node(".300.1"));
    agent.expect(&session, &flood, "Good");
    sprayer.wait_for_value(TANK, SETPOINT_RATE, 20_000);
    let allowed = 1 + started.elapsed().as_millis() / 100;
    let sent = sprayer.settings_of(SETPOINT_RATE);
    assert!(sent.len() as u128 <= allowed, "over {allowed}: {sent:?}");
    assert!(sent.is_sorted_by(|one, next| one < next), "{sent:?}");
}
