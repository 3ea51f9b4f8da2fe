//! What terminals and farm software write into a DVC.

use uagraft_isobus_protocol::pool::{EntryKind, Finding, Layout};
use uagraft_isobus_protocol::{Ddi, ElementNumber};

use super::{DEVICE, read_xml};
use crate::StoredPool;

fn changed(from: &str, to: &str) -> StoredPool {
    assert!(DEVICE.contains(from));
    let pools = read_xml(&DEVICE.replace(from, to));
    pools.unwrap_or_else(|faults| panic!("{faults}")).remove(0)
}

#[test]
fn labels_are_reversed_and_an_odd_one_is_a_warning() {
    let too_long = "11".repeat(40);
    let cases = [
        ("31303030525053", "53505230303031", 0),
        (" 3130303052505a ", "5A505230303031", 0),
        ("0A0931303030525053", "53505230303031090A", 0),
        ("30201", "01020300000000", 1),
        ("", "FFFFFFFFFFFFFF", 1),
        ("SPR0001", "FFFFFFFFFFFFFF", 1),
        (&too_long, "FFFFFFFFFFFFFF", 1),
    ];
    for (written, on_the_bus, warnings) in cases {
        let stored = changed("31303030525053", written);
        let device = stored.pool.device().unwrap();
        assert_eq!(device.structure_label.to_string(), on_the_bus);
        assert_eq!(device.layout == Layout::Version4, on_the_bus.len() > 14);
        assert_eq!(device.localization_label, *b"en\0\0\0\0\xFF");
        assert_eq!(stored.warnings.len(), warnings, "{written}");
    }
}

#[test]
fn a_device_may_have_nothing_but_its_id() {
    let stored = read_xml("<DVC A='DVC1'/>").unwrap().remove(0);
    assert!(stored.pool.elements().is_empty());
    assert_eq!(stored.pool.device().unwrap().name.0, 0);
    assert_eq!(stored.warnings.len(), 3);
}

#[test]
fn other_spellings_and_makers_additions_change_nothing() {
    let plain = changed("DVC-1", "DVC-1").pool;
    let spellings = [
        (r#"B="00A1""#, r#"B="a1" P231_Colour="red""#),
        (r#"C="-7500""#, r#"C="4294959796" E="""#),
        (r#"C="0.001""#, r#"C="1,0E-3""#),
        ("<DOR A=\"2\"/>", "<P231_Note A='x'/><DOR A=' 2 '/>"),
        ("</DVC>", "<P231_Note/></DVC><GPN A='GPN-1' C='3'/>"),
    ];
    for (from, to) in spellings {
        assert_eq!(changed(from, to).pool, plain, "{to}");
    }
    let root = plain.element(ElementNumber(0)).unwrap();
    assert_eq!(
        root.entry(Ddi(135)).unwrap().kind,
        EntryKind::Constant(-7500)
    );
}

#[test]
fn control_characters_become_spaces_and_a_long_text_is_cut() {
    let designator = |written: &str| {
        let pool = changed("Säer", written).pool;
        pool.device().unwrap().designator.clone()
    };
    assert_eq!(designator("a\u{3}b&#x1B;c&#228;&#0;"), "a b cä");
    assert_eq!(designator(&"ä".repeat(200)), "ä".repeat(127));
}

#[test]
fn a_broken_reference_is_a_finding_as_in_a_binary_pool() {
    let pool = changed(r#"F="4""#, r#"F="65534""#).pool;
    assert_eq!(pool.findings(), [Finding::MissingPresentation(65534)]);
}

#[test]
fn a_number_that_cannot_be_read_is_a_fault_on_its_line() {
    let cases = [
        (r#"E="0""#, r#"E="65536""#, 2, "E=\"65536\" of this DET"),
        (r#"<DOR A="3"/>"#, "<DOR/>", 2, "this DOR lacks A"),
        ("00A1", "100A1", 3, "not a DDI"),
        ("-7500", "7.5", 4, "not a whole number"),
        ("-7500", "4294967296", 4, "not a whole number"),
        (
            r#"DVP A="4""#,
            r#"DVP A="1""#,
            5,
            "two objects with the id 1",
        ),
    ];
    for (from, to, line, words) in cases {
        let faults = read_xml(&DEVICE.replace(from, to)).unwrap_err();
        let fault = faults.iter().next().unwrap();
        assert!(fault.message().contains(words), "{fault}");
        assert_eq!((faults.len(), fault.line()), (1, Some(line)), "{fault}");
    }
}

#[test]
fn the_number_of_devices_is_bounded() {
    assert_eq!(read_xml(&"<DVC/>".repeat(1000)).unwrap().len(), 1000);
    let faults = read_xml(&"<DVC/>".repeat(1005)).unwrap_err();
    assert!(faults.to_string().contains("more than 1000 devices"));
}
