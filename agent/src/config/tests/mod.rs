mod can_links;
mod controllers;
mod projects;

use std::time::Duration;

use tempfile::TempDir;
use uagraft_gateway_protocol::Address;
use uagraft_plc_contract::structure::{Content, Value, Variable};
use uagraft_plc_contract::{Description, Elementary, Structure};

use super::*;
use crate::controller::Cycle;
use crate::server::{Anonymous, SecurityMode};

/// Takes lines 1 to 3.
const PRESS: &str = "[[controller]]\nname = 'press'\nlink = 'gateway+tcp://127.0.0.1:5020'\n";
/// Takes lines 1 to 3.
const BUS: &str = "[[bus]]\nname = 'isobus'\nlink = 'replay:bus.log?speed=max'\n";

/// A folder with a tag list, a recording, and a structure file with the global `setpoint`.
fn site() -> TempDir {
    let setpoint = Content::Value(Value {
        kind: Elementary::Int,
        address: Address::integer(7),
        bounds: Vec::new(),
        limit: None,
    });
    let structure = Structure {
        name: "Plant".to_owned(),
        globals: vec![Variable::new("setpoint", setpoint)],
        ..Structure::default()
    };
    let build = None;
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in [
        (
            "plc.xml",
            &*Description { structure, build }.structure_xml(),
        ),
        ("tags.csv", "name,address,type\nLevel,I100,INT\n"),
        ("bad.csv", "name,address,type\nLevel,I100,REAL\n"),
        ("bus.log", "(1.0) can0 18EAFFFE#00EE00\n"),
    ] {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    folder
}

fn load(site: &TempDir, content: &str) -> Result<Config, Faults> {
    Config::parse(&Text::new(site.path().join("site.toml"), content))
}

/// The file and line of each fault.
fn places(faults: &Faults) -> Vec<String> {
    let place = |fault: &uagraft_input::Fault| {
        let file = fault.path().file_name().unwrap().display();
        format!("{file}:{}", fault.line().unwrap_or(0))
    };
    faults.iter().map(place).collect()
}

/// Asserts that each text has one fault, on its last line, that shows these words.
fn assert_refused(before: &str, cases: &[(&str, &str)]) {
    let site = site();
    for (lines, words) in cases {
        let content = format!("{before}{lines}");
        let faults = load(&site, &content).expect_err(&content);
        let expected = [format!("site.toml:{}", content.lines().count())];
        assert!(
            places(&faults) == expected && faults.to_string().contains(words),
            "{content}\n{faults}"
        );
    }
}

#[test]
fn an_empty_file_gives_a_closed_server() {
    let site = site();
    let config = load(&site, "").unwrap();
    assert_eq!(config.state_dir, site.path().join("state"));
    assert_eq!(config.server.security, [SecurityMode::SignAndEncrypt]);
    assert_eq!(config.server.anonymous, Anonymous::None);
}

#[test]
fn every_key_takes_effect() {
    let site = site();
    let content = format!(
        "state_dir = 'var'
        [server]
        listen = '[::1]:0'
        security = ['sign', 'none', 'sign']
        anonymous = 'read'
        tick = '2ms'
        host_names = ['press.example.com', '10.0.0.5']
        [web]
        listen = 'localhost:8080'
        {PRESS}
        structure = 'plc.xml'
        tags = 'tags.csv'
        writable = ['set*']
        cycle = '50ms'
        timeout = '2s'
        hold = '0s'
        {BUS}
        role = 'listen'
        control = false"
    );
    let config = load(&site, &content).unwrap_or_else(|faults| panic!("{faults}"));
    assert_eq!(config.state_dir, site.path().join("var"));
    assert_eq!(config.server.listen, "[::1]:0");
    assert_eq!(
        config.server.security,
        [SecurityMode::Sign, SecurityMode::None]
    );
    assert_eq!(config.server.anonymous, Anonymous::Read);
    assert_eq!(config.server.host_names, ["press.example.com", "10.0.0.5"]);
    assert_eq!(config.server.tick, Duration::from_millis(2));
    assert_eq!(config.buses[0].name(), "isobus");

    let press = &config.controllers[0];
    assert_eq!(press.cycle, Cycle::Every(Duration::from_millis(50)));
    assert_eq!(
        (press.link.timeout.as_secs(), press.hold),
        (2, Duration::ZERO)
    );
    let variables = press.variables.all().iter();
    let access = variables.map(|variable| (&*variable.path, variable.is_writable(None)));
    assert_eq!(
        Vec::from_iter(access),
        [("setpoint", true), ("Level", false)]
    );
}

#[test]
fn a_wrong_section_or_server_key_is_named() {
    assert_refused(
        "",
        &[
            ("[sever]", "did you mean `server`?"),
            ("[controller]", "two brackets"),
            ("[[server]]", "takes a section, not a list"),
            ("[[interfaces]]", "takes a section, not a list"),
            ("state_dir = 'tags.csv'", "is a file"),
            ("state_dir = \"C:\\temp\"", "single quotes"),
            ("state_dir = \"C:\\plant\"", "single quotes"),
            ("[web]\nlisten = 8080", "takes a string, not a number"),
        ],
    );
    assert_refused(
        "[server]\n",
        &[
            ("lisetn = 'a:1'", "did you mean `listen`?"),
            ("state_dir = 'a'", "top of the file"),
            ("listen = 'opc.tcp://a:1'", "not a host and a port"),
            ("listen = '127.0.0:4840'", "not a host and a port"),
            ("listen = 'a:65536'", "not a host and a port"),
            ("security = 'none'", "takes a list, not a string"),
            ("security = []", "no endpoint"),
            ("security = ['sing']", "did you mean `sign`?"),
            ("anonymous = true", "none, read, write"),
            ("host_names = ['a:4840']", "no port"),
        ],
    );
}

#[test]
fn an_invisible_character_is_named() {
    let lines = [
        "cycle\u{A0}= '1s'",
        "cycle =\u{A0}'1s'",
        "\u{200B}cycle = '1s'",
    ];
    let before = format!("{PRESS}tags = 'tags.csv'\n");
    assert_refused(&before, &lines.map(|line| (line, "invisible character")));
}

#[test]
fn a_wrong_controller_key_is_named() {
    assert_refused(
        &format!("{PRESS}structure = 'plc.xml'\n"),
        &[
            ("cycle = 50", "a duration with a unit"),
            ("cycle = 50ms", "each line is"),
            ("cycle = 'Auto'", "did you mean `auto`?"),
            ("cycle = '0ms'", "from 1ms to 1d"),
            ("timeout = '5'", "one of the units"),
            ("max_age = '0s'", "from 100ms to 30d"),
            ("cycle = '2s'\nmax_age = '1s'", "shorter than `cycle`"),
            ("hold = '1000h'", "from 0s to 30d"),
            ("writable = ['setpiont']", "did you mean `setpoint`?"),
            ("tags = 'missing.csv'", "does not exist"),
            ("name = 'again'", "a key comes once"),
        ],
    );
    assert_refused(
        PRESS,
        &[
            ("program = 'plc.xml'", "uagraft translate"),
            ("program = '.'\nstructure = 'plc.xml'", "exclude each other"),
        ],
    );
    assert_refused(
        "[[controller]]\nname = 'a'\ntags = 'tags.csv'\n",
        &[("link = 'gateway+tcp://a:0'", "port 0")],
    );
}

#[test]
fn a_wrong_bus_key_or_name_is_named() {
    assert_refused(
        BUS,
        &[
            ("role = 'logger'", "nothing can be sent to a recording"),
            ("role = 'listn'", "did you mean `listen`?"),
            ("control = true", "`role = \"task-controller\"`"),
            ("control = 'false'", "without quotes"),
            ("lease = '1ms'", "100"),
            ("address = 254", "253"),
            ("iso_name = 'A000'", "16 hex digits"),
            ("pools = ['TASKDATA']", "does not exist"),
            ("supplements = ['sprayer.toml']", "does not exist"),
            ("[[bus]]\nname = 'b'\nlink = 'can0'", "socketcan://can0"),
            (
                "[[bus]]\nname = 'b'\nlink = 'socketcan://can0'\nrole = 'logger'\n\
                 iso_name = 'A000820000000001'",
                "begin it with A0008B",
            ),
        ],
    );
    assert_refused(
        &format!("{PRESS}tags = 'tags.csv'\n[[bus]]\nlink = 'replay:bus.log'\n"),
        &[
            ("name = 'press'", "also the name on line 2"),
            ("name = 'Field 1'", "a-z, 0-9"),
            ("name = '../x'", "a-z, 0-9"),
            ("name = ''", "a-z, 0-9"),
            ("name = 'interfaces'", "reserved"),
        ],
    );
}

#[test]
fn what_a_section_lacks_is_reported_at_its_header() {
    let faults = load(&site(), "\n[[controller]]\n[[bus]]\n").unwrap_err();
    assert_eq!(
        places(&faults),
        [2, 2, 2, 3, 3].map(|line| format!("site.toml:{line}"))
    );
}

#[test]
fn one_run_reports_the_faults_of_every_file() {
    let content = format!(
        "{PRESS}tags = 'bad.csv'\nstructure = 'plc.xml'\nwritable = ['x']\ncycle = fast\ntimeot = '1s'
        [[bus]]\nname = 'B'\nlink = 'replay:missing.log'"
    );
    let faults = load(&site(), &content).unwrap_err();
    let lines = [6, 7, 8, 10].map(|line| format!("site.toml:{line}"));
    let others = ["bad.csv:2", "missing.log:0"].map(String::from);
    assert_eq!(places(&faults), [&lines[..], &others].concat());
}

#[test]
fn a_line_that_may_hold_a_secret_is_not_shown() {
    for content in [
        "password = 'hunter2'",
        "password = hunter2",
        "url = 'x://me:hunter2@db'",
    ] {
        let shown = load(&site(), content).unwrap_err().to_string();
        assert!(
            shown.contains("site.toml:1") && !shown.contains("hunter2"),
            "{shown}"
        );
    }
}

#[test]
fn a_file_cut_anywhere_is_loaded_or_refused_with_a_fault() {
    let site = site();
    let whole = format!("[server]\nsecurity = [\"sign\"]\n{PRESS}tags = 'tags.csv'\n{BUS}");
    let nested = format!("a = {}", "[{b = ".repeat(10_000));
    for content in (0..whole.len()).map(|cut| &whole[..cut]).chain([&*nested]) {
        match load(&site, content) {
            Ok(config) => {
                assert_eq!(
                    config.controllers.len(),
                    content.matches("[[controller").count()
                );
                assert_eq!(config.buses.len(), content.matches("[[bus").count());
            }
            Err(faults) => assert!(faults.to_string().contains("error"), "{content}"),
        }
    }
}
