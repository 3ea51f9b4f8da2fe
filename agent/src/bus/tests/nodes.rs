//! The shape of the address space, what subscribers are told, and what other processes see.

use std::sync::Arc;

use parking_lot::Mutex;
use uagraft_isobus_fixtures::samples;
use uagraft_process_image::{Quality, Reader};

use super::*;
use crate::models::types::conformance::assert_conforms;
use crate::models::types::di;
use crate::source::{MountId, Observer};

/// The browse names from DeviceSet down to a node.
fn browse_path(bench: &Bench, path: &str) -> String {
    let view = bench.space.view();
    let line = std::iter::successors(view.node(&bench.id(path)), |it| view.node(it.parent()?));
    let mut names: Vec<String> = line.map(|it| it.browse_name().name.to_string()).collect();
    names.reverse();
    names.join("/")
}

#[test]
fn both_views_hang_under_the_implement_in_the_device_set() {
    let mut bench = Bench::connected();
    bench.expect("it#SerialNumber", "0001", GOOD);
    bench.expect("it#NAME", "A00C800000000001", GOOD);
    bench.expect("it.11#ElementType", "Section", GOOD);
    bench.expect("it.TC.Bin1#ElementNumber", TANK, GOOD);
    for (path, below) in [
        ("it.3.2", "Element0/Element2/Element3/ParameterSet/DDI2"),
        (STATES, "TC/Boom1/ParameterSet/WorkState/ActualState"),
    ] {
        let expected = format!("DeviceSet/A00C800000000001/{below}");
        assert_eq!(browse_path(&bench, path), expected);
    }
    let view = bench.space.view();
    let shown = |path| view.node(&bench.id(path)).unwrap().display_name();
    assert_eq!(
        ["it", "it.3", "it.3.72"].map(shown),
        ["Made-up sprayer 15 m", "Tank", "Actual Volume Content"]
    );
    assert!(view.nodes().all(|node| !node.is_writable()));
    assert_eq!(
        view.node(&bench.id("it")).unwrap().parent(),
        Some(&di::DEVICE_SET)
    );
}

#[test]
fn an_item_says_what_it_is_and_is_listed_in_a_functional_group() {
    let mut bench = Bench::connected();
    bench.expect("it.3.72#DDI", 72_u16, GOOD);
    bench.expect("it.3.72#DDEName", "Actual Volume Content", GOOD);
    bench.expect("it#NAME#DeviceClass", 6_u32, GOOD);
    bench.expect("it#NAME#IndustryGroup", 2_u32, GOOD);
    let view = bench.space.view();
    for (path, of_type, group) in [
        ("it.3.72", "ISOBUSAnalogItemType", "it.3#ProcessData"),
        ("it.3.73", "ISOBUSAnalogItemType", "it.3#Properties"),
        ("it.11.67", "ISOBUSAnalogItemType", "it.11#Dimensions"),
        ("it.2.161", "ISOBUSDiscreteItemType", "it.2#ProcessData"),
        ("it#NAME", "NAMEType", "it#Identification"),
    ] {
        let (id, group) = (bench.id(path), bench.id(group));
        assert_eq!(bench.type_of(path), of_type);
        let mut members = view.references(&group).filter(|it| it.is_forward);
        assert!(members.any(|it| *it.target == id), "{path}");
    }
}

#[test]
fn every_real_pool_is_served_with_all_mandatory_children() {
    let real = samples::pools().into_iter().map(|pool| pool.bytes);
    for pool in real.chain([sprayer::pool()]) {
        let mut bench = Bench::connected();
        bench.bus.connect(PAIR, &pool);
        bench.expect("it.TC#RevisionCounter", -1, GOOD);
        assert_conforms(&bench.space);
    }
}

#[derive(Default)]
struct Subscriber(Mutex<Vec<u32>>);

impl Observer for Subscriber {
    fn points_changed(&self, _mount: MountId, points: &[u32]) {
        self.0.lock().extend(points);
    }

    fn model_changed(&self) {}
}

#[test]
fn subscribers_hear_of_every_variable_that_changes_and_not_of_a_repeat() {
    let mut bench = Bench::connected();
    bench.listen();
    let subscriber = Arc::new(Subscriber::default());
    bench.space.observe(Arc::downgrade(&subscriber) as _);
    let view = bench.space.view();
    let samples = || view.nodes().map(|node| node.sample()).collect::<Vec<_>>();

    let steps: [fn(&mut Recording) -> &mut Recording; 5] = [
        |bus| bus.report(PAIR, BOOM, 161, 1),
        |bus| bus.command(PAIR, TANK, 1, 500),
        |bus| bus.refuse(PAIR, TANK, 1),
        |bus| bus.wait(6000),
        |bus| {
            bus.ask_label(PAIR, sprayer::LABEL)
                .activate(PAIR)
                .report(PAIR, BOOM, 161, 1)
        },
    ];
    for step in steps {
        let before = samples();
        step(&mut bench.bus);
        bench.listen();
        let told = std::mem::take(&mut *subscriber.0.lock());
        assert_ne!(samples(), before);
        for (node, before) in view.nodes().zip(before) {
            let is_told = node.point().is_some_and(|point| told.contains(&point));
            assert!(is_told || node.sample() == before, "{}", node.id());
        }
    }
    bench.bus.report(PAIR, BOOM, 161, 1);
    bench.listen();
    assert!(subscriber.0.lock().is_empty());
}

#[test]
fn another_process_finds_the_values_in_the_image() {
    let mut bench = Bench::connected();
    bench.bus.report(PAIR, TANK, 2, 1_200_030);
    let name = bench.images().remove(0);
    let (image, cells) = Reader::open(&bench.images.path().join(name)).unwrap();
    let cell = cells
        .iter()
        .position(|it| it.name == "A00C800000000001.3.2");

    let mut words = Vec::new();
    assert_eq!(image.read(cell.unwrap(), &mut words).quality, Quality::Good);
    assert_eq!(words, [12_000.3_f64.to_bits()]);
    let now = UNIX_EPOCH + bench.bus.now;
    assert!(image.is_fresh(now));
    drop(bench.follower);
    assert!(!image.is_fresh(now));
}
