use uagraft_isobus_fixtures::{BIN, DEVICE, FUNCTION, PoolBytes, SECTION, samples};
use uagraft_isobus_protocol::pool::ElementKind;

use super::*;
use crate::BuiltIn;
use crate::testing::ms;

const BOOM: u16 = 2;
const TANK: u16 = 3;
const ALL_FIVE: i32 = 0x155;
const LITRES_150: i32 = 1_500_000;

fn machine(built_in: BuiltIn) -> Machine {
    Machine::new(built_in.pool(), Duration::ZERO)
}

fn automatic_sprayer() -> Machine {
    let mut sprayer = machine(BuiltIn::SPRAYER);
    sprayer.command(BOOM, 160, 1).command(TANK, 158, 1);
    sprayer
}

impl Machine {
    fn command(&mut self, element: u16, ddi: u16, value: i32) -> &mut Self {
        self.set(Variable::new(element, ddi), value).unwrap();
        self
    }

    fn at(&mut self, milliseconds: u64) -> &mut Self {
        self.advance(ms(milliseconds));
        self
    }

    fn read(&self, element: u16, ddi: u16) -> i32 {
        self.value(Variable::new(element, ddi)).unwrap()
    }

    fn picture(&self) -> String {
        let states = self.sections().concat().into_iter();
        states.map(|on| if on { '1' } else { '0' }).collect()
    }
}

#[test]
fn the_built_in_pools_have_no_findings() {
    for built_in in BuiltIn::ALL {
        assert_eq!(built_in.pool().findings(), [], "{}", built_in.name);
    }
}

#[test]
fn sections_follow_after_their_turn_on_and_turn_off_times() {
    let mut sprayer = automatic_sprayer();
    sprayer.command(BOOM, 290, 0b01_00_00_01_01);
    assert_eq!(sprayer.at(299).picture(), "00000");
    assert_eq!(sprayer.at(300).picture(), "11001");
    assert_eq!(sprayer.read(BOOM, 161), -1 << 10 | 0b01_00_00_01_01);
    assert_eq!(sprayer.read(0, 141), 1);

    // Both bits set leave a section as it is.
    sprayer.command(BOOM, 290, 0b11_11_11_11_00);
    assert_eq!(sprayer.at(499).picture(), "11001");
    assert_eq!(sprayer.at(500).picture(), "01001");
}

#[test]
fn a_quick_off_overtakes_a_slow_on_and_a_repeat_delays_nothing() {
    let mut sprayer = automatic_sprayer();
    sprayer.command(BOOM, 290, 0b01_01);
    sprayer.at(50).command(BOOM, 290, 0b01_00);
    assert_eq!(sprayer.at(300).picture(), "01000");
    assert_eq!(sprayer.next_change(), None);
}

#[test]
fn nothing_is_followed_in_manual_and_nothing_is_made_up_for_later() {
    let mut sprayer = machine(BuiltIn::SPRAYER);
    let try_both = |sprayer: &mut Machine| {
        sprayer.command(BOOM, 290, ALL_FIVE);
        sprayer.command(TANK, 1, LITRES_150).next_change()
    };
    assert_eq!(try_both(&mut sprayer), None);

    sprayer.set_mode(Mode::Manual);
    sprayer.command(BOOM, 160, 1).command(TANK, 158, 1);
    assert_eq!((sprayer.read(BOOM, 160), sprayer.read(TANK, 158)), (0, 0));
    assert_eq!(try_both(&mut sprayer), None);

    sprayer.set_mode(Mode::Automatic);
    assert_eq!((sprayer.read(BOOM, 160), sprayer.next_change()), (1, None));
    assert_eq!(try_both(&mut sprayer), Some(ms(300)));
}

#[test]
fn older_machines_are_switched_through_their_actual_states() {
    let mut sprayer = machine(BuiltIn::OLD_SPRAYER);
    sprayer.command(0, 160, 1).command(0, 161, 0b01_00);
    assert_eq!(sprayer.read(0, 161), -1 << 14, "it must not be an echo");
    assert_eq!(sprayer.at(300).picture(), "0100000");

    let mut spreader = machine(BuiltIn::OLD_SPREADER);
    assert_eq!(spreader.command(2, 141, 1).read(2, 141), 0);
    assert_eq!(spreader.at(300).picture(), "01");
    assert_eq!([1, 2].map(|side| spreader.read(side, 141)), [0, 1]);
}

#[test]
fn totals_and_the_tank_follow_speed_width_and_rate() {
    let mut sprayer = automatic_sprayer();
    sprayer.command(TANK, 1, LITRES_150).set_speed(2.0);
    assert_eq!(sprayer.at(499).read(TANK, 2), 0);
    assert_eq!(sprayer.at(500).read(TANK, 2), LITRES_150);

    // 100 s with 15 m, and then 100 s with 6 m: 0.42 ha.
    sprayer.at(700).command(BOOM, 290, ALL_FIVE);
    sprayer.at(100_800).command(BOOM, 290, 0b01_01);
    sprayer.at(200_800).command(BOOM, 290, 0).at(300_000);
    assert_eq!(sprayer.read(0, 116), 4200);
    assert_eq!((sprayer.read(0, 117), sprayer.read(0, 119)), (400_000, 200));
    assert_eq!(sprayer.read(TANK, 80), 63);
    assert_eq!(sprayer.read(TANK, 72), 2_400_000 - 63_000);
}

#[test]
fn a_booms_rate_goes_to_its_sub_booms_and_counts_once() {
    let side = [(67, 5000)];
    let pool = PoolBytes::device("Spreader", 1, b"SUBBOOM")
        .element(DEVICE, 0, None, &[81])
        .element(FUNCTION, 1, Some(0), &[6, 7, 290])
        .element(FUNCTION, 2, Some(1), &[6, 7])
        .element(FUNCTION, 3, Some(1), &[6, 7])
        .element(BIN, 4, Some(0), &[75])
        .named_element("", (SECTION, 5, Some(2)), &[], &side)
        .named_element("", (SECTION, 6, Some(3)), &[], &side);
    let mut spreader = Machine::new(Pool::parse(&pool.0), Duration::ZERO);
    // 200 kg/ha on the left and 100 on the right, on half a hectare each.
    spreader.command(1, 6, 20_000).command(1, 290, 0b01_01);
    spreader.at(500).command(3, 6, 10_000);
    spreader.at(1000).set_speed(10.0);
    assert_eq!(spreader.at(101_000).read(0, 81), 150);
    assert_eq!(spreader.read(4, 75), 1_600_000 - 150_000);
}

#[test]
fn everything_goes_off_with_the_task_controller_unless_the_operator_has_it() {
    for (mode, left) in [
        (Mode::Automatic, ("00000", 0)),
        (Mode::Manual, ("11111", LITRES_150)),
    ] {
        let mut sprayer = automatic_sprayer();
        sprayer.command(BOOM, 290, ALL_FIVE);
        sprayer.command(TANK, 1, LITRES_150).at(1000).set_mode(mode);
        sprayer.lose_controller();
        sprayer.at(2000).set_mode(Mode::Automatic);
        assert_eq!((&*sprayer.picture(), sprayer.read(TANK, 2)), left);
        assert_eq!((sprayer.read(BOOM, 160), sprayer.read(TANK, 158)), (0, 0));
    }
}

#[test]
fn a_machine_without_sections_works_while_its_task_runs() {
    let pool = PoolBytes::device("Roller", 1, b"ROLLER1");
    let pool = pool.named_element("", (DEVICE, 0, None), &[116, 141], &[(67, 6000)]);
    let mut roller = Machine::new(Pool::parse(&pool.0), Duration::ZERO);
    roller.set_speed(1.0);
    roller.start_task();
    assert_eq!(roller.at(10_100).read(0, 141), 1);
    roller.stop_task();
    assert_eq!(
        (roller.at(20_000).read(0, 141), roller.read(0, 116)),
        (0, 60)
    );
}

#[test]
fn a_refusal_says_why() {
    let pool = PoolBytes::device("Sprayer", 1, b"LIMITED");
    let limits = [(4, 100), (5, 900)];
    let pool = pool.named_element("", (DEVICE, 0, None), &[1, 160], &limits);
    let mut sprayer = Machine::new(Pool::parse(&pool.0), Duration::ZERO);
    for (element, ddi, value, outcome) in [
        (9, 1, 500, Err(Refusal::NoElement)),
        (0, 6, 500, Err(Refusal::NoValue)),
        (0, 5, 500, Err(Refusal::NotSettable)),
        (0, 1, -1, Err(Refusal::Undefined)),
        (0, 160, 4, Err(Refusal::Undefined)),
        (0, 1, 99, Err(Refusal::OutOfRange)),
        (0, 1, 901, Err(Refusal::OutOfRange)),
        (0, 1, 900, Ok(())),
        (0, 1, 0, Ok(())),
    ] {
        assert_eq!(sprayer.set(Variable::new(element, ddi), value), outcome);
    }
}

#[test]
fn sections_whose_geometry_a_real_pool_leaves_open_lie_side_by_side() {
    for sample in samples::pools() {
        let machine = Machine::new(Pool::parse(&sample.bytes), Duration::ZERO);
        let is_open = |element: ElementNumber, ddi| {
            let entry = machine.entry(Variable::new(element.0, ddi));
            entry.is_ok_and(|entry| matches!(entry.kind, EntryKind::ProcessData { .. }))
        };
        for element in machine.pool().elements() {
            if is_open(element.number, 67) && element.kind != ElementKind::Connector {
                let width = machine.read(element.number.0, 67);
                assert!((100..=50_000).contains(&width), "{}: {width}", sample.name);
            }
        }
        for boom in &machine.model().booms {
            let open = boom.sections.iter().map(|section| section.element);
            let open = open.filter(|&it| is_open(it, 67) && is_open(it, 135));
            let places: Vec<_> = open
                .map(|it| (machine.read(it.0, 135), machine.read(it.0, 67)))
                .collect();
            for pair in places.windows(2) {
                let [(left, left_width), (right, right_width)] = [pair[0], pair[1]];
                let gap = right - left - (left_width + right_width) / 2;
                assert!(gap.abs() <= 1, "{}: {places:?}", sample.name);
            }
        }
    }
}
