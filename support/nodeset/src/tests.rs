use std::cell::RefCell;

use opcua::types::ByteStringBody;
use uagraft_input::Faults;

use super::*;

const PUMPS: &str = include_str!("../../../plc-examples/model/Pumps.NodeSet2.xml");

struct Table(RefCell<Vec<String>>);

impl Host for Table {
    fn namespace(&self, uri: &str) -> Option<u16> {
        let mut uris = self.0.borrow_mut();
        if !uris.iter().any(|it| it == uri) {
            uris.push(uri.to_owned());
        }
        uris.iter().position(|it| it == uri)?.try_into().ok()
    }

    fn supertype(&self, _id: &NodeId) -> Option<NodeId> {
        None
    }
}

/// The file's first namespace gets the index 3.
fn load(xml: &str) -> Result<(NodeSet, Vec<String>), Faults> {
    let table = Table(RefCell::new(
        [STANDARD, "", "urn:other"].map(str::to_owned).into(),
    ));
    let set = read(&[Text::new("a.xml", xml)], &table)?;
    Ok((set, table.0.into_inner()))
}

fn with_value(value: &str) -> String {
    let start = PUMPS.rfind("<Value>").unwrap();
    format!(
        "{}<Value>{value}</Value></UAVariable></UANodeSet>",
        &PUMPS[..start]
    )
}

fn last_value(set: &NodeSet) -> Variant {
    let node = set
        .nodes
        .iter()
        .find(|it| it.id == NodeId::new(3, "Station.Curve"));
    node.unwrap().value.clone()
}

fn bytes(value: &Variant) -> Vec<u8> {
    let Variant::ExtensionObject(object) = value else {
        return Vec::new();
    };
    object
        .inner_as::<ByteStringBody>()
        .unwrap()
        .raw_body()
        .as_ref()
        .to_vec()
}

#[test]
fn a_structure_becomes_its_bytes_with_the_hosts_indexes() {
    let remark = "Measured at 20 °C & 50 Hz";
    let mut expected = [0b10_u32, 1, 2].map(u32::to_le_bytes).concat();
    expected.extend([0.0, 32.5, 40.0, 18.0].map(f64::to_le_bytes).concat());
    expected.extend([1, 3, 0xE9, 0x03, 26, 0, 0, 0]);
    expected.extend(remark.as_bytes());

    let (set, uris) = load(PUMPS).unwrap();
    assert_eq!(bytes(&last_value(&set)), expected);
    let written = write(&set, &uris);
    let (again, _) = load(&written).unwrap();
    assert_eq!(bytes(&last_value(&again)), expected);
    assert_eq!(write(&again, &uris), written);
}

#[test]
fn a_union_and_inherited_fields_are_laid_out_as_on_the_wire() {
    let xml = |body: &str, change: (&str, &str)| {
        let head =
            "<ExtensionObject><TypeId><Identifier>ns=1;i=3002</Identifier></TypeId><Body><Point>";
        with_value(&format!("{head}{body}</Point></Body></ExtensionObject>"))
            .replacen(change.0, change.1, 1)
    };
    let union = xml(
        "<Head>2</Head>",
        (
            r#"Name="1:Point">
      <Field"#,
            r#"Name="1:Point" IsUnion="true"><Field"#,
        ),
    );
    // Range has Low and High.
    let derived = xml("<High>1</High><Head>2</Head>", (">i=22<", ">i=884<"));
    let chosen = [&2_u32.to_le_bytes()[..], &2.0_f64.to_le_bytes()].concat();
    for (xml, expected) in [
        (union, chosen),
        (derived, [0.0, 1.0, 0.0, 2.0].map(f64::to_le_bytes).concat()),
    ] {
        let (set, uris) = load(&xml).unwrap();
        assert_eq!(bytes(&last_value(&set)), expected);
        assert_eq!(
            bytes(&last_value(&load(&write(&set, &uris)).unwrap().0)),
            expected
        );
    }
}

#[test]
fn built_in_values_are_read_and_written_again() {
    let matrix = opcua::types::Array::new_multi(
        opcua::types::VariantScalarTypeId::Byte,
        [1_u8, 2].map(Variant::from),
        [2, 1],
    );
    let cases: [(&str, Variant); 8] = [
        ("<Double> -INF </Double>", f64::NEG_INFINITY.into()),
        ("<Boolean>1</Boolean>", true.into()),
        ("<String> a&lt;<!-- -->b\n</String>", " a<b\n".into()),
        (
            "<DateTime>0001-01-01T00:00:00Z</DateTime>",
            DateTime::null().into(),
        ),
        (
            "<DateTime>2026-05-04T13:00:00</DateTime>",
            DateTime::ymd_hms(2026, 5, 4, 13, 0, 0).into(),
        ),
        (
            "<ListOfInt16><Int16>-1</Int16></ListOfInt16>",
            vec![-1_i16].into(),
        ),
        (
            "<QualifiedName><NamespaceIndex>1</NamespaceIndex><Name>a:b</Name></QualifiedName>",
            QualifiedName::new(3, "a:b").into(),
        ),
        (
            "<Matrix><Dimensions><Int32>2</Int32><Int32>1</Int32></Dimensions><Elements><Byte>1</Byte><Byte>2</Byte></Elements></Matrix>",
            matrix.unwrap().into(),
        ),
    ];
    for (xml, expected) in cases {
        let (set, uris) = load(&with_value(xml)).unwrap();
        assert_eq!(last_value(&set), expected, "{xml}");
        assert_eq!(
            last_value(&load(&write(&set, &uris)).unwrap().0),
            expected,
            "{xml}"
        );
    }
}

#[test]
fn each_fault_is_on_its_line() {
    let entity = "<!DOCTYPE a [<!ENTITY b SYSTEM 'secret'>]><UANodeSet ";
    for (old, new, words) in [
        ("<Head>18<", "<Head>1,8<", "not a value of the type Double"),
        ("<Head>18</Head>", "<Haed>18</Haed>", "no place for Haed"),
        (">Standby_1<", ">Standby<", "no member"),
        ("\"ns=1;i=6002\"", "\"ns=1;i=6001\"", "NodeId is taken"),
        ("\"ns=1;i=6002\"", "\"ns=2;i=6002\"", "no namespace 2"),
        ("\"ns=1;i=6002\"", "\"ü\"", "neither a NodeId nor an alias"),
        (
            "ValueRank=\"1\"",
            "ValueRank=\"one\"",
            "ValueRank cannot be",
        ),
        ("<UANodeSet ", entity, "DTD"),
    ] {
        let line = PUMPS[..PUMPS.find(old).unwrap()].lines().count();
        let faults = load(&PUMPS.replacen(old, new, 1)).unwrap_err();
        let fault = faults.iter().next().unwrap();
        assert!(fault.message().contains(words), "{faults}");
        assert!(fault.line() == Some(line) || new == entity, "{faults}");
    }
}

#[test]
fn a_structure_that_holds_itself_is_refused() {
    let xml = PUMPS.replace(
        r#"Name="Head" DataType="Double""#,
        r#"Name="Head" DataType="ns=1;i=3002""#,
    );
    assert!(load(&xml).unwrap_err().to_string().contains("has no end"));
}
