//! A robot's position from its web service, by each of the three ways to state an interface.

use super::{Cell, FOLDER, PASSWORD, Service};
use crate::support::{Site, run};

const POSITION: &str = "DeviceSet/IRB2600/Axes/Axis1/ActPos";
pub(super) const MODEL: &str = "[[model]]\nnodeset = 'cell.xml'\n";

/// A site with a model of the robot, into which `nodes` go.
pub(super) fn site_with(nodes: &str) -> Site {
    let (site, model) = (Site::new(), include_str!("cell.NodeSet2.xml"));
    site.write("cell.xml", &model.replace("<!-- INTERFACE -->", nodes));
    site
}

pub(super) fn modelled(service: &Service) -> String {
    include_str!("interface.xml").replace("URL", &service.url)
}

fn check(mut cell: Cell, service: &mut Service) {
    for position in ["12.5", "-90.25"] {
        let reply = format!(r#"{{"unit": "deg", "position": "{position}"}}"#);
        service.serve("/digest/axis1", &reply);
        cell.expect(&format!("read {POSITION}"), &format!("Good {position}"));
    }
    cell.expect(&format!("write {POSITION} Double 1"), "BadNotWritable");
    cell.expect(&format!("children {POSITION}"), r#"["CIAxis1ActPos"]"#);
    cell.expect(&format!("children {FOLDER}/Read"), r#"["CIAxis1ActPos"]"#);

    let (interface, uri) = (format!("{POSITION}/CIAxis1ActPos"), &service.url);
    let fields = cell.client.ask(&format!("fields {interface}"));
    let start = format!(r#"{{"UserName": "robot", "Password": "", "Uri": "{uri}/digest/axis1""#);
    assert!(fields.starts_with(&start), "{fields}");
    assert!(fields.ends_with(r#""JsonPath": "$.position"}"#), "{fields}");
    for (name, answer) in [
        ("Uri", format!(r#"Good "{uri}/digest/axis1""#).as_str()),
        ("JsonPath", r#"Good "$.position""#),
        ("UserName", r#"Good "robot""#),
        ("Password", "BadNotReadable null"),
        ("State", r#"Good "online""#),
    ] {
        cell.expect(&format!("read {interface}/{name}"), answer);
    }

    let export = run(&mut cell.site.uagraft(&["ua", "export", &cell.url, "--values"])).success();
    let declaration = export
        .split("<UAVariable ")
        .find(|it| it.contains(":CIAxis1ActPos\""));
    for part in [";s=WsJsonVariableType<", ";s=HasCommunicationInterface\""] {
        assert!(declaration.unwrap().contains(part), "{declaration:?}");
    }
    // A structure is written by its fields even if its type is left out.
    let own = ["urn:test:cell", "urn:uagraft:interfaces"].into_iter();
    let own = own.filter(|it| export.contains(&format!("<Uri>{it}</Uri>")));
    let mut command = cell.site.uagraft(&["ua", "export", &cell.url, "--values"]);
    let part = run(command.args(own.flat_map(|it| ["--namespace", it]))).success();
    assert!(part.contains("<JsonPath>$.position</JsonPath>"), "{part}");
    assert!(!export.contains(PASSWORD) && !cell.agent.output().contains(PASSWORD));
}

#[test]
fn by_the_configuration() {
    let (mut service, site) = (Service::start(), Site::new());
    site.write("password", PASSWORD);
    let keys =
        "under = 'DeviceSet'; json_path = '$.position'; user = 'robot'; password = 'file:password'";
    let section = service.double("IRB2600.Axes.Axis1.ActPos", "/digest/axis1", keys);
    check(Cell::start_in(site, &section), &mut service);
}

#[test]
fn by_a_nodeset() {
    let mut service = Service::start();
    let site = site_with(&modelled(&service));
    let mut cell = Cell::start_in(site, &(service.listed() + MODEL));
    let uri = cell.client.ask(&format!("id {POSITION}/CIAxis1ActPos/Uri"));
    assert!(uri.ends_with(";i=21 urn:test:cell"), "{uri}");
    check(cell, &mut service);
}

#[test]
fn by_a_method_call_that_outlasts_a_restart() {
    let mut service = Service::start();
    let sections = service.listed() + MODEL;
    let mut cell = Cell::start_in(site_with(""), &sections);
    cell.expect(&format!("read {POSITION}"), "Good 0.0");
    let add = format!(
        r#"add CIAxis1ActPos WsJson Read {POSITION} 'Uri="{}/digest/axis1"' 'JsonPath="$.position"' 'UserName="robot"' 'Password="{PASSWORD}"'"#,
        service.url
    );
    cell.administrator().expect(&add, "CIAxis1ActPos");
    assert!(!cell.agent.output().contains(PASSWORD));
    #[cfg(unix)]
    {
        let stored = cell.site.path("state/interfaces.json").metadata().unwrap();
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&stored) & 0o077, 0);
    }
    check(cell.restart(&sections), &mut service);
}
