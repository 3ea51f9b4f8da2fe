//! What goes into a row comes out the same, also on a server that numbers its namespaces otherwise.

use opcua::types::{
    Argument, ByteString, DateTime, ExtensionObject, LocalizedText, NodeId, ObjectTypeId,
    QualifiedName, StatusCode, UAString, Variant,
};
use uagraft_history::{Sample, Status, Time, Value};

use super::{events, portable, values};
use crate::models::types::new_space;
use crate::server::graph::Graph;
use crate::source::Event;

fn graph(uris: &[&str]) -> Graph {
    let space = new_space();
    for uri in uris {
        space.namespace(uri).unwrap();
    }
    Graph::new(space.view())
}

fn stored(value: Value) -> Sample {
    Sample {
        value,
        ..Sample::mark(Time(7), Status::GOOD)
    }
}

#[test]
fn plain_values_need_no_bytes_and_all_come_back_exactly() {
    let graph = graph(&[]);
    let cases: [(Variant, bool); 14] = [
        (true.into(), true),
        ((-128_i8).into(), true),
        (u32::MAX.into(), true),
        ((1_i64 << 53).into(), true),
        (((1_i64 << 53) + 1).into(), false),
        ((u64::MAX - 1).into(), false),
        (0.1_f32.into(), true),
        (f64::INFINITY.into(), true),
        ((-0.0).into(), false),
        (f64::NAN.into(), false),
        ("ä".into(), true),
        ("a\0b".into(), false),
        (LocalizedText::new("de", "an").into(), false),
        (vec![1_u16, 2].into(), false),
    ];
    for (value, is_plain) in cases {
        let row = values::to_row(&value, &graph).unwrap();
        assert_eq!(row.data.is_none(), is_plain, "{value:?}");
        assert!(!row.number.is_some_and(f64::is_nan));
        let back = values::from_row(&stored(row), &graph).value;
        assert_eq!(format!("{back:?}"), format!("{value:?}"));
    }
    let huge = UAString::from("x".repeat(300_000)).into();
    let refusal = Err(StatusCode::BadEncodingLimitsExceeded);
    assert_eq!(values::to_row(&huge, &graph), refusal);
}

#[test]
fn times_keep_every_tick_and_null_is_no_time() {
    let now = DateTime::from(134_000_000_001_234_567);
    assert_eq!(values::date_time(values::time(now)), now);
    assert_eq!(values::stated_time(DateTime::null()), None);
    assert!(values::date_time(Time::MIN).is_null());
}

#[test]
fn a_fetched_event_names_the_nodes_that_mirror_its_own() {
    let agent = graph(&["urn:uagraft:press", "urn:uagraft:types:isobus"]);
    let central = graph(&[
        "urn:uagraft:types:isobus",
        "urn:uagraft:press",
        "urn:uagraft:t1:press",
    ]);
    let event = |ids: u16, names: u16, types: u16| {
        let argument = ExtensionObject::from_message(Argument {
            data_type: NodeId::new(ids, "Mode"),
            array_dimensions: Some(Vec::new()),
            ..Argument::default()
        });
        let mut event = Event::new(NodeId::new(types, "Kind"), NodeId::new(ids, "Main"), "Hot")
            .at(values::date_time(Time(7)))
            .source_name("Main")
            .field(QualifiedName::new(names, "Detail"), argument)
            .field("Numbers", vec![1, 2])
            .field("Nothing", Variant::Empty);
        event.id = ByteString::from(b"id");
        event.notifiers = vec![NodeId::new(ids, "#Configuration")];
        event
    };
    let mut row = events::to_row(&event(4, 4, 5), &agent).unwrap();
    assert_eq!(
        events::from_row(&stored(row.clone()), &agent),
        event(4, 4, 5)
    );
    portable::adopt("t1", row.data.as_mut().unwrap());
    assert_eq!(
        events::from_row(&stored(row.clone()), &central),
        event(6, 5, 4)
    );

    row.data.as_mut().unwrap().truncate(30);
    let damaged = events::from_row(&stored(row), &central);
    assert_eq!(damaged.kind, ObjectTypeId::EventQueueOverflowEventType);
}
