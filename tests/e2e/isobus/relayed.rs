//! An implement that is driven through an aggregator.

use super::rig::{Agent, Bus, LONG_LEASE, start_peer};
use crate::fleet::upstream;
use crate::support::{Network, Site, Weather};

#[test]
fn a_lease_stays_one_clients_and_nothing_starts_again_after_a_broken_link() {
    let (bus, farm) = (Bus::start(), Site::new());
    let (mut tractor, mut sprayer) = (bus.agent(LONG_LEASE), bus.sprayer(1, ""));
    let network = Network::to(&tractor.url);
    let (process, url) = farm.serve(&upstream("t1", &network.url, "writable = ['DeviceSet/*']"));
    let mut server = Agent {
        clients: start_peer("driver.py", &[&url]),
        process,
        url,
    };
    let relayed = |command: String| command.replace("isobus/", "t1:isobus/");
    let [on, other] = ["110000", "000001"].map(|digits| relayed(sprayer.set_sections(digits)));
    tractor.wait_for_sections(&mut sprayer, "000000");
    let state = relayed(sprayer.node(".TC.Boom1.WorkState.ActualState"));
    server.process.wait_for_text(" nodes");
    server.wait_for_value(&state, "Good");

    server.expect("anna", &on, "Good");
    tractor.wait_for_sections(&mut sprayer, "110000");
    server.expect("bert", &other, "BadLocked");
    server.expect("bert", &relayed(sprayer.set_rate(100)), "BadLocked");
    server.listen();
    server.clients.ask("anna close");
    tractor.wait_for_sections(&mut sprayer, "000000");
    server.expect_end("SessionClosed", true);

    server.clients.ask_until(
        &format!("bert {}", relayed(sprayer.call("TakeControl"))),
        "Good",
    );
    network.set(Weather::Down);
    server.wait_for_value(&state, "UncertainNoCommunicationLastUsableValue");
    network.set(Weather::Clear);
    server.wait_for_value(&state, "Good");
    server.expect("bert", &other, "BadInvalidState");
    sprayer.expect("valves", "000000");

    #[cfg(unix)]
    {
        let outcome = farm.reload(&mut server.process, |old| old + "\nrescan = '2min'");
        assert!(outcome.starts_with("is reloaded"), "{outcome}");
        server.wait_for_value(&state, "Good");
        server.expect("bert", &other, "BadInvalidState");
    }
}
