//! Servers that we did not write, as a client sees them that knows only us.

use super::{plant, upstream, visitor};
use crate::support::{Running, Site, run, wait_for};

const WRITABLE: &str = "writable = ['Level', 'Boiler/*', 'Machine/Div*']";

#[test]
fn values_commands_and_structures_of_asyncua_are_relayed() {
    let (site, mut plant) = (Site::new(), plant());
    let (_agent, url) = site.serve(&upstream("plant", &plant.url, WRITABLE));
    let (mut client, mut direct) = (visitor(&url), visitor(&plant.url));
    client.ask_until("read plant/Level", "Good 1.5");
    client.expect("read plant/Grid", "Good [[1, 2, 3], [4, 5, 6]]");
    assert!(
        client
            .ask("id plant/Level")
            .ends_with(";s=Level urn:uagraft:plant/urn:test:peer")
    );
    client.ask_for("read Server/ServerArray", "urn:test:peer:server");
    client.expect("children plant/Boiler/Loop", r#"["Sum", "Boiler"]"#);
    client.ask_for("read plant/Boiler/Loop/Sum/InputArguments", "Numbers");

    plant.ask("status Count UncertainSensorNotAccurate");
    client.expect("read plant/Count", "UncertainSensorNotAccurate 300");
    assert_eq!(client.ask("time plant/Count"), direct.ask("time Count"));

    client.expect("write plant/Level Double 2.5", "Good");
    client.expect("write plant/Level Int16 2", "BadTypeMismatch");
    client.expect("write plant/Copy Double 2.5", "BadNotWritable");
    client.expect("attribute plant/Copy UserAccessLevel", "1");
    assert_eq!(
        [plant.ask("written Level"), plant.ask("writes Copy")],
        ["[2.5, 2]", "0"]
    );
    client.expect("call plant/Machine/Divide Double 9 Int16 2", "4.5");
    client.expect(
        "call plant/Machine/Divide Double 9 Int16 0",
        "BadOutOfRange",
    );

    let job = r#"{"Mode": 2, "Note": null, "Passes": 3, "Path": [{"X": 3.0, "Y": 4.0}]}"#;
    client.expect("fields plant/Machine/Job", job);
    let route = r#"{"Start": "Boiler", "Stops": [{"Target": "Pressure"}]}"#;
    client.expect("fields plant/Boiler/Route", route);
    client.expect("rewrite plant/Boiler/Route", "Good");
    direct.expect("fields Boiler/Route", route);
}

#[test]
fn nothing_is_relayed_that_writable_does_not_name() {
    let (site, mut plant) = (Site::new(), plant());
    let (_agent, url) = site.serve(&upstream("plant", &plant.url, ""));
    let mut client = visitor(&url);
    client.ask_until("write plant/Level Double 2.5", "BadNotWritable");
    client.expect(
        "call plant/Machine/Divide Double 9 Int16 2",
        "BadNotExecutable",
    );
    client.expect("attribute plant/Machine/Divide Executable", "False");
    assert_eq!(plant.ask("writes Level"), "0");
}

#[test]
fn a_method_is_not_called_in_the_name_of_another_object() {
    let (site, plant) = (Site::new(), plant());
    let (_agent, url) = site.serve(&upstream("plant", &plant.url, "writable = ['Boiler/*']"));
    let mut client = visitor(&url);
    client.ask_until("read plant/#Status/State", r#"Good "online""#);
    client.expect(
        "call-on plant/Boiler plant/Machine/Divide Double 9 Int16 2",
        "BadMethodInvalid",
    );
}

#[test]
fn many_watchers_make_one_item_and_events_and_history_come_through() {
    let (site, mut plant) = (Site::new(), plant());
    let (_agent, url) = site.serve(&upstream("plant", &plant.url, ""));
    let mut clients = [visitor(&url), visitor(&url), visitor(&url)];
    for client in &mut clients {
        client.ask_until("watch plant/Level", "watching");
    }
    plant.wait_until("items", "1");
    plant.ask("set Level 7");
    for client in &mut clients {
        client.ask_until("seen plant/Level", r#"[["Good", 1.5], ["Good", 7.0]]"#);
    }
    assert_eq!(plant.ask("items"), "1");
    for client in clients {
        client.finish();
    }
    plant.wait_until("items", "0");

    let mut client = visitor(&url);
    client.expect("listen plant/Boiler", "listening");
    // The agent's own item for events may not be there yet.
    let heard = wait_for("an event", || {
        plant.ask("raise Hot");
        Some(client.ask("heard")).filter(|heard| heard != "[]")
    });
    assert!(
        heard.starts_with(r#"[["HeatEventType", "Boiler", "Hot", 99.5]"#),
        "{heard}"
    );
    client.ask_for("past-events plant/Boiler", r#"["Hot""#);

    plant.ask("set Pressure 2.0");
    client.ask_until(
        "past plant/Boiler/Pressure 0",
        r#"[["Good", 1.0], ["Good", 2.0]]"#,
    );
}

#[test]
fn node_ids_outlast_renumbering_a_changed_model_and_a_restart_of_ours() {
    let (site, mut plant) = (Site::new(), plant());
    let first = upstream("plant", &plant.url, "");
    let (agent, url) = site.serve(&first);
    let mut client = visitor(&url);
    client.ask_until("watch plant/Level", "watching");
    client.expect("watch plant/Count", "watching");
    let id = client.ask("id plant/Level");

    for command in ["stop", "omit Count", "start renumbered", "set Level 8.5"] {
        plant.ask(command);
    }
    let seen = client.ask_for("seen plant/Level", r#"["Good", 8.5]"#);
    assert!(seen.contains("Uncertain") && !seen.contains("-1"), "{seen}");
    client.ask_for("seen plant/Count", "BadNodeIdUnknown");
    client.ask_until("read plant/Count", "BadNoMatch");
    plant.ask("add Count Int16 301");
    client.ask_for("seen plant/Count", r#"["Good", 301]"#);

    plant.ask("stop");
    drop(agent);
    let (_agent, url) = site.serve(&(upstream("before", &plant.url, "") + &first));
    let mut client = visitor(&url);
    client.ask_until("read plant/#Status/Problem", r#"Good "nothing accepts"#);
    let (node, _) = id.split_once(' ').unwrap();
    let read = || run(&mut site.uagraft(&["ua", "read", &url, node])).stdout;
    assert!(read().contains("BadNoCommunication"));
    plant.ask("start");
    wait_for("the same node", || {
        read().contains("1.5\tGood").then_some(())
    });
}

#[cfg(unix)]
#[test]
fn a_small_open62541_server_is_mirrored_and_relayed() {
    let mut server = Running::start(&mut crate::support::open62541());
    server.wait_for_text("opc.tcp://127.0.0.1:");
    let printed = server.output();
    let address = printed
        .lines()
        .find(|it| it.starts_with("opc.tcp://127.0.0.1:") && !it.ends_with(":0"));
    let site = Site::new();
    let (_agent, url) = site.serve(&upstream("c", address.unwrap(), "writable = ['Tank/*']"));
    let mut client = visitor(&url);
    client.ask_until("watch c/Tank/Level", "watching");
    for level in [2, 3, 4, 5, 6] {
        client.expect(&format!("write c/Tank/Level Double {level}"), "Good");
    }
    client.ask_for("seen c/Tank/Level", r#"["Good", 6.0]]"#);
    client.ask_for(
        "past c/Tank/Level 0",
        r#"["Good", 2.0], ["Good", 3.0], ["Good", 4.0], ["Good", 5.0], ["Good", 6.0]]"#,
    );
    client.expect(
        "fields c/Tank/Outlet",
        r#"{"Width": 0.25, "Sensor": "Level"}"#,
    );
    client.expect("rewrite c/Tank/Outlet", "Good");

    client.expect("listen c", "listening");
    let heard = wait_for("an event", || {
        client.expect("call c/Tank/Alarm UInt16 700", "701");
        Some(client.ask("heard")).filter(|heard| heard != "[]")
    });
    assert!(
        heard.starts_with(r#"[["BaseEventType", "Tank", "Overflow", 700]"#),
        "{heard}"
    );
    client.expect("read c/#Status/Problem", r#"Good """#);
}
