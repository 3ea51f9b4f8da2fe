use uagraft_isobus_fixtures::{BIN, CONNECTOR, FUNCTION};
use uagraft_isobus_protocol::Ddi;
use uagraft_isobus_protocol::dictionary::{self, Meaning};

use super::*;
use crate::{Finding, Form, PartId, Practice, Role, Setting, Unit, catalog, si_scale};

#[test]
fn the_mappings_that_the_task_controller_paper_prints_hold() {
    for (ddi, definition, role, unit) in [
        (1, 0, Role::SetpointValue, 16),
        (2, 0, Role::ActualValue, 16),
        (3, 0, Role::DefaultValue, 16),
        (4, 0, Role::MinimumValue, 16),
        (5, 0, Role::MaximumValue, 16),
        (6, 0, Role::SetpointValue, 7),
        (7, 0, Role::ActualValue, 7),
        (51, 1, Role::SetpointValue, 10),
        (116, 13, Role::Total, 11),
        (134, 27, Role::OffsetX, 10),
        (141, 29, Role::ActualState, 0),
        (158, 37, Role::SettableState, 0),
        (161, 29, Role::ActualState, 0),
        (276, 33, Role::LifetimeTotal, 13),
        (320, 95, Role::LastValue, 4),
    ] {
        let slot = catalog::slot(Ddi(ddi)).unwrap();
        let found = (slot.definition().id, slot.role, slot.unit.id);
        assert_eq!(found, (definition, role, unit), "DDI {ddi}");
    }
}

#[test]
fn every_unit_of_the_dictionary_has_an_si_unit_that_loses_nothing() {
    for definition in dictionary::all() {
        let Meaning::Quantity(scale) = &definition.meaning else {
            continue;
        };
        let (ddi, name) = (definition.ddi, &definition.name);
        let has_unit = catalog::slot(ddi).unwrap().unit != Unit::UNDEFINED;
        assert_eq!(has_unit, scale.unit().is_some(), "{name}");
        let si = si_scale(ddi).unwrap();
        let (least, most) = scale.range().into_inner();
        for value in [least, scale.apply(1), scale.apply(99), most] {
            let raw = scale.to_raw(value).expect(name);
            assert_eq!(si.to_raw(scale.convert(value, si)), Some(raw), "{name}");
        }
    }
}

#[test]
fn si_values_are_those_worked_out_from_farmers_units() {
    for (ddi, raw, si) in [
        (1, 1_500_000, 1.5e-5),   // 150 L/ha
        (6, 20_000, 0.02),        // 200 kg/ha
        (11, 8500, 8.5),          // 85,000 seeds/ha
        (72, 2_400_000, 2.4),     // 2400 L
        (121, 1_280_000, 1280.0), // 1.28 kg/L
        (122, 45_000, 4.5e-5),    // 45 g for a thousand grains
        (144, 180_000, std::f64::consts::PI),
        (215, 20, 3600.0),     // an hour
        (541, 5_400_000, 9.0), // 540 r/min
        (573, 1000, 3.6e6),    // 1 kWh
        (588, 150, 1.5e-5),    // 150 L/ha
    ] {
        let found = si_scale(Ddi(ddi)).unwrap().apply(raw);
        assert!((found / si - 1.0).abs() < 1e-15, "DDI {ddi} is {found}");
    }
}

#[test]
fn every_ddi_of_the_dictionary_gets_a_place_of_its_own() {
    let ddis: Vec<String> = dictionary::all()
        .iter()
        .map(|it| it.ddi.to_string())
        .collect();
    let implement = mapped(&root(&ddis.join(" ")).0);
    let containers = &implement.others[0].containers;
    let members = containers.iter().flat_map(|it| &it.members);
    assert_eq!(members.count(), ddis.len() - 2);
    let names: std::collections::BTreeSet<&str> = containers.iter().map(|it| &*it.name).collect();
    assert_eq!(names.len(), containers.len());
    for container in containers {
        assert!(
            container
                .name
                .starts_with(|it: char| it.is_ascii_uppercase())
        );
        assert_eq!(
            container.structure().count_ones() as usize,
            container.members.len()
        );
    }
}

#[test]
fn of_two_rates_the_one_that_can_be_set_has_the_plain_name() {
    expect(
        &mapped(&root("12 16* 17").0),
        &[
            ("Bin1.ApplicationRate.SetpointValue", "0.16*"),
            ("Bin1.ApplicationRate_2.ActualValue", "0.12"),
        ],
    );
}

#[test]
fn a_width_goes_by_actual_maximum_default_and_an_offset_comes_from_above() {
    let pool = root("136=-500")
        .part(CONNECTOR, 1, Some(0), "")
        .part(FUNCTION, 2, Some(0), "141 290* 134* 135=0 67")
        .part(SECTION, 3, Some(2), "68=1 70=2 67 134=-20 135")
        .part(SECTION, 4, Some(2), "68=1")
        .part(SECTION, 5, Some(2), "");
    let implement = mapped(&pool.0);
    expect(
        &implement,
        &[
            ("Boom1.Section1.WorkingWidth.Value", "3.67 or 3.70=2"),
            ("Boom1.Section2.WorkingWidth.Value", "4.68=1"),
            ("Boom1.Section3.WorkingWidth.Value", "none"),
            ("Boom1.DeviceElementOffset.OffsetX", "2.134*"),
            ("Boom1.Section1.DeviceElementOffset.OffsetX", "3.134=-20"),
            ("Boom1.Section2.DeviceElementOffset.OffsetX", "2.134"),
            ("Boom1.Section2.DeviceElementOffset.OffsetY", "none"),
            ("Boom1.Section2.DeviceElementOffset.OffsetZ", "0.136=-500"),
            ("Connector1.DeviceElementOffset.OffsetZ", "none"),
            ("Boom1.WorkState.ActualState", "sections"),
            ("Boom1.WorkState.Value", "2.141"),
        ],
    );
    for finding in [
        Finding::SectionsLack(PartId::Boom(0), Setting::Width, 1),
        Finding::SectionsLack(PartId::Boom(0), Setting::OffsetY, 2),
        Finding::Lacks(PartId::Connector(0), Setting::OffsetX),
    ] {
        assert!(implement.findings.contains(&finding), "{finding}");
    }
}

#[test]
fn a_bin_has_the_practice_and_the_latency_of_the_function_above_it() {
    let pool = root("")
        .part(FUNCTION, 1, Some(0), "142=800 179=1")
        .part(BIN, 2, Some(1), "6*")
        .part(BIN, 3, Some(1), "1* 142 179=0");
    let implement = mapped(&pool.0);
    expect(
        &implement,
        &[
            ("Bin1.SetpointLatency.Value", "1.142=800"),
            ("Bin1.CulturalPractice.Supported", "1.179=1 Some(Solid)"),
            ("Bin2.SetpointLatency.Value", "3.142"),
        ],
    );
    let unknown = Finding::NoPractice(PartId::Bin(1));
    assert_eq!(implement.findings, [Finding::NoSections, unknown]);
}

#[test]
fn the_form_of_the_product_makes_a_practice_concrete() {
    let names = |code, form| {
        let practices = Practice::implied_by(code, form).into_iter();
        practices.map(Practice::name).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names(1, Some(Form::Solid)), "granular-fertilizing");
    assert_eq!(names(3, Some(Form::Liquid)), "liquid-crop-protection");
    assert_eq!(names(1, None), "liquid-fertilizing granular-fertilizing");
    assert_eq!([names(4, None), names(0, None)], ["tillage", ""]);
}

#[test]
fn the_names_of_a_member_lead_back_to_its_ddi_or_to_one_that_means_the_same() {
    let twins = [
        (351, 80),
        (352, 81),
        (588, 1),
        (589, 2),
        (590, 4),
        (591, 5),
        (592, 3),
        (682, 523),
        (683, 522),
        (686, 525),
        (687, 524),
    ];
    for ddi in dictionary::all().iter().map(|it| it.ddi) {
        let Some(slot) = catalog::slot(ddi) else {
            continue;
        };
        let container = format!("{}_2", slot.definition().name);
        let unit = Unit::with_id(slot.unit.id).unwrap();
        let twin = twins.iter().find(|it| it.0 == ddi.0).map(|it| Ddi(it.1));
        let found = crate::ddi_of(&container, unit, &slot.role.to_string());
        assert_eq!(found, twin.or(Some(ddi)));
    }
}
