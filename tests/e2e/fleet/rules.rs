//! Rules, and the dry run that shows what they do.

use super::{plant, press, upstream, visitor};
use crate::support::{Site, repository, run};

const RULES: &str = r#"
[[group]]
namespace = "urn:test:*"

[[group.rule]]
name = "the rest"
match = { class = "variable", parent = "Boiler" }
variable = "Gauge"

[[group.rule]]
priority = 5
match = { name = "Boiler", type = "BaseObjectType" }
folder = "{name}"
under = "{enterprise}/{site}"

[[group.rule]]
match = { path = "Machine" }
mirror = "Press of {upstream}"

[[group.rule]]
match = { name = "Serial" }
skip = true

[[group.rule]]
name = "pumps"
match = { type = "PumpType" }
mirror = "{name}"
"#;

#[test]
fn a_dry_run_shows_the_tree_that_is_then_served() {
    let (site, plant) = (Site::new(), plant());
    site.write("rules.toml", RULES);
    let keys = "rules = 'rules.toml'\nsite = 'North/East'\nwritable = ['Boiler/Pressure']";
    let (_agent, url) =
        site.serve(&(upstream("a", &plant.url, keys) + &upstream("b", &plant.url, keys)));
    let shown = run(&mut site.uagraft(&["map", "site.toml"])).success();
    for text in [
        "Objects/\n  Enterprise/\n    North/East/\n      Boiler/  <- a/Boiler\n        Gauge  <- a/Boiler/Pressure  (writable)\n",
        "  b/\n    Press of b/  <- b/Machine\n      Mode\n      Job\n      Divide()\n",
        "matches 4: rules.toml:5 (the rest)",
        "matches nothing: rules.toml:24 (pumps)",
        "collision: a/Boiler/Route becomes `Gauge (2)`",
        "collision: Objects/Enterprise/North/East/Boiler comes from a and b",
    ] {
        assert!(shown.contains(text), "{text}\n{shown}");
    }

    let mut client = visitor(&url);
    client.ask_until("children 'b/Press of b'", r#"["Mode", "Job", "Divide"]"#);
    client.expect("children Enterprise", r#"["North/East"]"#);
    client.expect("read b/Level", "BadNoMatch");
    let tree = run(&mut site.uagraft(&["ua", "browse", &url])).success();
    assert!(tree.contains("Gauge (2)"), "{tree}");
}

#[test]
fn the_rules_that_come_with_it_make_assets_of_implements_and_controllers() {
    let (machine, farm) = (Site::new(), Site::new());
    let (_plc, press) = press(&machine);
    let log = repository("plc-examples/sprayer/sprayer.log");
    let bus = format!(
        "[[bus]]\nname = 'can'\nlink = 'replay:{}?speed=max'\n",
        log.display()
    );
    let (agent, url) = machine.serve(&format!("{press}{bus}[machine]\nsite = 'Hill'"));
    let rules = "rules = ['builtin:isobus', 'builtin:iec61131']\nenterprise = 'Farm'";
    let (_server, farm_url) = farm.serve(&upstream("t1", &url, rules));
    let mut client = visitor(&farm_url);
    client.ask_until("read Farm/Hill/t1/press/Main/level", "Good 0.0");
    client.expect("read Farm/Hill/t1/press/State", r#"Good "online""#);

    let assets: Vec<String> =
        serde_json::from_str(&client.ask_for("children Farm/Hill", "prayer")).unwrap();
    let sprayer = assets.iter().find(|name| name.contains("prayer")).unwrap();
    client.expect(
        &format!("read 'Farm/Hill/{sprayer}/NAME'"),
        r#"Good "A00C800000000001""#,
    );
    let values: Vec<String> =
        serde_json::from_str(&client.ask(&format!("children 'Farm/Hill/{sprayer}'"))).unwrap();
    let content = values.iter().find(|name| name.ends_with(", ml")).unwrap();
    assert!(content.matches('.').count() >= 2, "{values:?}");
    let path = format!("Farm/Hill/{sprayer}/{content}");
    client.ask_for(
        &format!("children '{path}'"),
        r#""EURange", "EngineeringUnits""#,
    );
    client.ask_for(
        &format!("attribute '{path}' Description"),
        "From t1/DeviceSet/A00C800000000001/",
    );

    drop(agent);
    let shown = run(&mut farm.uagraft(&["map", "site.toml"])).success();
    assert!(
        shown.contains("as it was last seen") && shown.contains(content.as_str()),
        "{shown}"
    );
}

#[test]
fn every_fault_of_a_rule_file_is_named_with_its_line() {
    let site = Site::new();
    let faulty = RULES
        .replace("Gauge", "{unti}")
        .replace("skip", "skpi")
        .replace("priority = 5", "mirror = 'x'");
    site.write("rules.toml", &faulty);
    site.write(
        "site.toml",
        &upstream("a", "opc.tcp://127.0.0.1:1", "rules = 'rules.toml'"),
    );
    let faults = run(&mut site.uagraft(&["check", "site.toml"])).failure(2);
    for text in [
        "rules.toml:8:",
        "did you mean `unit`?",
        "rules.toml:11:",
        "two actions",
        "did you mean `skip`?",
    ] {
        assert!(faults.contains(text), "{text}\n{faults}");
    }
}
