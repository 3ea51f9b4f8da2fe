//! Links, templates, and what controllers must agree on.

use super::*;
use crate::controller::Place;
use crate::link::{Carrier, LinkSettings};

/// A site with the Modbus list `meter.csv`.
fn modbus_site(rows: &str) -> TempDir {
    let site = site();
    let content = format!("name,address,type,access,unit_id\n{rows}");
    std::fs::write(site.path().join("meter.csv"), content).unwrap();
    site
}

/// A section of four lines with the link on its last.
fn meter(name: &str, link: &str) -> String {
    let list = if link.starts_with("gateway") {
        "tags"
    } else {
        "meter"
    };
    format!("[[controller]]\nname = '{name}'\ntags = '{list}.csv'\nlink = '{link}'\n")
}

#[track_caller]
fn loaded(site: &TempDir, content: &str) -> Vec<ControllerSettings> {
    load(site, content)
        .unwrap_or_else(|faults| panic!("{faults}"))
        .controllers
}

#[track_caller]
fn assert_fault(site: &TempDir, content: &str, place: &str, words: &str) {
    let faults = load(site, content).expect_err(content);
    assert!(
        places(&faults) == [place] && faults.to_string().contains(words),
        "{content}\n{faults}"
    );
}

#[test]
fn every_modbus_key_takes_effect() {
    let keys = "timeout = '2s'\nretries = 3\npause = '4ms'\nconnect_pause = '5ms'\nguard = '6ms'
        max_registers = 7\nmax_bits = 0x08\nmax_gap = 9\nwrite_multiple = true\nmask_write = false
        enabled = false\norder = 'cdab'\nnumbering = 'zero-based'\ntable = 'input-register'";
    let content = meter("a", "modbus+rtu-tcp://h:1") + keys;
    let controller = &loaded(&modbus_site("x,5,REAL"), &content)[0];
    let expected = LinkSettings {
        address: "modbus+rtu-tcp://h:1".parse().unwrap(),
        timeout: Duration::from_secs(2),
        retries: 3,
        pause: Duration::from_millis(4),
        connect_pause: Duration::from_millis(5),
        guard: Duration::from_millis(6),
        max_registers: 7,
        max_bits: 8,
        max_gap: 9,
        write_multiple: true,
        mask_write: false,
    };
    assert_eq!((&controller.link, controller.enabled), (&expected, false));
    let Place::Table { field, .. } = controller.tags[0].place else {
        panic!("the tag is not on Modbus");
    };
    assert_eq!(
        format!("{} {:?}", field.address, field.coding),
        "30006 Float(CDAB)"
    );
}

#[test]
fn a_key_out_of_range_or_without_effect_is_refused() {
    let site = modbus_site("x,40001,INT");
    for (link, line, words) in [
        ("modbus+tcp://h", "max_registers = 126", "from 1 to 125"),
        ("modbus+tcp://h", "retries = -1", "from 0 to 10"),
        ("modbus+tcp://h", "max_gap = '2'", "takes a whole number"),
        ("modbus+tcp://h", "order = 'big'", "not a byte order"),
        (
            "modbus+tcp://h",
            "numbering = 'zerobased'",
            "did you mean `zero-based`?",
        ),
        ("modbus+tcp://h", "guard = '1s'", "only for modbus+rtu"),
        (
            "gateway+tcp://h:1",
            "retries = 1",
            "only for Modbus, serial and CAN",
        ),
        (
            "gateway+serial:///dev/x",
            "pause = '1ms'",
            "only for Modbus",
        ),
        ("gateway+tcp://h:1", "order = 'CDAB'", "only for Modbus"),
        (
            "gateway+tcp://h:1",
            "template = 'meter'",
            "no template `meter`",
        ),
    ] {
        assert_fault(&site, &(meter("a", link) + line), "site.toml:5", words);
    }
    let content = format!("{PRESS}structure = 'plc.xml'\nsheet = 'a'");
    assert_fault(&site, &content, "site.toml:5", "without `tags`");
}

fn from_template(keys: &str, count: usize) -> String {
    let section = |n| {
        format!("[[controller]]\nname = 'm{n}'\ntemplate = 'meter'\nlink = 'modbus+tcp://h{n}'\n")
    };
    format!("[[template]]\nname = 'meter'\ntags = 'meter.csv'\n{keys}\n")
        + &String::from_iter((0..count).map(section))
}

#[test]
fn controllers_share_a_template_and_its_list_but_their_own_keys_win() {
    let content = from_template("retries = 2\nmax_gap = 3", 500) + "retries = 5";
    let controllers = loaded(&modbus_site("x,40001,INT"), &content);
    let [first, .., last] = &controllers[..] else {
        panic!("too few controllers");
    };
    assert_eq!((controllers.len(), &*last.name), (500, "m499"));
    assert_eq!(
        (first.link.retries, last.link.retries, last.link.max_gap),
        (2, 5, 3)
    );
    assert!(std::ptr::eq(&*first.variables, &*last.variables));
}

#[test]
fn a_fault_in_what_many_share_is_reported_once() {
    assert_fault(
        &modbus_site("x,40001,FLOT"),
        &from_template("", 500),
        "meter.csv:2",
        "FLOT",
    );
    let site = modbus_site("x,40001,INT");
    for (keys, words) in [
        ("retries = 11", "from 0 to 10"),
        ("template = 'meter'", "unknown key"),
    ] {
        assert_fault(&site, &from_template(keys, 500), "site.toml:4", words);
    }
    let twice = from_template("[[template]]\nname = 'meter'", 1);
    assert_fault(&site, &twice, "site.toml:5", "also the name on line 2");
}

#[test]
fn controllers_on_one_wire_must_agree() {
    let site = modbus_site("x,40001,INT");
    for (first, second, words) in [
        (
            "modbus+rtu:///dev/x",
            "modbus+rtu:///dev/x?unit=2&baud=19200",
            "not baud=19200",
        ),
        (
            "modbus+rtu:///dev/x",
            "modbus+rtu:///dev/x?parity=none",
            "parity=even",
        ),
        (
            "modbus+rtu:///dev/x",
            "gateway+serial:///dev/x",
            "speaks Modbus RTU",
        ),
        (
            "gateway+serial:///dev/x",
            "gateway+serial:///dev/x",
            "a line of its own",
        ),
        (
            "modbus+tcp://host",
            "modbus+rtu-tcp://HOST:502",
            "speaks Modbus TCP",
        ),
    ] {
        let content = meter("a", first) + &meter("b", second);
        assert_fault(&site, &content, "site.toml:8", words);
        assert_eq!(loaded(&site, &(content + "enabled = false")).len(), 2);
    }
}

#[cfg(unix)]
#[test]
fn a_device_is_found_from_the_file_and_known_through_a_symbolic_link() {
    let site = modbus_site("x,40001,INT");
    std::fs::write(site.path().join("tty"), "").unwrap();
    std::os::unix::fs::symlink("tty", site.path().join("by-id")).unwrap();
    let content = |options| {
        meter("a", "modbus+rtu://./tty") + &meter("b", &format!("modbus+rtu://./by-id?{options}"))
    };
    assert_fault(&site, &content("baud=1200"), "site.toml:8", "not baud=1200");
    for controller in loaded(&site, &content("unit=2")) {
        let carrier = controller.link.address.carrier();
        assert!(matches!(carrier, Carrier::Serial(port) if port.device == site.path().join("tty")));
    }
    // A reload that respells the line in one section starts both anew.
    let prints = |text: &str| {
        crate::config::Config::parse(&uagraft_input::Text::new(
            site.path().join("site.toml"),
            text,
        ))
        .unwrap()
        .prints
    };
    let respelt = content("unit=2").replace("./tty", "./by-id");
    assert_eq!(
        prints(&content("unit=2")).changes(&prints(&respelt)).len(),
        2
    );
}

#[test]
fn a_tag_must_fit_its_link() {
    for (rows, keys, place, words) in [
        ("x,I1,INT", "", "meter.csv:2", "is a gateway address"),
        (
            "x,40001,LREAL",
            "max_registers = 3",
            "meter.csv:2",
            "40001 (FC 3, offset 0) takes 4",
        ),
        (
            "x,40001,STRING[250],rw",
            "",
            "meter.csv:2",
            "writes only 123",
        ),
        ("x,40001,INT,r,0", "", "meter.csv:2", "units 1 to 247"),
        (
            "x,40001,REAL\ny,40002,REAL,r,1",
            "",
            "meter.csv:3",
            "partly overlaps",
        ),
    ] {
        assert_fault(
            &modbus_site(rows),
            &(meter("a", "modbus+rtu:///dev/x") + keys),
            place,
            words,
        );
    }
    let content = "[[controller]]\nname = 'a'\nlink = 'gateway+tcp://h:1?items=3&integers=16'\ntags = 'meter.csv'";
    assert_fault(
        &modbus_site("x,I1,LINT"),
        content,
        "site.toml:3",
        "allow `items=4`",
    );
    assert_fault(
        &modbus_site("x,40001,INT"),
        content,
        "meter.csv:2",
        "is a Modbus address",
    );
}

#[test]
fn a_structure_must_fit_its_link() {
    for (link, line, words) in [
        ("modbus+tcp://h", 3, "written by hand"),
        (
            "gateway+tcp://h:1?integers=16",
            4,
            "the program has 32-bit integers",
        ),
    ] {
        let content = format!("[[controller]]\nname = 'a'\nstructure = 'plc.xml'\nlink = '{link}'");
        assert_fault(&site(), &content, &format!("site.toml:{line}"), words);
    }
}

#[test]
fn a_link_must_not_name_a_unit_that_its_list_rules_out() {
    for (rows, words) in [
        ("x,40001,INT,r,1", "every tag is in unit 1"),
        ("x,40001,INT,r,1\ny,40001,INT,r,3", "in unit 1 or 3"),
    ] {
        let content = meter("a", "modbus+tcp://h?unit=1") + &meter("b", "modbus+tcp://h?UNIT=2");
        assert_fault(&modbus_site(rows), &content, "site.toml:8", words);
    }
}

#[test]
fn a_link_without_a_unit_takes_the_only_one_of_its_list() {
    for (rows, unit, own) in [
        ("x,40001,INT,r,7\ny,40002,INT,r,7", 7, vec![None]),
        ("x,40001,INT,r,7\ny,40002,INT", 1, vec![None, Some(7)]),
        (
            "x,40001,INT,r,7\ny,40002,INT,r,8",
            1,
            vec![Some(7), Some(8)],
        ),
    ] {
        let controller = &loaded(&modbus_site(rows), &meter("a", "modbus+tcp://h"))[0];
        let link = controller.link.address.to_string();
        assert_eq!(link, format!("modbus+tcp://h:502?unit={unit}"));
        let units = controller.variables.units().iter().map(|unit| unit.id);
        assert_eq!(Vec::from_iter(units), own);
    }
}

#[test]
fn two_controllers_cannot_share_a_list_that_names_all_its_units() {
    let both =
        |options| meter("a", "modbus+tcp://h") + &meter("b", &format!("modbus+tcp://H{options}"));
    let site = modbus_site("x,40001,INT,r,1\ny,40001,INT,r,2");
    assert_fault(&site, &both("?unit=2"), "site.toml:8", "--drop-unit");
    let site = modbus_site("x,40001,INT\nshared,40001,INT,r,9");
    assert_eq!(loaded(&site, &both("?unit=2")).len(), 2);
}

#[test]
fn a_templates_key_applies_only_where_it_has_an_effect() {
    let content = from_template("guard = '7s'", 1)
        + "[[controller]]\nname = 'b'\ntemplate = 'meter'\nlink = 'modbus+rtu:///dev/x'";
    let controllers = loaded(&modbus_site("x,40001,INT"), &content);
    let guards = controllers
        .iter()
        .map(|controller| controller.link.guard.as_millis());
    assert_eq!(Vec::from_iter(guards), [250, 7_000]);
}
