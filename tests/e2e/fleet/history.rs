//! An agent's own history, as asyncua and `ua history` read it.

use std::process::Command;

use uagraft_test_database::{Database, PASSWORD};

use super::{MAIN, plant, press, upstream, visitor};
use crate::support::{Network, Running, Site, Weather, repository, run, wait_for};

fn set_level(client: &mut Running, level: u32) {
    client.ask_until(&format!("write {MAIN}/level Double {level}"), "Good");
    client.ask_until(&format!("read {MAIN}/level"), &format!("Good {level}.0"));
}

fn is_answered_as_the_standard_says(history: &str) {
    let site = Site::new();
    site.write("password", PASSWORD);
    let (_plc, press) = press(&site);
    let (_agent, url) = site.serve(&format!(
        "{press}[history]\ninclude = ['press/Main.*e*']\n{history}"
    ));
    let (mut client, level) = (visitor(&url), format!("{MAIN}/level"));
    client.ask_until(&format!("attribute {level} Historizing"), "True");
    client.expect(&format!("attribute {MAIN}/count Historizing"), "False");
    client.expect(
        &format!("past {MAIN}/count 0"),
        "BadHistoryOperationUnsupported",
    );
    client.ask_until(&format!("past {level} 0"), r#"[["Good", 0.0]]"#);

    let inserted = client.ask(&format!("update {level} Insert 10=1 20=2 30=6 40=4 20=9"));
    assert!(
        inserted.ends_with("GoodEntryInserted BadEntryExists"),
        "{inserted}"
    );
    client.expect(
        &format!("update {level} Replace 30=3 35=0"),
        "GoodEntryReplaced BadNoEntryExists",
    );
    client.expect(
        &format!("update {MAIN}/request Insert 10=1"),
        "BadTypeMismatch",
    );
    set_level(&mut client, 5);
    let all = r#"[["Good", 1.0], ["Good", 2.0], ["Good", 3.0], ["Good", 4.0], ["Good", 0.0], ["Good", 5.0]]"#;
    for size in 1..=6 {
        client.ask_until(&format!("past {level} {size}"), all);
        client.ask_for(
            &format!("past {level} {size} backward"),
            r#"[["Good", 5.0], ["Good", 0.0], ["Good", 4.0], ["#,
        );
    }
    for (aggregate, values) in [
        ("Average", "[1.5, 3.0]"),
        ("Minimum", "[1.0, 3.0]"),
        ("Maximum", "[2.0, 3.0]"),
        ("Count", "[2, 1]"),
        ("Interpolative", "[1.0, 3.0]"),
        ("TimeAverage", "[2.0, 3.5]"),
        ("Total", "BadAggregateNotSupported"),
    ] {
        client.expect(&format!("aggregate {level} {aggregate} 10 40 20"), values);
    }
    client.expect(&format!("at {level} 25 5"), "[2.5, null]");
    client.expect(&format!("forget {level} 10 40"), "Good");

    let mut command = site.uagraft(&[
        "ua",
        "history",
        &url,
        "press/Main.level",
        "--from",
        "2026-01-01T00:00:00Z",
    ]);
    let csv = run(command.args(["--to", "2026-01-02T00:00:00Z"])).success();
    assert_eq!(
        csv,
        "node,time,value,status\npress/Main.level,2026-01-01T00:00:40.000000Z,4.0,Good\n"
    );
}

#[test]
fn sqlite_answers_as_the_standard_says() {
    is_answered_as_the_standard_says("");
}

#[test]
fn postgresql_answers_as_the_standard_says() {
    let database = Database::start();
    is_answered_as_the_standard_says(&format!(
        "store = '{}'\npassword = 'file:password'",
        database.url()
    ));
}

#[test]
fn every_change_of_an_upstream_is_recorded_with_its_outages_and_its_events() {
    let (site, mut plant) = (Site::new(), plant());
    let network = Network::to(&plant.url);
    let (_agent, url) = site.serve(
        &(upstream("plant", &network.url, "")
            + "[history]\ninclude = ['plant/Level', 'plant/Name']"),
    );
    let mut client = visitor(&url);
    client.ask_until("past plant/Level 0", r#"[["Good", 1.5]]"#);
    for level in 2..=4 {
        plant.ask(&format!("set Level {level}.0"));
    }
    plant.ask("set Name \"=1+1,\\n\"");
    client.ask_for("past plant/Level 0", "4.0");
    network.set(Weather::Down);
    client.ask_for("past plant/Level 0", "Uncertain");
    network.set(Weather::Clear);
    let trend = r#"[["Good", 1.5], ["Good", 2.0], ["Good", 3.0], ["Good", 4.0], ["UncertainNoCommunicationLastUsableValue", 4.0], ["Good", 4.0]]"#;
    client.ask_until("past plant/Level 0", trend);

    wait_for("an event in the history", || {
        plant.ask("raise Hot");
        client
            .ask("past-events plant/Boiler")
            .contains("Hot")
            .then_some(())
    });
    let name = "nsu=urn:uagraft:plant/urn:test:peer;s=Name";
    let csv = run(&mut site.uagraft(&["ua", "history", &url, name])).success();
    assert!(csv.contains(r#","'=1+1,\u000a",Good"#), "{csv}");
    let csv = run(&mut site.uagraft(&["ua", "history", &url, "--events"])).success();
    assert!(csv.contains(",Boiler,Hot\n"), "{csv}");
}

#[test]
fn after_each_kill_the_store_opens_whole_and_the_gap_is_marked() {
    let site = Site::new();
    let (_plc, press) = press(&site);
    for level in 1..=3 {
        let (_killed, url) = site.serve(&format!("{press}[history]"));
        let mut client = visitor(&url);
        set_level(&mut client, level);
        // Nothing asks for it to be stored: a question would.
        let store = rusqlite::Connection::open(site.path("state/history.sqlite")).unwrap();
        let sql = "SELECT 1 FROM history WHERE node = 'Main.level' AND number = ?";
        wait_for("the sample on the disk", || {
            store.query_row(sql, [level], |_| Ok(())).ok()
        });
    }
    let (_agent, url) = site.serve(&format!("{press}[history]"));
    let end = r#"["Good", 2.0], ["BadDataLost", null], ["Good", 2.0], ["Good", 3.0], ["BadDataLost", null], ["Good", 3.0]]"#;
    visitor(&url).ask_for(&format!("past {MAIN}/level 0"), end);
}

/// A limit on the size of files stands for the disk. Unlike that, it can be set without being root.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_stops_no_live_value_and_loses_no_sample_that_fits_in_memory() {
    let site = Site::new();
    let (_plc, press) = press(&site);
    drop(site.serve(&format!("{press}[history]")));
    let mut shell = Command::new("sh");
    shell.args([
        "-c",
        "trap '' XFSZ; exec \"$0\" run site.toml",
        env!("CARGO_BIN_EXE_uagraft"),
    ]);
    let mut agent = Running::start(shell.current_dir(site.path("")));
    let mut client = visitor(&agent.wait_for_word("opc.tcp://"));
    let limit = |bytes: &str| {
        let arguments = [format!("--pid={}", agent.id()), format!("--fsize={bytes}:")];
        run(Command::new("prlimit").args(arguments)).success()
    };
    set_level(&mut client, 1);
    limit("4096");
    client.ask_for("read Server/History/Problem", "make room");
    set_level(&mut client, 2);
    set_level(&mut client, 3);
    limit("unlimited");
    client.ask_until("read Server/History/Problem", r#"Good """#);
    client.ask_for(
        &format!("past {MAIN}/level 0"),
        r#"["Good", 1.0], ["Good", 2.0], ["Good", 3.0]]"#,
    );
}

#[test]
fn an_implements_history_follows_it_from_one_tractor_to_the_next() {
    let log = repository("plc-examples/sprayer/sprayer.log");
    let (farm, tractors) = (
        Site::new(),
        [("one", "can"), ("two", "rear")].map(|names| (Site::new(), names)),
    );
    let agents = tractors.each_ref().map(|(site, (name, bus))| {
        let bus = format!(
            "[[bus]]\nname = '{bus}'\nlink = 'replay:{}?speed=max'\n",
            log.display()
        );
        let (agent, url) = site.serve(&format!("{bus}[history]"));
        (agent, upstream(name, &url, ""))
    });
    let (_server, url) = farm.serve(&format!("{}{}[history]", agents[0].1, agents[1].1));
    let store = farm.path("state/history.sqlite");
    let sql = "SELECT count(*) FROM history WHERE source = '#implements' AND node = 'A00C800000000001.3.72'
               HAVING count(DISTINCT machine) = 2";
    wait_for("both tractors' samples in one series", || {
        let store = rusqlite::Connection::open(&store).ok()?;
        let stored: i64 = store.query_row(sql, [], |row| row.get(0)).ok()?;
        let read = |node| {
            let csv =
                run(&mut farm.uagraft(&["ua", "history", &url, node, "--from", "1970-01-02"]));
            i64::try_from(csv.stdout.lines().skip(1).count()).unwrap()
        };
        let counts = [
            "one:can/A00C800000000001.3.72",
            "two:rear/A00C800000000001.3.72",
        ]
        .map(read);
        (counts == [stored; 2]).then_some(())
    });
}
