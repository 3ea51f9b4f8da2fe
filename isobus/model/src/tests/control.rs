use uagraft_isobus_fixtures::{BIN, FUNCTION};
use uagraft_isobus_protocol::{Ddi, Variable};

use super::*;
use crate::{Boom, Finding, PartId, may_be_written};

/// The settings, in hex, for states that are written `1`, `0` or `-`.
fn settings(boom: &Boom, states: &str) -> Option<String> {
    let state = |state| (state != '-').then_some(state == '1');
    let states: Vec<Option<bool>> = states.chars().map(state).collect();
    let settings = boom.switch(&states)?.into_iter();
    let texts: Vec<String> = settings.map(|(it, raw)| format!("{it}={raw:X}")).collect();
    Some(texts.join(" "))
}

fn boom(values: &str, sections: u16, of_section: &str) -> Boom {
    let pool = root("141").part(FUNCTION, 1, Some(0), values);
    let pool = with_sections(pool, 10..10 + sections, 1, of_section);
    mapped(&pool.0).booms.remove(0)
}

#[test]
fn the_setpoint_is_preferred_and_unused_bits_say_no_change() {
    let boom = boom("161* 290*", 6, "141*");
    assert_eq!(settings(&boom, "111111").unwrap(), "1.290=FFFFF555");
    assert_eq!(settings(&boom, "10-0--").unwrap(), "1.290=FFFFFF31");
    assert_eq!(settings(&boom, "------").unwrap(), "");
    assert_eq!(settings(&boom, "11111"), None);
}

#[test]
fn an_older_sprayer_of_exactly_16_or_32_sections_goes_by_its_actual_state() {
    let sixteen = boom("161*", 16, "");
    assert_eq!(
        settings(&sixteen, &"1".repeat(16)).unwrap(),
        "1.161=55555555"
    );
    let last_on = format!("{}1", "0".repeat(31));
    let both = boom("161* 162* 290", 32, "");
    assert_eq!(settings(&both, &last_on).unwrap(), "1.161=0 1.162=40000000");
    let only_last = format!("{}0", "-".repeat(31));
    assert_eq!(settings(&both, &only_last).unwrap(), "1.162=3FFFFFFF");
}

#[test]
fn a_section_box_without_condensed_states_is_switched_section_by_section() {
    assert_eq!(
        settings(&boom("", 2, "141*"), "10").unwrap(),
        "10.141=1 11.141=0"
    );
    assert_eq!(
        settings(&boom("161", 2, "141* 289*"), "-1").unwrap(),
        "11.289=1"
    );
}

#[test]
fn a_private_parent_is_read_or_switched_for_its_section() {
    let under = |boom, parent| {
        let pool = root("")
            .part(FUNCTION, 1, Some(0), boom)
            .part(FUNCTION, 10, Some(1), parent)
            .part(FUNCTION, 11, Some(1), parent)
            .part(SECTION, 100, Some(10), "")
            .part(SECTION, 101, Some(11), "");
        mapped(&pool.0).booms.remove(0)
    };
    let boom = under("161 290*", "141");
    assert_eq!(settings(&boom, "01").unwrap(), "1.290=FFFFFFF4");
    assert_eq!(
        boom.sections[0].actual_state[1].variable,
        Variable::new(10, 141)
    );
    assert_eq!(
        settings(&under("", "141*"), "01").unwrap(),
        "10.141=0 11.141=1"
    );
}

#[test]
fn a_section_that_nothing_switches_can_only_be_left_alone() {
    let pool = with_sections(root("141* 161 162 290*"), 1..=17, 0, "141");
    let implement = mapped(&pool.0);
    let boom = &implement.booms[0];
    assert_eq!(settings(boom, &"0".repeat(17)), None);
    assert_eq!(settings(boom, "0000000000000000-").unwrap(), "0.290=0");
    assert!(
        implement
            .findings
            .contains(&Finding::NoSwitch(PartId::Boom(0), 1))
    );
}

#[test]
fn only_the_function_with_section_control_takes_it() {
    let pool = root("141").part(FUNCTION, 1, Some(0), "141* 6* 158*").part(
        FUNCTION,
        2,
        Some(0),
        "141* 11* 160* 161 290*",
    );
    let implement = mapped(&with_sections(pool, 10..12, 2, "").0);
    let [boom] = &implement.booms[..] else {
        panic!("{:?}", implement.booms);
    };
    assert_eq!(boom.section_control, Some(Variable::new(2, 160)));
    assert_eq!(settings(boom, "11").unwrap(), "2.290=FFFFFFF5");
    assert_eq!(ways(&implement), ["Boom1.Bin2"]);
    assert!(
        implement
            .findings
            .contains(&Finding::NoBoom(PartId::Bin(0)))
    );
    assert_eq!(implement.prescription_control(Variable::new(2, 11)), None);
}

#[test]
fn a_tractor_has_nothing_to_switch() {
    let implement = mapped(&root("67 141 160* 161 290*").0);
    assert_eq!(implement.booms, []);
    assert_eq!(implement.findings, [Finding::NoSections, Finding::NoBin]);
}

#[test]
fn elements_1_and_257_stay_apart() {
    let implement = mapped(&with_sections(root(""), [257, 1], 0, "141*").0);
    assert_eq!(
        settings(&implement.booms[0], "10").unwrap(),
        "1.141=1 257.141=0"
    );
}

#[test]
fn a_setpoint_is_governed_by_its_own_element_then_its_bin_then_from_above() {
    let pool = root("158* 116* 205*")
        .part(FUNCTION, 1, Some(0), "290* 51*")
        .part(BIN, 2, Some(1), "1* 158* 71*");
    let implement = mapped(&with_sections(pool, 10..12, 1, "1*").0);
    let control = |element, ddi| {
        let control = implement.prescription_control(Variable::new(element, ddi));
        control.map(|control| control.element.0)
    };
    assert_eq!(
        [control(2, 1), control(11, 1), control(1, 51)],
        [2, 2, 0].map(Some)
    );
    assert_eq!(
        [control(0, 116), control(0, 205), control(2, 71)],
        [None; 3]
    );
}

#[test]
fn work_states_modes_and_actual_values_are_never_written() {
    for ddi in [
        2, 72, 141, 158, 160, 161, 176, 289, 290, 305, 367, 517, 0xDFFF,
    ] {
        assert!(!may_be_written(Ddi(ddi)), "{ddi}");
    }
    for ddi in [1, 71, 116, 134, 205, 57_344] {
        assert!(may_be_written(Ddi(ddi)), "{ddi}");
    }
}
