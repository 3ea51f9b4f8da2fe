use proptest::prelude::*;
use uagraft_isobus_fixtures::{DEVICE, FUNCTION, PoolBytes, SECTION, samples, sprayer};

use super::*;
use crate::Variable;
use crate::testing::seeded;

fn device() -> PoolBytes {
    PoolBytes::device("Drill", 1, b"LABEL01").element(DEVICE, 0, None, &[])
}

fn parents(pool: &Pool) -> Vec<(u16, Option<u16>)> {
    let pair = |it: &Element| (it.number.0, it.parent.map(|parent| parent.0));
    pool.elements().iter().map(pair).collect()
}

#[test]
fn every_real_pool_is_whole_and_has_the_objects_of_its_export() {
    for real in samples::pools() {
        let pool = Pool::parse(&real.bytes);
        assert_eq!(pool.findings(), [], "{}", real.name);
        let device = pool.device().unwrap();
        let is_version_4 = real.name.contains(".v4.");
        assert_eq!(device.layout == Layout::Version4, is_version_4);

        let expected = match real.device {
            Some(exported) => {
                assert_eq!(device.name.to_string(), exported.name.to_uppercase());
                let samples::Counts { det, dpd, dpt, dvp } = exported.counts;
                [det, dpd, dpt, dvp]
            }
            // The one pool that is from no export; its counts are in the list of sources.
            None => [20, 17, 53, 6],
        };
        assert_eq!(pool.counts().in_order(), expected, "{}", real.name);
        assert_eq!(pool.elements().len(), expected[0]);
    }
}

#[test]
fn the_layout_is_told_from_the_byte_after_the_labels() {
    let read = |bytes: PoolBytes| {
        let device = Pool::parse(&bytes.0).device().unwrap().clone();
        (device.layout, device.structure_label.to_string())
    };
    let alone = || PoolBytes::device("", 1, b"\x03\0\0\0\0\0\xFF");
    let label = "030000000000FF".to_owned();
    assert_eq!(read(alone()), (Layout::Version3, label.clone()));
    assert_eq!(read(alone().bytes(&[0])), (Layout::Version4, label.clone()));
    assert_eq!(
        read(alone().bytes(b"\x01D")),
        (Layout::Version4, label + "44")
    );
}

#[test]
fn elements_may_share_a_value_refer_forward_and_count_past_255() {
    let bytes = device()
        .linked_element(30, SECTION, "", [257, 20], &[40])
        .linked_element(31, SECTION, "", [1, 20], &[40])
        .linked_element(20, FUNCTION, "", [3585, 0], &[])
        .process_data(40, 67)
        .constant(41, 134, 5);
    let pool = Pool::parse(&bytes.0);
    assert_eq!(pool.findings(), []);
    let tree = [(0, None), (1, Some(3585)), (257, Some(3585)), (3585, None)];
    assert_eq!(parents(&pool), tree);
    let has_width = |it: &&Element| it.entry(Ddi(67)).is_some();
    assert_eq!(pool.elements().iter().filter(has_width).count(), 2);
}

#[test]
fn a_later_object_replaces_the_one_with_its_id() {
    let first = device().linked_element(9, FUNCTION, "Boom", [1, 1], &[]);
    let update = PoolBytes::device("Drillmaschine", 1, b"LABEL01");
    let update = update.linked_element(9, FUNCTION, "Gestänge", [1, 1], &[]);
    let pool = Pool::parse(&first.0).merged(&update.0);
    assert_eq!(pool.device().unwrap().designator, "Drillmaschine");
    assert_eq!(pool.elements()[1].designator, "Gestänge");
    assert_eq!(pool, Pool::parse(&[first.0, update.0].concat()));
}

#[test]
fn loose_references_are_findings_but_lose_nothing() {
    let bytes = device()
        .linked_element(9, FUNCTION, "", [1, 1], &[40, 41, 42, 43])
        .constant(40, 67, 1)
        .process_data(41, 67)
        .bytes(b"DPD\x2A\0\x01\0\0\0\0\xFE\xFF");
    let pool = Pool::parse(&bytes.0);
    let findings = [
        Finding::DuplicateValue(Variable::new(1, 67)),
        Finding::MissingPresentation(65_534),
        Finding::MissingValue(ElementNumber(1), 43),
    ];
    assert_eq!((pool.findings(), pool.loss()), (&findings[..], None));
    let width = pool.elements()[1].entry(Ddi(67)).unwrap();
    let (settable, triggers) = (true, Triggers(0b1001));
    assert_eq!(width.kind, EntryKind::ProcessData { settable, triggers });
}

#[test]
fn what_loses_a_part_of_the_pool_is_named() {
    let [one, high] = [ElementNumber(1), ElementNumber(4096)];
    let end = device().0.len();
    let function = |pool: PoolBytes, id, links| pool.linked_element(id, FUNCTION, "", links, &[]);
    let with_one = |parent| function(device(), 8, [1, parent]);
    for (bytes, finding) in [
        (PoolBytes::default(), Finding::NoDevice),
        (device().bytes(b"DET\x09\0\x02"), Finding::Truncated(end)),
        (device().bytes(b"XYZ\0\0\0\0"), Finding::UnknownObject(end)),
        (with_one(77), Finding::MissingParent(one)),
        (with_one(8), Finding::Loop(one)),
        (function(with_one(9), 9, [2, 8]), Finding::Loop(one)),
        (
            function(with_one(1), 9, [1, 1]),
            Finding::DuplicateElement(one),
        ),
        (
            function(device(), 8, [4096, 1]),
            Finding::ElementNumberTooHigh(high),
        ),
    ] {
        assert_eq!(Pool::parse(&bytes.0).loss(), Some(finding));
    }
}

#[test]
fn shared_values_cannot_multiply_without_bound() {
    let ids: Vec<u16> = (1000..1100).collect();
    let add_value = |pool: PoolBytes, id: &u16| pool.process_data(*id, *id);
    let add_element = |pool: PoolBytes, id| pool.linked_element(id, SECTION, "", [id, 1], &ids);
    let bytes = (2..102).fold(ids.iter().fold(device(), add_value), add_element);
    let pool = Pool::parse(&bytes.0);
    assert_eq!(pool.loss(), Some(Finding::TooManyValues));
    let entries: usize = pool.elements().iter().map(|it| it.entries.len()).sum();
    assert!(entries <= MOST_ENTRIES);
}

#[test]
fn control_bytes_in_a_text_go_no_further() {
    let bytes = PoolBytes::device("\u{FEFF}Two\nlines\u{1B}\0\0", 1, b"LABEL01");
    assert_eq!(
        Pool::parse(&bytes.0).device().unwrap().designator,
        "Two lines"
    );
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_damaged_pool_still_gives_a_tree_without_loops(
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 0..12),
        cut: prop::sample::Index,
    ) {
        let mut bytes = sprayer::pool();
        for (place, byte) in damage {
            *place.get_mut(&mut bytes) = byte % 20;
        }
        for bytes in [&bytes, &bytes[..cut.index(bytes.len())]] {
            let pool = Pool::parse(bytes);
            for element in pool.elements() {
                prop_assert!(pool.ancestors(element).nth(tree::DEEPEST).is_none());
                prop_assert!(element.parent.is_none_or(|parent| pool.element(parent).is_some()));
            }
        }
    }
}

#[test]
fn a_pool_comes_back_from_its_bytes_in_either_layout() {
    for sample in samples::pools() {
        let pool = Pool::parse(&sample.bytes);
        let own = pool.to_bytes(pool.device().unwrap().layout);
        assert_eq!(own.len(), sample.bytes.len(), "{}", sample.name);
        assert_eq!(Pool::parse(&own), pool, "{}", sample.name);
        for layout in [Layout::Version3, Layout::Version4] {
            let other = Pool::parse(&pool.to_bytes(layout));
            assert_eq!(other.device().unwrap().layout, layout);
            assert_eq!(other.elements(), pool.elements());
        }
    }
}
