//! What is asked of a service, when, and what becomes of its replies.

use std::fs;

use super::{Cell, Service};
use crate::support::{Site, repository, wait_for};

#[test]
fn a_thousand_variables_behind_one_uri_take_one_request() {
    let mut service = Service::start();
    let numbers = Vec::from_iter((0..1_000).map(|it| it.to_string()));
    service.serve("/io", &format!("[{}]", numbers.join(",")));
    let section = |at| {
        service.double(
            &format!("Io.In{at}"),
            "/io",
            &format!("json_path = '$[{at}]'"),
        )
    };
    let mut cell = Cell::start(&numbers.iter().map(section).collect::<String>());
    assert_eq!(service.count("/io"), 0);
    cell.expect("all Io", r#"[{"Good": 1000}, 999.0]"#);
    assert_eq!(service.count("/io"), 1);
}

#[test]
fn a_read_takes_what_is_at_hand_only_if_its_max_age_allows() {
    let mut service = Service::start();
    let mut cell = Cell::start(&service.double("Level", "/level", "access = 'rw'"));
    service.serve("/level", "1");
    cell.expect("aged 600000 Level", r#"[["Good", 1.0]]"#);
    service.serve("/level", "2");
    cell.expect("aged 600000 Level", r#"[["Good", 1.0]]"#);
    cell.expect("aged 0 Level", r#"[["Good", 2.0]]"#);
    assert_eq!(service.count("/level"), 2);
    // After a write it is what the device says, not what was at hand or what was written.
    service.serve("/level", "3");
    cell.expect("write Level Double 4", "Good");
    cell.expect("aged 600000 Level", r#"[["Good", 3.0]]"#);
}

#[test]
fn only_what_is_watched_or_recorded_is_polled() {
    let mut service = Service::start();
    let names = ["Watched", "Recorded", "Neither"];
    for name in names {
        service.serve(&format!("/{name}"), "1");
    }
    let sections = names.map(|name| service.double(name, &format!("/{name}"), "cycle = '20ms'"));
    let history = "[history]\ninclude = ['interfaces/Recorded']";
    let mut cell = Cell::start(&(sections.concat() + history));
    cell.expect("watch Watched", "watching");
    cell.client.ask_for("past Recorded 10", r#"["Good", 1.0]"#);
    for name in names {
        service.serve(&format!("/{name}"), "2");
    }
    (cell.client).ask_until("seen Watched", r#"[["Good", 1.0], ["Good", 2.0]]"#);
    (cell.client).ask_for("past Recorded 10", r#"["Good", 1.0], ["Good", 2.0]]"#);

    cell.expect("unwatch", "Good");
    let mut pass_ten_cycles = || {
        let start = service.count("/Recorded");
        wait_for("polls", || {
            (service.count("/Recorded") > start + 10).then_some(())
        });
        service.count("/Watched")
    };
    assert_eq!(pass_ten_cycles(), pass_ten_cycles());
    assert_eq!(service.count("/Neither"), 0);
}

#[test]
fn arrays_structures_and_enumerations_come_from_json_and_from_xml() {
    let (mut service, site) = (Service::start(), Site::new());
    let model = repository("plc-examples/model/Pumps.NodeSet2.xml");
    fs::copy(model, site.path("pumps.xml")).unwrap();
    service.serve(
        "/json",
        r#"{"curve": {"duty": "Standby", "points": [{"flow": 0, "head": 32.5}], "model": "i=58", "remark": "é"}}"#,
    );
    service.serve(
        "/xml",
        r#"<s xmlns="urn:a" xmlns:x="urn:b"><x:curve duty="1"><points><p flow="0"><head>32.5</head></p></points><model>i=58</model><remark>é</remark></x:curve></s>"#,
    );
    let prefixes = "xml_namespaces = { b = 'urn:b' }";
    let sections = [
        service.section(
            "A",
            "/json",
            "type = 'Curve'; json_path = '$.curve'; access = 'rw'",
        ),
        service.section(
            "B",
            "/xml",
            &format!("type = 'Curve'; xml_path = '/s/b:curve'; {prefixes}"),
        ),
        service.section(
            "C",
            "/json",
            "type = 'REAL[2]'; json_path = '$.curve.points[0].*'",
        ),
        service.section(
            "nsu=urn:example:pumps;s=Station.Curve",
            "/json",
            "json_path = '$.curve'",
        ),
        "[[model]]\nnodeset = 'pumps.xml'\n[history]\ninclude = ['interfaces/Station*']".to_owned(),
    ];
    let mut cell = Cell::start_in(site, &sections.concat());
    let curve = r#"{"Duty": 1, "Points": [{"Flow": 0.0, "Head": 32.5}], "Model": "BaseObjectType", "Speed": null, "Remark": "\u00e9"}"#;
    for node in ["A", "B", "Station/Curve"] {
        cell.expect(&format!("fields {node}"), curve);
    }
    cell.expect("read C", "Good [0.0, 32.5]");
    cell.expect("attribute Station/Curve Historizing", "True");

    cell.expect("rewrite A", "Good");
    let body = r#"{\"curve\":{\"Duty\":1,\"Points\":[{\"Flow\":0.0,\"Head\":32.5}],\"Model\":\"i=58\",\"Remark\":\"é\"}}"#;
    assert_eq!(
        service.ask("commands"),
        format!(r#"[["PUT", "/json", "{body}"]]"#)
    );
}

#[test]
fn one_interface_feeds_many_nodes_and_a_node_falls_back_to_its_next() {
    let (mut first, mut second) = (Service::start(), Service::start());
    first.serve("/a", "1");
    second.serve("/a", "2");
    let keys = "access = 'rw'; cycle = '20ms'";
    let shared = second.double("X", "/a", keys).replace("'X'", "['X', 'Y']");
    let mut cell = Cell::start(&(first.double("X", "/a", keys) + &shared));
    cell.expect("read X", "Good 1.0");
    assert_eq!(second.count("/a"), 0);
    cell.expect("read Y", "Good 2.0");

    // The first may have carried it out, so the second must not.
    first.ask("fail /a 500");
    cell.expect("read X", "Good 2.0");
    cell.expect("write X Double 5", "BadDeviceFailure");
    assert_eq!(second.ask("commands"), "[]");
    first.ask("stop");
    cell.expect("write X Double 6", "Good");
    assert_eq!(second.ask("commands"), r#"[["PUT", "/a", "6.0"]]"#);

    cell.expect("watch X", "watching");
    first.serve("/a", "1");
    first.ask("start");
    (cell.client).ask_until("seen X", r#"[["Good", 2.0], ["Good", 1.0]]"#);
}
