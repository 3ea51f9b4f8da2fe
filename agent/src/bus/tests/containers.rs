//! The task-controller view: its shape, and its values in SI units.

use opcua::types::VariableTypeId;
use uagraft_input::Text;
use uagraft_isobus_fixtures::{DEVICE, FUNCTION, PoolBytes, SECTION};
use uagraft_isobus_model::Supplement;

use super::*;
use crate::models::types::conformance::assert_conforms;

const PARTIAL: StatusCode = StatusCode::UncertainSubNormal;

/// A drill with a rate on each of two sub-booms, and no bin element.
pub(super) fn drill() -> Recording {
    let pool = PoolBytes::device("", NAME, b"A DRILL")
        .part(DEVICE, 0, None, "82* 116* 117 271* 141* 158* 57344*")
        .part(
            FUNCTION,
            1,
            Some(0),
            "160* 161* 290* 134* 179 13 14=2000 15",
        )
        .part(FUNCTION, 2, Some(1), "11* 12*")
        .part(FUNCTION, 3, Some(1), "11* 12")
        .part(SECTION, 10, Some(2), "67 70=750")
        .part(SECTION, 11, Some(2), "67")
        .part(SECTION, 12, Some(3), "")
        .part(SECTION, 13, Some(3), "");
    let mut bus = sprayer::connected();
    bus.connect(PAIR, &pool.0);
    bus
}

fn strings(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|text| (*text).to_owned()).collect()
}

#[test]
fn a_container_has_the_papers_numbers_and_its_members_are_in_si_units() {
    let mut bench = Bench::connected();
    bench.bus.report(PAIR, TANK, 2, 1_200_030);
    let rate = "it.TC.Bin1.ApplicationRate";
    bench.expect(&format!("{rate}.ActualValue"), 1.20003e-5, GOOD);
    bench.expect(&format!("{rate}#DataDefinitionId"), 0_u32, GOOD);
    bench.expect(&format!("{rate}#DataUnitId"), 16_u32, GOOD);
    bench.expect(&format!("{rate}#DataContainerStructureId"), 0b11_u32, GOOD);
    bench.expect("it.TC.Bin1.Content.MaximumValue", 3.0, GOOD);
    bench.expect(
        "it.TC.Boom1.Section1.DeviceElementOffset.OffsetX",
        -1.2,
        GOOD,
    );
    bench.expect("it.TC.Boom1#DeviceElementType", 8_u8, GOOD);
    bench.expect("it.TC.Boom1.Section5#DeviceElementType", 4_u8, GOOD);

    let property = NodeId::from(VariableTypeId::PropertyType).to_string();
    for (path, of_type) in [
        ("it.TC", "DVCobjectType"),
        ("it.TC.Connector1", "DETobjectType"),
        ("it.TC.Boom1.Bin1", "RSCobjectType"),
        (rate, "DTCvariableType"),
        (STATES, "DPDvariableType"),
        ("it.TC.Bin1.Content.MaximumValue", &property),
    ] {
        assert_eq!(bench.type_of(path), of_type);
    }
    let (view, way, bin) = (
        bench.space.view(),
        bench.id("it.TC.Boom1.Bin1"),
        bench.id("it.TC.Bin1"),
    );
    assert!(
        view.references(&way)
            .any(|it| it.is_forward && *it.target == bin)
    );
    assert!(view.node(&bench.id("it.TC")).unwrap().is_notifier());
}

#[test]
fn a_member_has_the_status_of_its_variable_and_an_actual_never_echoes_a_command() {
    let mut bench = Bench::connected();
    bench
        .bus
        .command(PAIR, TANK, 1, 1_500_000)
        .command(PAIR, TANK, 2, 1_500_000);
    bench.expect(
        "it.TC.Bin1.ApplicationRate.SetpointValue",
        1.5e-5,
        SUBSTITUTE,
    );
    bench.expect_bad("it.TC.Bin1.ApplicationRate.ActualValue", WAITING);
    bench.bus.wait(6000);
    bench.expect("it.TC.Boom1.Section1.WorkingWidth.Value", 3.0, GONE);
}

#[test]
fn an_array_of_rates_is_good_only_when_every_channel_is() {
    let (actual, common) = (
        "it.TC.Boom1.Bin1.ApplicationRate.ActualValue",
        "it.TC.Bin1.ApplicationRate.SetpointValue",
    );
    let mut bench = Bench::new(drill());
    bench.expect("it.TC.Boom1.Bin1#ChannelOfSection", vec![0, 0, 1, 1], GOOD);
    bench.expect_bad(actual, WAITING);

    bench
        .bus
        .report(PAIR, 3, 12, 8500)
        .report(PAIR, 3, 11, 8000);
    let (value, status) = bench.read(actual);
    let value = value.try_cast_to::<Vec<f64>>().unwrap();
    assert_eq!((value[0].is_nan(), value[1], status), (true, 8.5, PARTIAL));
    bench.expect(common, 8.0, PARTIAL);

    bench
        .bus
        .report(PAIR, 2, 12, 7000)
        .report(PAIR, 2, 11, 7000);
    bench.expect(actual, vec![7.0, 8.5], GOOD);
    bench.expect(common, 7.0, PARTIAL);
    bench.bus.report(PAIR, 2, 11, 8000);
    bench.expect(common, 8.0, GOOD);
    bench.bus.wait(6000);
    bench.expect(actual, vec![7.0, 8.5], GONE);
}

#[test]
fn the_practices_follow_what_the_implement_reports() {
    let practices = "it.TC.Bin1.CulturalPractice.Supported";
    let mut bench = Bench::new(drill());
    bench.expect_bad(practices, WAITING);
    bench.bus.report(PAIR, 1, 179, 1);
    bench.expect(practices, strings(&["granular-fertilizing"]), GOOD);
    bench.bus.report(PAIR, 1, 179, 0);
    bench.expect(practices, strings(&[]), GOOD);
}

#[test]
fn a_supplied_value_gives_way_to_the_implements_own() {
    let text = "name = 'A00C800000000001'\n[pool]\nBin1.practices = ['planting']\n\
        Connector1.offset_x_m = 2\nBoom2.width_m = 1\n\
        Boom1 = { Section2.width_m = 0.5, Section3.width_m = 0.6 }";
    let supplement = Supplement::parse(&Text::new("drill.toml", text)).unwrap();
    let supply = |site: &mut Site| _ = site.supplements.insert(supplement.name(), supplement);
    let mut bench = Bench::at_site(drill(), supply);
    let width = |section| format!("it.TC.Boom1.Section{section}.WorkingWidth.Value");
    bench.expect(&width(1), 0.75, GOOD);
    bench.expect(&width(2), 0.5, SUBSTITUTE);
    bench.expect(&width(3), 0.6, GOOD);
    bench.expect(
        "it.TC.Bin1.CulturalPractice.Supported",
        strings(&["planting"]),
        GOOD,
    );
    bench.expect("it.TC.Connector1.DeviceElementOffset.OffsetX", 2.0, GOOD);
    assert_conforms(&bench.space);

    bench
        .bus
        .report(PAIR, 10, 67, 700)
        .report(PAIR, 11, 67, 450);
    bench.expect(&width(1), 0.7, GOOD);
    bench.expect(&width(2), 0.45, GOOD);
    bench.bus.wait(6000);
    bench.expect(&width(3), 0.6, GONE);

    let findings = bench
        .read("it.TC#Findings")
        .0
        .try_cast_to::<Vec<String>>()
        .unwrap();
    assert_eq!(
        findings[0],
        "the supplement names Boom2, which this pool does not have"
    );
    assert!(findings[1].starts_with("Boom1 has no working width (DDI 67, 70 or 68) for 1 of"));
}
