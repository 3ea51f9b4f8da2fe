//! `run` and `check`.

use crate::support::{Site, run};

const PUMPS: &str = "
[[controller]]
name = 'pumps'
link = 'gateway+tcp://127.0.0.1:5020'
tags = 'tags.csv'
";

#[test]
fn check_prints_what_would_be_polled_and_served_and_touches_nothing() {
    let site = Site::new();
    site.write(
        "tags.csv",
        "name,address,type,access\nLevel,I7,INT,rw\nTotal,I8,LINT,\nFlow,F3,REAL,\n",
    );
    site.write("site.toml", PUMPS);
    let printed = run(&mut site.uagraft(&["check", "site.toml"])).success();
    let lines: Vec<&str> = printed.lines().map(str::trim).collect();
    for line in [
        "every client must log in",
        "I7..I9",
        "F3",
        "Level  rw  INT at I7",
        "Flow   r   REAL at F3",
    ] {
        assert!(lines.contains(&line), "{line} in\n{printed}");
    }
    assert!(!site.path("state").exists());
}

#[test]
fn the_faults_of_all_files_are_reported_at_once() {
    let site = Site::new();
    site.write(
        "tags.csv",
        "name,address,type\nLevel,Q7,INT\nFlow,F3,RAEL\n",
    );
    site.write(
        "plc.xml",
        "<Configuration name='A' format='1'>\n<Variable name='a' type='INT'/>\n</Configuration>",
    );
    site.write("bus.log", "(1.0) can0 18FEF100#0\n");
    let bus = "[[bus]]\nname = 'bus'\nlink = 'replay:bus.log'";
    site.write(
        "site.toml",
        &format!("stat_dir = 'a'{PUMPS}structure = 'plc.xml'\n{bus}\n"),
    );
    for command in ["check", "run"] {
        let errors = run(&mut site.uagraft(&[command, "site.toml"])).failure(2);
        for place in [
            "site.toml:1",
            "`state_dir`",
            "tags.csv:2",
            "tags.csv:3",
            "plc.xml:2",
            "bus.log:1",
        ] {
            assert!(errors.contains(place), "{place} in\n{errors}");
        }
    }
}

#[test]
fn a_second_agent_is_refused_the_folder_and_the_port_of_the_first() {
    let site = Site::new();
    let (_first, url) = site.serve("");
    let error = run(&mut site.uagraft(&["run", "site.toml"])).failure(1);
    assert!(error.contains("another agent is using"), "{error}");

    let address = url.trim_start_matches("opc.tcp://").trim_end_matches('/');
    site.write(
        "other.toml",
        &format!("state_dir = 'other'\n[server]\nlisten = '{address}'\n"),
    );
    let error = run(&mut site.uagraft(&["run", "other.toml"])).failure(1);
    assert!(error.contains(address), "{error}");
}

#[cfg(unix)]
#[test]
fn signals_stop_the_agent_cleanly_while_a_client_is_connected() {
    let site = Site::new();
    for signal in ["TERM", "INT"] {
        let (mut agent, url) = site.serve("");
        agent.signal("HUP");
        agent.wait_for_text("is reloaded");
        let _client = crate::support::asyncua_client(&url);
        agent.signal(signal);
        agent.finish().success();
    }
}

#[test]
fn check_warns_when_a_cycle_cannot_fit_its_line() {
    let site = Site::new();
    site.write("tags.csv", "name,address,type\nlog,40001,INT[125]\n");
    let check = |cycle: &str| {
        let section = |unit| {
            let link = format!("modbus+rtu://./line?baud=9600&unit={unit}");
            format!(
                "[[controller]]\nname = 'm{unit}'\nlink = '{link}'\ntags = 'tags.csv'\ncycle = '{cycle}'\n"
            )
        };
        site.write("site.toml", &(section(1) + &section(2)));
        run(&mut site.uagraft(&["check", "site.toml"])).success()
    };
    let crowded = check("500ms");
    assert!(
        crowded.contains("m2 needs 310 ms for a pass, 62% of its cycle"),
        "{crowded}"
    );
    assert!(crowded.contains("they need 124% of its time"), "{crowded}");
    assert!(crowded.contains("longer than 619 ms"), "{crowded}");
    for cycle in ["620ms", "auto"] {
        assert!(!check(cycle).contains("warning"), "{cycle}");
    }
}

#[test]
fn check_warns_of_two_controllers_on_one_device() {
    let site = Site::new();
    site.write("tags.csv", "name,address,type\nlevel,40001,INT\n");
    let section = |name| {
        format!("[[controller]]\nname = '{name}'\nlink = 'modbus+tcp://plc'\ntags = 'tags.csv'\n")
    };
    site.write("site.toml", &(section("a") + &section("b")));
    let checked = run(&mut site.uagraft(&["check", "site.toml"]));
    assert!(
        checked.stderr.contains("`a` reads the same list"),
        "{}",
        checked.stderr
    );
    checked.success();
}
