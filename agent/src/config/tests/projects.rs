//! Where the variables of a PLCopen project are read, as `check` prints it.

use std::sync::Arc;

use opcua::types::{NodeId, StatusCode, Variant};

use super::*;
use crate::models::iec61131;
use crate::models::types::{conformance::assert_conforms, new_space};
use crate::source::Constants;

const MODBUS: &str = "link = 'modbus+tcp://h'";
const GATEWAY: &str = "link = 'gateway+tcp://h:1'";
const TYPES: &str = r#"
    <dataType name="Pair"><baseType><array>
      <dimension lower="1" upper="2"/><baseType><INT/></baseType>
    </array></baseType></dataType>
    <dataType name="Label"><baseType><string length="5"/></baseType></dataType>
    <dataType name="Mode"><baseType><enum><values><value name="Off"/></values></enum></baseType></dataType>
    <dataType name="Drive"><baseType><struct>
      <variable name="speed"><type><REAL/></type></variable>
      <variable name="on"><type><BOOL/></type></variable>
      <variable name="gear"><type><SINT/></type></variable>
      <variable name="hours"><type><DINT/></type></variable>
    </struct></baseType></dataType>"#;

/// A project by this editor, with a global for each `name location TYPE` between the commas.
fn project(editor: &str, globals: &str) -> TempDir {
    let variables = globals.split(',').map(|global| {
        let [name, at, kind] = Vec::from_iter(global.split_whitespace())[..] else {
            panic!("{global}");
        };
        let at = at.trim_start_matches('-');
        format!(r#"<variable name="{name}" address="{at}"><type><derived name="{kind}"/></type></variable>"#)
    });
    let xml = format!(
        r#"<project><fileHeader productName="{editor}"/><types><dataTypes>{TYPES}</dataTypes></types>
        <instances><configurations><configuration name="C"><globalVars>{}</globalVars>
        </configuration></configurations></instances></project>"#,
        String::from_iter(variables)
    );
    let site = site();
    std::fs::write(site.path().join("project.xml"), xml).unwrap();
    site
}

fn section(keys: &str) -> String {
    format!("[[controller]]\nname = 'a'\nstructure = 'project.xml'\n{keys}")
}

fn controller(site: &TempDir, keys: &str) -> ControllerSettings {
    let config = load(site, &section(keys));
    config
        .unwrap_or_else(|faults| panic!("{faults}"))
        .controllers
        .remove(0)
}

fn assert_printed(site: &TempDir, keys: &str, expected: &[(&str, &str)]) {
    let printed = controller(site, keys).to_string();
    for (name, words) in expected {
        let mut lines = printed.lines();
        let line = lines.find(|line| line.split_whitespace().next() == Some(name));
        assert!(
            line.is_some_and(|line| line.contains(words)),
            "{name}: {words}\n{printed}"
        );
    }
}

/// Each case is a location with a type, and words of what is printed for it alone.
fn assert_places(editor: &str, keys: &str, cases: &[(&str, &str)]) {
    for (global, words) in cases {
        assert_printed(
            &project(editor, &format!("x {global}")),
            keys,
            &[("x", words)],
        );
    }
}

#[test]
fn by_the_plain_map_the_number_is_the_offset() {
    let cases = [
        ("%IX1.2 BOOL", "(FC 2, offset 10)"),
        ("%q7 BOOL", "(FC 1, offset 7)"),
        ("%MX100 BOOL", "(FC 1, offset 100)"),
        ("%IW3 Pair", "30004-30005"),
        ("%QW3 UINT", "(FC 3, offset 3)"),
        ("%MD100 REAL", "40101-40102 (FC 3, offset 100) ABCD"),
        ("%ML8 LREAL", "40009-40012 (FC 3, offset 8) ABCDEFGH"),
        ("%MW8 Label", "40009-40011"),
        ("%MW1 Mode", "DINT at %MW1, in 40002 "),
        ("%MB1 BYTE", "has no %MB"),
        ("%IW0.0.1.2 INT", "mean different things"),
        ("%I* INT", "names no place"),
        ("%MD1 INT", "does not suit"),
        ("%QX1 INT", "does not suit"),
        ("%MD1 DT", "how such a DT lies"),
        ("%MD65535 DINT", "pass the end"),
        ("%MW4294967295 INT", "pass the end"),
        ("- INT", "no location"),
    ];
    assert_places("", MODBUS, &cases);
    let cases = [
        ("%IX1.2 BOOL", "in I10"),
        ("%MW100 INT", "in I100"),
        ("%MD100 REAL", "in F100"),
        ("%ML100 LINT", "in I100..I101"),
        ("%MW1 Label", "how such a STRING lies"),
    ];
    assert_places("CODESYS", GATEWAY, &cases);
    let narrow = "link = 'gateway+tcp://h:1?integers=16&items=2'";
    let cases = [
        ("%MD4 DINT", "in I4..I5"),
        ("%MW4 Mode", "INT at %MW4, in I4"),
        ("%ML4 LINT", "does not fit one request"),
    ];
    assert_places("", narrow, &cases);
}

#[test]
fn each_family_of_controllers_has_its_map() {
    let map = |name| format!("{MODBUS}\naddress_map = '{name}'");
    let openplc = [
        ("%QX2.1 BOOL", "(FC 1, offset 17)"),
        ("%QW5 INT", "(FC 3, offset 5)"),
        ("%MW5 INT", "(FC 3, offset 1029)"),
        ("%MD5 REAL", "(FC 3, offset 2058) ABCD"),
        ("%ML5 LINT", "(FC 3, offset 4116) ABCDEFGH"),
        ("%QW1024 INT", "pass the end"),
        ("%MW5 REAL", "does not suit"),
        ("%QX5 BOOL", "mean different things"),
    ];
    assert_places("", &map("openplc"), &openplc);
    let modicon = [
        ("%M5 BOOL", "(FC 1, offset 5)"),
        ("%MF100 REAL", "(FC 3, offset 100) CDAB"),
        ("%MW7.12 BOOL", "(FC 3, offset 7), bit 12"),
        ("%IW0 INT", "has no %IW"),
    ];
    assert_places("CODESYS", &map("modicon"), &modicon);
    let codesys = [
        ("%MD100 DINT", "(FC 3, offset 200) CDAB"),
        ("%ML1 LREAL", "(FC 3, offset 4) GHEFCDAB"),
        ("%MX5.1 BOOL", "(FC 3, offset 2), bit 9"),
        ("%MB5 BYTE", "(FC 3, offset 2), bits 8-15"),
        ("%MB5 INT", "middle of a register"),
    ];
    assert_places("CODESYS V3.5", MODBUS, &codesys);
    let twincat = [
        ("%MW100 INT", "(FC 3, offset 12338)"),
        ("%ID8 DINT", "(FC 4, offset 4) CDAB"),
    ];
    assert_places("TwinCAT PLC Control", MODBUS, &twincat);
    let swapped = format!("{MODBUS}\norder = 'CDAB'");
    let cases = [("%MD1 REAL", " CDAB"), ("%ML1 LINT", "spell out eight")];
    assert_places("", &swapped, &cases);
}

#[test]
fn members_are_read_as_far_as_no_compiler_would_pad() {
    let site = project("CODESYS", "d %MW10 Drive");
    let expected = [
        ("d.speed", "40011-40012"),
        (
            "d.on",
            "%MW10 + 4 bytes, in 40013 (FC 3, offset 12), bits 0-7",
        ),
        ("d.gear", "(FC 3, offset 12), bits 8-15"),
        ("d.hours", "depends on the controller's compiler"),
    ];
    assert_printed(&site, MODBUS, &expected);
    assert_printed(&site, GATEWAY, &[("d.speed", "depends on")]);
}

#[test]
fn an_area_that_contradicts_its_map_is_given_up_whole() {
    let sound = ("sound", ", in ");
    for (link, globals, words) in [
        (
            MODBUS,
            "a %QW0 INT, b %MW7 INT, c %MW50 INT",
            "%QW and %MW would",
        ),
        (
            MODBUS,
            "a %MW1 INT, b %MD0 DINT, c %MD50 DINT",
            "%MW and %MD would",
        ),
        (
            MODBUS,
            "a %MD0 DINT, b %MD1 DINT, c %MD50 DINT",
            "counts %MD otherwise",
        ),
        (
            MODBUS,
            "a %QX0.15 BOOL, b %QX1.0 BOOL, c %QX2.0 BOOL",
            "counts %QX otherwise",
        ),
        (
            GATEWAY,
            "a %QX0.1 BOOL, b %MW1 INT, c %MW50 INT",
            "%QX and %MW would",
        ),
    ] {
        let site = project("", &format!("{globals}, sound %IW70 INT"));
        assert_printed(
            &site,
            link,
            &[("a", words), ("b", words), ("c", words), sound],
        );
    }
    let aliases = project("", "a %MW4 Pair, b %MW5 INT, sound %MW5 WORD");
    assert_printed(&aliases, MODBUS, &[sound]);
    let views = project("CODESYS", "a %MD2 DINT, b %MX8.0 BOOL, sound %MW5 INT");
    assert_printed(&views, MODBUS, &[sound]);
}

#[test]
fn the_configuration_moves_areas_and_gives_single_addresses() {
    let globals = "q %QW1 INT, m %MW1 INT, d %MD3 DINT, x %MX2.9 BOOL, \
        i %IW0.0.1.2 INT, open %Q* BOOL, free - REAL";
    let site = project("", globals);
    let keys = format!(
        "{MODBUS}\n[controller.locations]\n'%MW' = '412289'\n\
         '%MX' = {{ at = '012289', counts = 'words' }}\n\
         '%iw0.0.1.2' = '30005'\nOPEN = '40200.3'\nfree = 'HR40300'"
    );
    let expected = [
        ("q", "(FC 3, offset 1)"),
        ("m", "(FC 3, offset 12289)"),
        ("d", "(FC 3, offset 12291)"),
        ("x", "(FC 1, offset 12329)"),
        ("i", "(FC 4, offset 4)"),
        ("open", "(FC 3, offset 199), bit 3"),
        ("free", "40300-40301"),
    ];
    assert_printed(&site, &keys, &expected);
    let keys = format!("{GATEWAY}\nlocations = {{ '%QW' = 'I500', free = 'F9' }}");
    assert_printed(
        &site,
        &keys,
        &[("q", "I501"), ("m", "in I1"), ("free", "F9")],
    );
}

#[test]
fn what_is_assumed_or_not_read_gets_a_warning_with_the_cure() {
    let warnings = |globals, keys: &str| {
        let controller = controller(&project("", globals), &format!("{MODBUS}\n{keys}"));
        controller.variables.located().unwrap().warnings.join("\n")
    };
    assert!(warnings("a %MW1 INT", "").contains("`plain` is assumed for %MW"));
    assert_eq!(warnings("a %MW1 INT", "address_map = 'plain'"), "");
    assert!(warnings("a %IW0.1 INT", "").contains("in `locations`: `a AT %IW0.1`"));
    let on_a_bit = warnings("a - INT, b %MW1 INT", "locations = { a = '40001.3' }");
    assert!(on_a_bit.contains("does not suit its place"), "{on_a_bit}");
    assert!(warnings("a - INT", "").contains("no variable of the project is read"));
}

#[test]
fn an_input_is_never_writable() {
    let site = project("", "i %IW1 INT, open %I* INT, q %QW2 INT, table - INT");
    let keys = "writable = ['*']\nlocations = { open = '40009', table = '30009' }";
    let expected = [
        ("i", " r "),
        ("open", " r "),
        ("table", " r "),
        ("q", " rw "),
    ];
    assert_printed(&site, &format!("{MODBUS}\n{keys}"), &expected);
    let keys = format!("{GATEWAY}\nwritable = ['*']");
    assert_printed(&site, &keys, &[("i", " r "), ("q", " rw ")]);
}

#[test]
fn a_wrong_key_is_a_fault_on_its_line() {
    let site = project("", "speed %MW1 INT, input %IW1 INT, level - INT");
    for (keys, words) in [
        ("address_map = 'openpcl'", "did you mean `openplc`?"),
        ("locations = '40001'", "takes a table"),
        ("locations = { sped = '40001' }", "did you mean `speed`?"),
        ("locations = { '%MW2' = '40001' }", "names no value"),
        ("locations = { '%MW' = '00001' }", "name a register"),
        ("locations = { '%MW' = 'I1' }", "is a gateway address"),
        ("locations = { speed = '00001.3' }", "not one place"),
        (
            "locations = { '%MW' = '40001', '%mw' = '40002' }",
            "given twice",
        ),
        (
            "locations = { '%MW' = { at = '40001', count = 'words' } }",
            "`counts`",
        ),
        ("writable = ['input']", "is an input"),
        ("writable = ['level']", "is not read from the controller"),
    ] {
        let faults = load(&site, &section(&format!("{MODBUS}\n{keys}"))).unwrap_err();
        let is_right = places(&faults) == ["site.toml:5"] && faults.to_string().contains(words);
        assert!(is_right, "{keys}\n{faults}");
    }
    let faults = load(&site, &section(&format!("{GATEWAY}\ntags = 'tags.csv'"))).unwrap_err();
    assert!(faults.to_string().contains("a name that the program uses"));
    let idle = [("address_map = 'plain'", "without a PLCopen XML project")];
    assert_refused(&format!("{PRESS}structure = 'plc.xml'\n"), &idle);
}

#[test]
fn the_model_conforms_and_has_no_value_for_what_is_not_read() {
    let globals = "a - Pair, b %MW1 INT, c %IW0.1 Pair, d - Drive, e - TON, f %MW9 Foreign";
    let controller = controller(&project("", globals), MODBUS);
    let space = new_space();
    let namespace = space.namespace("urn:uagraft:a").unwrap();
    let nodes = iec61131::nodes(namespace, &controller);
    let _mount = space.mount(nodes, Arc::new(Constants)).unwrap();
    assert_conforms(&space);
    for (path, status) in [
        ("a", StatusCode::BadNotConnected),
        ("c[2]", StatusCode::BadConfigurationError),
        ("d.hours", StatusCode::BadNotConnected),
        ("e.ET", StatusCode::BadNotConnected),
        ("f", StatusCode::BadConfigurationError),
    ] {
        let sample = space.read(&NodeId::new(namespace, path));
        assert_eq!(
            (sample.value, sample.status),
            (Variant::Empty, status),
            "{path}"
        );
    }
    let view = space.view();
    assert_eq!(
        view.node(&NodeId::new(namespace, "b")).unwrap().point(),
        Some(0)
    );
}
