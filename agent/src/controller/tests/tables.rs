//! Values in Modbus tables, read and written.

use opcua::types::{EUInformation, Range};

use super::*;
use crate::source::Slice;

const HEADER: &str = "name,address,type,access,order,scale,min,max,fault_marker,unit\n";
const EXCEEDED: StatusCode = StatusCode::UncertainEngineeringUnitsExceeded;

fn rig(rows: &str) -> Rig {
    Rig::with_list(&format!("{HEADER}{rows}\n"))
}

fn writes(rig: &Rig) -> Vec<String> {
    let mut requests = rig.device.take_table_requests();
    requests.retain(|request| !request.starts_with("read"));
    requests
}

#[tokio::test(start_paused = true)]
async fn each_coding_is_served_and_written_in_one_request() {
    let cases: [(&str, &[u16], Variant); 9] = [
        ("INT,rw", &[0xFFFE], (-2_i16).into()),
        ("UINT,rw,,0.1", &[234], 23.4.into()),
        ("REAL,rw,CDAB", &[0xE979, 0x42F6], 123.456_f32.into()),
        ("UINT48,rw", &[1, 0, 0], 4_294_967_296_u64.into()),
        (
            "ULINT,rw,CDABGHEF",
            &[0x0304, 0x0102, 0x0708, 0x0506],
            0x0102_0304_0506_0708_u64.into(),
        ),
        ("BCD32,rw", &[0x1234, 0x5678], 12_345_678_u32.into()),
        ("STRING[5],rw", &[0x4142, 0xC2B0, 0], "AB°".into()),
        ("DINT[2],rw", &[0, 1, 0xFFFF, 0xFFFF], vec![1, -1].into()),
        ("INT[2],rw,,0.5", &[1, 3], vec![0.5, 1.5].into()),
    ];
    for (columns, registers, value) in cases {
        let rig = rig(&format!("tag,40001,{columns}"));
        rig.device.load("40001", registers);
        one_pass().await;
        assert_eq!(rig.read("tag"), good(value.clone()), "{columns}");
        assert_eq!(rig.write("tag", value).await, StatusCode::Good, "{columns}");
        assert_eq!(writes(&rig), [format!("write 40001 {registers:04X?}")]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_text_and_a_float_of_different_orders_share_a_request() {
    let rig = rig("text,40001,STRING[3],r,BA\nflow,40003,REAL");
    rig.device.load("40001", &[0xB041, 0x5843, 0x42F6, 0xE979]);
    sleep(CYCLE / 2).await;
    assert_eq!(rig.device.take_table_requests(), ["read 40001-40004"]);
    assert_eq!(rig.read("text"), good("A°C"));
    assert_eq!(rig.read("flow"), good(123.456_f32));
}

#[tokio::test(start_paused = true)]
async fn a_write_to_part_of_a_register_leaves_the_rest() {
    let rig = rig("bit,40001.6,BOOL,rw\nmode,40001.8-10,USINT,rw\nwhole,40001,UINT");
    rig.device.load("40001", &[0x0081]);
    assert_eq!(rig.write("bit", true).await, StatusCode::Good);
    assert_eq!(rig.read("whole"), good(0x00C1_u16));
    assert_eq!(rig.write("mode", 5_u8).await, StatusCode::Good);
    assert_eq!(rig.write("mode", 8_u8).await, StatusCode::BadOutOfRange);
    assert_eq!(
        writes(&rig),
        ["change 40001 0040 0040", "change 40001 0700 0500"]
    );
}

#[tokio::test(start_paused = true)]
async fn only_the_named_coils_of_an_array_are_written() {
    let rig = rig("lamps,000011,BOOL[4],rw");
    let view = rig.space.view();
    let node = view.node(&rig.id("lamps")).unwrap();
    let slice = Slice::exact(&"1:2".parse().unwrap(), node.dimensions()).unwrap();
    let write = Write::part(node.point().unwrap(), slice, vec![true, true]);
    let caller = Caller::new(1, "tester");
    assert_eq!(
        node.source().write(vec![write], &caller).await,
        [StatusCode::Good]
    );
    assert_eq!(writes(&rig), ["write 00012 [0001, 0001]"]);
    assert_eq!(rig.read("lamps"), good(vec![false, true, true, false]));
}

#[tokio::test(start_paused = true)]
async fn the_elements_of_an_array_count_from_its_first_index() {
    let rig = rig("steps,40011,ARRAY[1..3] OF DINT,rw");
    assert_eq!(rig.write("steps[2]", 7).await, StatusCode::Good);
    assert_eq!(writes(&rig), ["write 40013 [0000, 0007]"]);
    assert_eq!(rig.read("steps"), good(vec![0, 7, 0]));
}

#[test]
fn a_list_cannot_name_an_element_again_or_have_nodes_without_end() {
    let refusal = |rows: &str| {
        let list = Text::new("tags.csv", &format!("{HEADER}{rows}"));
        tags::parse(&list, &Dialect::modbus())
            .unwrap_err()
            .to_string()
    };
    let twice = refusal("log,40001,INT[4]\nlog[3].Low,40011,INT\n");
    assert!(twice.contains("like an element of `log`"), "{twice}");
    let rows: String = (0..17)
        .map(|n| format!("a{n},400001,INT[60000]\n"))
        .collect();
    assert!(refusal(&rows).contains("more than 1000000 values"));
}

#[tokio::test(start_paused = true)]
async fn what_does_not_fit_is_not_sent() {
    let rig = rig("text,40001,STRING[3],rw\ndigits,40003,BCD16,rw");
    assert_eq!(rig.write("text", "AB°").await, StatusCode::BadOutOfRange);
    assert_eq!(rig.write("text", "A\0B").await, StatusCode::BadOutOfRange);
    assert_eq!(
        rig.write("digits", 10_000_u16).await,
        StatusCode::BadOutOfRange
    );
    assert_eq!(writes(&rig), [""; 0]);
}

#[tokio::test(start_paused = true)]
async fn a_fault_marker_and_bad_digits_are_no_values() {
    let rig = rig("oil,40001,INT,r,,0.1,,,0x8000\ndigits,40002,BCD16");
    rig.device.load("40001", &[0x8000, 0x12A4]);
    one_pass().await;
    assert_eq!(rig.read("oil"), bad(StatusCode::BadSensorFailure));
    assert_eq!(rig.read("digits"), bad(StatusCode::BadDecodingError));
    rig.device.load("40001", &[0x8001]);
    one_pass().await;
    assert_eq!(rig.read("oil"), good(-3_276.7));
}

#[tokio::test(start_paused = true)]
async fn a_fault_marker_cannot_be_written() {
    let rig = rig(
        "oil,40001,INT,rw,,0.1,,,0x8000\nflow,40002,REAL,rw,CDAB,,,,-999.9\nmode,40004.4-7,INT,rw,,,,,-1",
    );
    assert_eq!(rig.write("oil", -3_276.8).await, StatusCode::BadOutOfRange);
    assert_eq!(
        rig.write("flow", -999.9_f32).await,
        StatusCode::BadOutOfRange
    );
    assert_eq!(rig.write("mode", -1_i16).await, StatusCode::BadOutOfRange);
    assert_eq!(rig.write("oil", -3_276.7).await, StatusCode::Good);
    assert_eq!(writes(&rig), ["write 40001 [8001]"]);
}

#[tokio::test(start_paused = true)]
async fn one_end_of_a_range_holds_however_far_the_other_is() {
    let rig = rig("up,40001,REAL,rw,,,0,3.4e38\ndown,40003,REAL,rw,,,-1e9,1");
    for (tag, beyond, within) in [("up", -0.01_f32, 0.0_f32), ("down", 1.01, 1.0)] {
        assert_eq!(rig.write(tag, beyond).await, StatusCode::BadOutOfRange);
        assert_eq!(rig.write(tag, within).await, StatusCode::Good);
    }
}

#[tokio::test(start_paused = true)]
async fn a_range_is_published_and_holds_both_ways() {
    let rig = rig("level,40001,INT,rw,,0.07,0,0.21,,m\nshare,40002,REAL,rw,,,0,0.1");
    let property = |path| match rig.read(path).0 {
        Variant::ExtensionObject(object) => object,
        other => panic!("{other:?}"),
    };
    let range = Range {
        low: 0.0,
        high: 0.21,
    };
    assert_eq!(property("level#EURange").inner_as(), Some(&range));
    let unit = property("level#EngineeringUnits");
    assert_eq!(
        unit.inner_as::<EUInformation>().unwrap().display_name,
        "m".into()
    );

    // Both ends are just beyond their range, by rounding alone.
    assert_eq!(rig.write("level", 0.21).await, StatusCode::Good);
    assert_eq!(rig.write("share", 0.1_f32).await, StatusCode::Good);
    assert_eq!(
        [rig.read("level").1, rig.read("share").1],
        [StatusCode::Good; 2]
    );
    for beyond in [0.28, 0.22, -0.01] {
        assert_eq!(
            rig.write("level", beyond).await,
            StatusCode::BadOutOfRange,
            "{beyond}"
        );
    }
    rig.device.load("40001", &[4]);
    one_pass().await;
    assert_eq!(rig.read("level"), (0.28.into(), EXCEEDED));
}
