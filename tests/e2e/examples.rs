//! The examples in `plc-examples`, run as their configurations say, against an asyncua server.

use std::fs;

use crate::support::{PeerServer, Running, Site, asyncua_client, repository};

/// Starts an example's controller and agent. Only addresses and the given words are replaced.
fn start(name: &str, server: &PeerServer, words: &[(&str, &str)]) -> (Site, [Running; 2], Running) {
    let file = |file: &str| {
        fs::read_to_string(repository(&format!("plc-examples/{name}/{file}"))).unwrap()
    };
    let address = server.url.trim_start_matches("opc.tcp://");
    let program = file(&format!("{name}.st")).replace("127.0.0.1:4841", address);
    let program = words
        .iter()
        .fold(program, |program, (from, to)| program.replace(from, to));

    let site = Site::new();
    site.translate("build", &program);
    let (controller, link) = site.simulate("build");
    let config = file("uagraft.toml").replace("gateway+tcp://127.0.0.1:5020", &link);
    let (mut agent, url) = site.start_agent(&config.replace("127.0.0.1:4840", "127.0.0.1:0"));
    agent.wait_for_text("is online");
    (site, [controller, agent], asyncua_client(&url))
}

#[test]
fn the_copy_follows_its_source_also_after_the_server_restarts() {
    let mut server = PeerServer::start(&[]);
    let words = [
        ("urn:example:plant", "urn:test:peer"),
        ("'Source'", "'Level'"),
        ("'Target'", "'Copy'"),
    ];
    let _running = start("copy", &server, &words);
    server.wait_until("get Copy", "1.5");
    server.ask("stop");
    server.ask("start renumbered");
    server.ask("set Level -7.25");
    server.wait_until("get Copy", "-7.25");
}

#[test]
fn the_axis_follows_its_target_until_that_passes_200() {
    let mut server = PeerServer::start(&[]);
    server.ask("add Target Float 12.5");
    let (_site, _running, mut client) = start("axis", &server, &[]);
    for input in ["X1", "X2", "X3", "X0"] {
        assert_eq!(
            client.ask(&format!("write axis/{input} Boolean true")),
            "Good"
        );
    }
    client.ask_until("read axis/Main._tarPos", "Good Float 12.5");
    client.ask_until("read axis/Main._done2", "Good Boolean true");

    server.ask("set Target 201");
    client.ask_until("read axis/Main._tarPos", "Good Float 201.0");
    for input in ["X0 Boolean false", "X4 Boolean true"] {
        assert_eq!(client.ask(&format!("write axis/{input}")), "Good");
    }
    server.wait_until("connections", "0");
}
