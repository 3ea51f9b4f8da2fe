//! From an open session to served nodes, beside our client merely browsing them, level by level.

use std::collections::HashSet;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use opcua::types::{
    BrowseDescription, BrowseDirection, BrowseResultMask, DataTypeId, NodeId, ObjectId,
    ReferenceTypeId,
};
use uagraft_agent::models::types::new_space;
use uagraft_agent::server::{Anonymous, SecurityMode, Server, Settings};
use uagraft_agent::source::{Constants, Node, Nodes};
use uagraft_ua::client::{Client, Options};

use crate::cost::Meter;
use crate::support::{Network, Running, Site, repository, run, wait_for};
use crate::{BREVITY, block_on, median, upstream};

const ROUND_TRIP: Duration = Duration::from_millis(50);
const RUNS: usize = 5;

pub(crate) fn compare() {
    println!(
        "{:40}{:>8}{:>8}{:>10}{:>10}{:>8}{:>8}",
        "", "nodes", "levels", "browse", "mapping", "ratio", "MiB"
    );
    let site = Site::new();
    let log = repository("plc-examples/sprayer/sprayer.log");
    let (_agent, url) = site.serve(&format!(
        "[[bus]]\nname = 'can'\nlink = 'replay:{}?speed=max'",
        log.display()
    ));
    wait_for("the recording to end", || {
        let state = run(&mut site.uagraft(&["ua", "read", &url, "can/#Bus#State"]));
        state.stdout.contains("ended").then_some(())
    });
    row(
        "A CAN sprayer, 50 ms away",
        &Network::with_round_trip(&url, ROUND_TRIP).url,
    );

    let mut drill = Running::start(&mut site.uagraft(&[
        "sim",
        "implement",
        "seed-drill",
        "--serve",
        "127.0.0.1:0",
    ]));
    let url = drill.wait_for_word("opc.tcp://");
    row(
        "The native seed drill, 50 ms away",
        &Network::with_round_trip(&url, ROUND_TRIP).url,
    );
    row(
        "Variables in folders, on loopback",
        &serve_variables(100_000 / BREVITY),
    );
}

fn row(label: &str, url: &str) {
    let (mut browsing, mut mapping) = (Vec::new(), Vec::new());
    let (mut nodes, mut levels, mut memory) = (0, 0, 0.0);
    for _ in 0..RUNS {
        let time;
        (time, nodes, levels) = block_on(browse(url));
        browsing.push(time);
        let time;
        (time, memory) = map(url);
        mapping.push(time);
    }
    let (browse, map) = (median(browsing), median(mapping));
    println!(
        "{label:40}{nodes:8}{levels:8}{browse:9.2}s{map:9.2}s{:8.2}{memory:8.0}",
        map / browse
    );
}

/// The time between the agent's two lines, to within 10 ms, and its memory then.
fn map(url: &str) -> (Duration, f64) {
    let site = Site::new();
    site.write(
        "site.toml",
        &format!("[server]\nlisten = '127.0.0.1:0'\n{}", upstream("it", url)),
    );
    let mut agent = Running::start(&mut site.uagraft(&["run", "site.toml"]));
    agent.wait_for_text("upstream it: connected");
    let (began, meter) = (Instant::now(), Meter::start(&agent));
    agent.wait_for_text(" nodes\n");
    (began.elapsed(), meter.stop().mebibytes)
}

/// Gives the time, the nodes and the levels.
async fn browse(url: &str) -> (Duration, usize, usize) {
    let site = Site::new();
    let client = Client::connect(Options::new(url.parse().unwrap(), &site.path("")))
        .await
        .unwrap();
    let session = client.session().unwrap();
    let mut seen = HashSet::from([NodeId::from(ObjectId::Server)]);
    let (mut level, mut levels) = (vec![NodeId::from(ObjectId::ObjectsFolder)], 0);
    let began = Instant::now();
    while !level.is_empty() {
        let description = |node_id| BrowseDescription {
            node_id,
            browse_direction: BrowseDirection::Forward,
            reference_type_id: ReferenceTypeId::HierarchicalReferences.into(),
            include_subtypes: true,
            node_class_mask: 0,
            result_mask: BrowseResultMask::All as u32,
        };
        let nodes: Vec<_> = level.drain(..).map(description).collect();
        let found = session.browse_all(&nodes, usize::MAX).await.unwrap();
        let ids = found
            .into_iter()
            .flat_map(Result::unwrap)
            .map(|it| it.node_id.node_id);
        level.extend(ids.filter(|id| seen.insert(id.clone())));
        levels += 1;
    }
    let time = began.elapsed();
    client.close().await;
    (time, seen.len(), levels)
}

/// Serves so many variables, a hundred to a folder, on a thread that never ends.
fn serve_variables(count: u32) -> String {
    let (sender, url) = mpsc::channel();
    thread::spawn(move || {
        block_on(async {
            let (site, space, mut nodes) = (Site::new(), new_space(), Nodes::new());
            let namespace = space.namespace("urn:plant").unwrap();
            for number in 0..count {
                let (folder, name) = (
                    format!("Unit{}", number / 100),
                    format!("Value{}", number % 100),
                );
                let (id, parent) = (
                    NodeId::new(namespace, format!("{folder}.{name}")),
                    NodeId::new(namespace, folder.clone()),
                );
                if !nodes.contains(&parent) {
                    nodes.add(Node::folder(&parent, folder).organized_by(ObjectId::ObjectsFolder));
                }
                nodes.add(Node::constant(id, name, DataTypeId::Double, 0.0).organized_by(parent));
            }
            let _mount = space.mount(nodes, Arc::new(Constants)).unwrap();
            let mut settings = Settings::default();
            settings.listen = "127.0.0.1:0".to_owned();
            (settings.security, settings.anonymous) = (vec![SecurityMode::None], Anonymous::Read);
            let mut server = Server::start(settings, &site.path(""), space)
                .await
                .unwrap();
            sender.send(server.url()).unwrap();
            server.failed().await
        })
    });
    url.recv().unwrap()
}
