use uagraft_isobus_fixtures::{BIN, DEVICE, FUNCTION, PoolBytes, SECTION, samples};

use super::mapped;
use crate::{StateSource, WorkState};

fn root(ddis: &[u16]) -> PoolBytes {
    PoolBytes::device("", 1, b"LABEL01").element(DEVICE, 0, None, ddis)
}

/// A line for each section: its boom, itself, and its sources as `element.DDI:position`.
fn outline(pool: &PoolBytes) -> Vec<String> {
    let mut lines = Vec::new();
    for boom in mapped(&pool.0).booms {
        for section in boom.sections {
            let mut line = format!("{}/{}", boom.element, section.element);
            for StateSource { variable, position } in section.actual_state {
                let position = position.map(|at| format!(":{at}")).unwrap_or_default();
                line += &format!(" {variable}{position}");
            }
            lines.push(line);
        }
    }
    lines
}

#[test]
fn sections_count_by_element_number_across_sub_booms() {
    let pool = root(&[141])
        .element(FUNCTION, 2, Some(0), &[161, 290])
        .element(FUNCTION, 3, Some(2), &[141])
        .element(FUNCTION, 4, Some(2), &[141])
        .element(SECTION, 300, Some(3), &[])
        .element(SECTION, 11, Some(4), &[])
        .element(SECTION, 10, Some(4), &[])
        .element(SECTION, 299, Some(3), &[]);
    let expected = [
        "2/10 2.161:0",
        "2/11 2.161:1",
        "2/299 2.161:2",
        "2/300 2.161:3",
    ];
    assert_eq!(outline(&pool), expected);
}

#[test]
fn each_condensed_state_covers_sixteen_sections() {
    let add = |pool: PoolBytes, number| pool.element(SECTION, number, Some(0), &[]);
    let outline = outline(&(1..=33).fold(root(&[161, 162]), add));
    assert_eq!(outline[15..17], ["0/16 0.161:15", "0/17 0.162:0"]);
    assert_eq!(outline[31..], ["0/32 0.162:15", "0/33"]);
}

#[test]
fn an_old_section_box_has_only_a_state_for_each_section() {
    let pool = root(&[141])
        .element(FUNCTION, 1, Some(0), &[141])
        .element(SECTION, 2, Some(1), &[141])
        .element(SECTION, 3, Some(1), &[141]);
    assert_eq!(outline(&pool), ["1/2 2.141", "1/3 3.141"]);
}

#[test]
fn a_private_parent_speaks_for_its_section_and_is_no_boom() {
    let under = |boom: &[u16]| {
        root(&[])
            .element(FUNCTION, 1, Some(0), boom)
            .element(FUNCTION, 10, Some(1), &[141])
            .element(FUNCTION, 11, Some(1), &[141])
            .element(SECTION, 100, Some(10), &[])
            .element(SECTION, 101, Some(11), &[])
    };
    assert_eq!(outline(&under(&[])), ["1/100 10.141", "1/101 11.141"]);
    let both = ["1/100 1.161:0 10.141", "1/101 1.161:1 11.141"];
    assert_eq!(outline(&under(&[161, 290])), both);
}

#[test]
fn neither_a_setpoint_nor_a_shared_state_is_a_sections_actual() {
    let pool = root(&[141, 289, 290])
        .element(SECTION, 1, Some(0), &[289])
        .element(SECTION, 2, Some(0), &[289]);
    assert_eq!(outline(&pool), ["0/1", "0/2"]);
}

#[test]
fn booms_and_bins_count_in_element_order() {
    let pool = root(&[])
        .element(FUNCTION, 9, Some(0), &[161])
        .element(FUNCTION, 5, Some(0), &[161])
        .element(FUNCTION, 4, Some(0), &[161])
        .element(BIN, 21, Some(5), &[])
        .element(BIN, 20, Some(9), &[])
        .element(SECTION, 1, Some(9), &[])
        .element(SECTION, 2, Some(5), &[]);
    assert_eq!(outline(&pool), ["5/2 5.161:0", "9/1 9.161:0"]);
    let bins = mapped(&pool.0).bins.into_iter().map(|bin| bin.element.0);
    assert_eq!(bins.collect::<Vec<_>>(), [20, 21]);
}

#[test]
fn two_bits_give_a_state_and_nothing_else_passes_for_one() {
    use WorkState::{Error, NotInstalled, Off, On};
    let decode = |position, value: u32| {
        let variable = uagraft_isobus_protocol::Variable::new(0, 0);
        StateSource { variable, position }.decode(value.cast_signed())
    };
    let condensed = [0, 1, 2, 3, 15].map(|at| decode(Some(at), 0x8000_00E1));
    assert_eq!(condensed, [On, Off, Error, NotInstalled, Error]);
    let alone = [0, 1, 2, 3, 5, u32::MAX].map(|value| decode(None, value));
    assert_eq!(alone, [Off, On, Error, NotInstalled, Error, Error]);
}

#[test]
fn every_section_of_every_real_pool_has_a_boom_and_a_state() {
    for real in samples::pools() {
        let booms = mapped(&real.bytes).booms;
        let mut sections = booms.iter().flat_map(|boom| &boom.sections);
        assert!(
            sections.all(|it| !it.actual_state.is_empty()),
            "{}",
            real.name
        );

        let Some(device) = real.device else {
            continue;
        };
        let mut remarks = device.oddities.iter();
        let stated = remarks.find_map(|remark| remark.split_once(" sections under"));
        let expected = match real.name.as_str() {
            "adapt-agco-microtrak.DVC-2.v3.ddop" => vec![3, 1],
            "kverneland-18-devices.DVC-7.v3.ddop" => vec![48, 1, 1],
            _ => Vec::from_iter(stated.map(|(count, _)| count.parse().unwrap())),
        };
        let sizes: Vec<usize> = booms.iter().map(|boom| boom.sections.len()).collect();
        assert_eq!(sizes, expected, "{}", real.name);
    }
}
