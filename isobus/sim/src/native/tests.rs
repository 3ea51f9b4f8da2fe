use uagraft_isobus_model::{Member, PartId, Quantity, Role, Setting};
use uagraft_isobus_protocol::Variable;

use super::*;
use crate::machine::{Mode, Refusal};
use crate::testing::ms;

/// 100 kg/ha, and 100 L/ha.
const KILOGRAMS_100: i32 = 10_000;
const LITRES_100: i32 = 1_000_000;

fn automatic(native: Native) -> Machine {
    let mut machine = native.machine(Duration::ZERO);
    machine.start_automatic_task();
    machine
}

/// A member by its path, such as `Boom1.Bin2`, `ApplicationRate` and its role.
fn member<'a>(machine: &'a Machine, part: &str, container: &str, role: Role) -> &'a Member {
    let mut parts = machine.model().parts().into_iter();
    let part = parts.find(|it| it.id.to_string() == part).unwrap();
    let container = part.containers.iter().find(|it| it.name == container);
    container.unwrap().member(role).unwrap()
}

fn values(machine: &Machine, part: &str, container: &str, role: Role) -> Vec<i32> {
    let variables = member(machine, part, container, role).targets().into_iter();
    variables.map(|it| machine.value(it).unwrap()).collect()
}

fn actual_rates(machine: &Machine, part: &str) -> Vec<i32> {
    values(machine, part, "ApplicationRate", Role::ActualValue)
}

fn total(machine: &Machine, bin: &str) -> i32 {
    values(machine, bin, "ApplicationTotal", Role::Total)[0]
}

fn set_rates(
    machine: &mut Machine,
    part: &str,
    rates: impl IntoIterator<Item = i32>,
) -> Result<(), Refusal> {
    let targets = member(machine, part, "ApplicationRate", Role::SetpointValue).targets();
    let settings: Vec<(Variable, i32)> = targets.into_iter().zip(rates).collect();
    machine.set_all(&settings)
}

/// Switches on as many from the left, and the others off.
fn switch_on(machine: &mut Machine, boom: usize, count: usize) {
    let states: Vec<_> = (0..400).map(|at| Some(at < count)).collect();
    machine.switch_boom(boom, &states);
}

fn working(machine: &Machine, boom: usize) -> usize {
    machine.sections_of(boom).iter().filter(|on| **on).count()
}

#[test]
fn each_machine_has_the_papers_parts_and_lacks_nothing() {
    let one_to_one = "Boom1.Bin1 Boom2.Bin2 Boom3.Bin3 Boom4.Bin4";
    let one_to_many = "Boom1.Bin1 Boom1.Bin2 Boom1.Bin3 Boom1.Bin4 Boom1.Bin5 Boom1.Bin6";
    let many_to_many = "Boom1.Bin1 Boom1.Bin2 Boom2.Bin1 Boom2.Bin3 Boom3.Bin2 Boom3.Bin3";
    for (native, sections, channels, ways) in [
        (Native::SPRAYER, &[200; 4][..], 4, one_to_one),
        (Native::SEED_DRILL, &[400], 2400, one_to_many),
        (Native::THREE_BOOMS, &[8; 3], 6, many_to_many),
    ] {
        let machine = native.machine(Duration::ZERO);
        let model = machine.model();
        assert_eq!(machine.pool().findings(), [], "{}", native.name);
        assert_eq!(model.findings, [], "{}", native.name);
        let lengths: Vec<usize> = model.booms.iter().map(|it| it.sections.len()).collect();
        assert_eq!(lengths, sections);
        assert_eq!(model.setpoints.len(), channels);
        let ids = model.parts().into_iter().map(|part| part.id);
        let found = ids.filter(|id| matches!(id, PartId::Resource(..)));
        let found: Vec<String> = found.map(|id| id.to_string()).collect();
        assert_eq!(found.join(" "), ways);
        assert_eq!(model.others.len(), 1, "an outlet is no part of its own");
    }
}

#[test]
fn sections_lie_side_by_side_from_the_left_without_a_gap() {
    for (native, booms, half) in [
        (Native::SPRAYER, 3..4, 12_000),
        (Native::SEED_DRILL, 0..1, 6000),
        (Native::THREE_BOOMS, 0..3, 12_000),
    ] {
        let (machine, mut edge) = (native.machine(Duration::ZERO), -half);
        for section in machine.model().booms[booms]
            .iter()
            .flat_map(|it| &it.sections)
        {
            let [width, middle] = [Setting::Width, Setting::OffsetY].map(|setting| {
                match setting
                    .find(&section.containers)
                    .unwrap()
                    .value
                    .quantities()
                {
                    [Quantity::Constant(_, millimetres)] => *millimetres,
                    other => panic!("{other:?}"),
                }
            });
            assert_eq!(middle - width / 2, edge, "{}", native.name);
            edge += width;
        }
        assert_eq!(edge, half);
    }
}

#[test]
fn sections_follow_after_the_times_that_the_boom_states() {
    let mut sprayer = automatic(Native::SPRAYER);
    switch_on(&mut sprayer, 2, 150);
    assert!(sprayer.is_working(), "they are about to");
    for (time, count) in [(199, 0), (200, 150)] {
        sprayer.advance(ms(time));
        assert_eq!([1, 2].map(|boom| working(&sprayer, boom)), [0, count]);
    }
    switch_on(&mut sprayer, 2, 0);
    for (time, count) in [(299, 150), (300, 0)] {
        sprayer.advance(ms(time));
        assert_eq!(working(&sprayer, 2), count);
    }
    assert!(!sprayer.is_working());
}

#[test]
fn each_channel_of_the_drill_follows_its_own_setpoints_in_turn() {
    let mut drill = automatic(Native::SEED_DRILL);
    set_rates(&mut drill, "Boom1.Bin2", 1000..).unwrap();
    drill.advance(ms(100));
    set_rates(&mut drill, "Boom1.Bin2", [7, 8]).unwrap();

    drill.advance(ms(299));
    assert_eq!(actual_rates(&drill, "Boom1.Bin2"), [0; 400]);
    let mut expected = Vec::from_iter(1000..1400);
    drill.advance(ms(399));
    assert_eq!(actual_rates(&drill, "Boom1.Bin2"), expected);
    expected[..2].copy_from_slice(&[7, 8]);
    drill.advance(ms(400));
    assert_eq!(actual_rates(&drill, "Boom1.Bin2"), expected);
    for neighbour in ["Boom1.Bin1", "Boom1.Bin3"] {
        assert_eq!(actual_rates(&drill, neighbour), [0; 400]);
    }
}

#[test]
fn rates_that_are_sent_again_make_no_work() {
    let mut drill = automatic(Native::SEED_DRILL);
    for time in [0, 100, 1000] {
        drill.advance(ms(time));
        set_rates(&mut drill, "Boom1.Bin1", 1000..).unwrap();
        assert_eq!(drill.next_change(), (time < 300).then_some(ms(300)));
    }
}

#[test]
fn a_flood_of_rates_is_followed_early_and_ends_with_the_last() {
    let mut drill = automatic(Native::SEED_DRILL);
    let targets = member(&drill, "Bin1", "ApplicationRate", Role::SetpointValue).targets();
    for rate in 1..=10_000 {
        let settings: Vec<_> = targets.iter().map(|it| (*it, rate)).collect();
        drill.set_all(&settings).unwrap();
    }
    drill.advance(Duration::ZERO);
    assert!((1..1000).contains(&actual_rates(&drill, "Boom1.Bin1")[0]));
    drill.advance(ms(300));
    assert_eq!(actual_rates(&drill, "Boom1.Bin1"), [10_000; 400]);
}

#[test]
fn a_rate_beyond_its_bins_limit_refuses_its_whole_row() {
    let mut drill = automatic(Native::SEED_DRILL);
    let refused = set_rates(&mut drill, "Boom1.Bin1", [5000, 1_000_001]);
    assert_eq!(refused, Err(Refusal::OutOfRange));
    assert_eq!(drill.next_change(), None);

    let mut sprayer = automatic(Native::THREE_BOOMS);
    for (rate, is_taken) in [
        (0, true),
        (99_999, false),
        (100_000, true),
        (20_000_001, false),
    ] {
        let outcome = set_rates(&mut sprayer, "Boom3.Bin2", [rate]);
        assert_eq!(outcome.is_ok(), is_taken, "{rate}");
    }
}

#[test]
fn one_outlet_takes_a_rate_in_a_row_as_it_does_alone() {
    let [mut alone, mut in_a_row] = [Native::SEED_DRILL; 2].map(automatic);
    let outlet = member(&alone, "Boom1.Bin2", "ApplicationRate", Role::SetpointValue).targets()[7];
    let rates = [5000, i32::MIN, -1, 0, 1, 1_000_000, 1_000_001, i32::MAX];
    for (second, rate) in (1..).zip(rates) {
        let is_taken = alone.set(outlet, rate).is_ok();
        let outcome = in_a_row.set_all(&[(outlet, rate)]);
        assert_eq!(outcome.is_ok(), is_taken, "{rate}");
        let [expected, actual] = [&mut alone, &mut in_a_row].map(|drill| {
            drill.advance(Duration::from_secs(second));
            actual_rates(drill, "Boom1.Bin2")
        });
        assert_eq!(actual, expected, "{rate}");
    }
    assert_eq!(actual_rates(&alone, "Boom1.Bin2")[7], 1_000_000);
}

#[test]
fn in_manual_nothing_follows() {
    let mut drill = automatic(Native::SEED_DRILL);
    drill.set_mode(Mode::Manual);
    set_rates(&mut drill, "Boom1.Bin1", 1000..).unwrap();
    switch_on(&mut drill, 0, 400);
    assert_eq!(drill.next_change(), None);
}

#[test]
fn a_bin_counts_what_goes_through_its_own_outlets() {
    let mut sprayer = automatic(Native::THREE_BOOMS);
    set_rates(&mut sprayer, "Boom1.Bin1", [LITRES_100]).unwrap();
    set_rates(&mut sprayer, "Boom2.Bin1", [3 * LITRES_100]).unwrap();
    set_rates(&mut sprayer, "Bin3", [2 * LITRES_100; 2]).unwrap();
    switch_on(&mut sprayer, 0, 8);
    switch_on(&mut sprayer, 1, 2);
    sprayer.advance(ms(1000));
    // For a kilometre: 0.8 ha under the first boom, and 0.2 ha under the second.
    sprayer.set_speed(5.0);
    sprayer.advance(ms(201_000));
    let totals = ["Bin1", "Bin2", "Bin3"].map(|bin| total(&sprayer, bin));
    assert_eq!(totals, [80 + 60, 0, 40]);
    assert_eq!(values(&sprayer, "Device1", "Area", Role::Total), [10_000]);
}

#[test]
fn only_the_channels_of_working_sections_count() {
    let mut drill = automatic(Native::SEED_DRILL);
    let rates = (0..400).map(|at| KILOGRAMS_100 * (1 + at / 100));
    set_rates(&mut drill, "Boom1.Bin6", rates).unwrap();
    switch_on(&mut drill, 0, 200);
    drill.advance(ms(1000));
    // For a kilometre: 0.3 ha at 100 kg/ha, and 0.3 ha at 200.
    drill.set_speed(2.0);
    drill.advance(ms(501_000));
    assert_eq!(["Bin5", "Bin6"].map(|bin| total(&drill, bin)), [0, 90]);
}

#[test]
fn the_log_has_a_line_for_each_boom_or_bin_and_a_pause() {
    let mut drill = automatic(Native::SEED_DRILL);
    let mut journal = Journal::new(&drill);
    set_rates(&mut drill, "Boom1.Bin2", 1000..).unwrap();
    switch_on(&mut drill, 0, 120);
    drill.advance(ms(500));
    let lines = [
        "boom 1 has 120 of 400 sections on",
        "the rates of bin 2 are from 10 kg/ha to 13.99 kg/ha",
    ];
    assert_eq!(journal.take_changes(ms(500), &drill), lines);

    set_rates(&mut drill, "Boom1.Bin2", [KILOGRAMS_100; 400]).unwrap();
    drill.advance(ms(1499));
    assert_eq!(journal.take_changes(ms(1499), &drill), [""; 0]);
    let lines = ["the rate of bin 2 is 100 kg/ha"];
    assert_eq!(journal.take_changes(ms(1500), &drill), lines);
}
