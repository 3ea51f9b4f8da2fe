//! An upstream that misbehaves harms only itself.

use super::{plant, upstream, visitor};
use crate::support::{Network, Site, run};

#[test]
fn a_frozen_upstream_turns_uncertain_and_recovers_while_another_goes_on() {
    let (site, mut sick, mut well) = (Site::new(), plant(), plant());
    let sections = upstream("sick", &sick.url, "writable = ['*']\ntimeout = '2s'")
        + &upstream("well", &well.url, "");
    let (_agent, url) = site.serve(&sections);
    let mut client = visitor(&url);
    client.ask_until("watch sick/Level", "watching");
    client.ask_until("watch well/Level", "watching");
    client.ask_until("seen sick/Level", r#"[["Good", 1.5]"#);
    assert_ne!(client.ask("id sick/Level"), client.ask("id well/Level"));

    sick.ask("freeze");
    well.ask("set Level 2.5");
    client.ask_for("seen well/Level", "2.5");
    client.ask_for(
        "seen sick/Level",
        r#"["UncertainNoCommunicationLastUsableValue", 1.5]"#,
    );
    client.expect(
        "read sick/Level",
        "UncertainNoCommunicationLastUsableValue 1.5",
    );
    client.expect("write sick/Copy Double 1", "BadNoCommunication");
    client.ask_until("read sick/#Status/State", r#"Good "offline""#);

    sick.ask("resume");
    client.ask_for("seen sick/Level", r#"["Good", 1.5]]"#);
    assert_eq!(sick.ask("writes Copy"), "0");
}

#[test]
fn endless_browsing_ends_and_the_rest_is_served() {
    for (sickness, problem) in [
        ("circle", "repeats a continuation point"),
        ("flood", "more than 2000 nodes"),
    ] {
        let (site, mut plant) = (Site::new(), plant());
        plant.ask(&format!("sicken {sickness}"));
        let (_agent, url) = site.serve(&upstream("plant", &plant.url, "max_nodes = 2000"));
        let mut client = visitor(&url);
        client.ask_for("read plant/#Status/Problem", problem);
        client.expect("read plant/Level", "Good 1.5");
        let children: Vec<String> =
            serde_json::from_str(&client.ask("children plant/Machine")).unwrap();
        assert!(
            (1..2000).contains(&children.len()),
            "{sickness}: {}",
            children.len()
        );
    }
}

#[test]
fn a_history_that_repeats_itself_gives_each_value_once_and_then_an_error() {
    let (site, mut plant) = (Site::new(), plant());
    plant.ask("sicken history");
    let (_agent, url) = site.serve(&upstream("plant", &plant.url, ""));
    let id = visitor(&url).ask_for("id plant/Boiler/Pressure", "urn:");
    let node = id.split(' ').next().unwrap();
    let read = run(&mut site.uagraft(&["ua", "history", &url, node]));
    assert_eq!(read.stdout.matches(",1.0,Good").count(), 1, "{read:?}");
    assert!(read.failure(1).contains("BadContinuationPointInvalid"));
}

#[test]
fn an_agent_that_mirrors_itself_comes_to_an_end() {
    let (site, network) = (Site::new(), Network::to(""));
    let (_agent, url) = site.serve(&upstream("me", &network.url, ""));
    network.lead_to(&url);
    let mut client = visitor(&url);
    client.ask_for(&format!("children {}", ["me"; 8].join("/")), "#Status");
    client.ask_until("read me/me/#Status/State", r#"Good "online""#);
    client.expect(&format!("children {}", ["me"; 12].join("/")), "BadNoMatch");
}
