use std::iter;

use super::Bus;
use crate::vehicle::Excess;

/// SPN 520200 FMI 3, once.
const ONE: &str = "18FECA80#FFFF08F0E301FFFF";
const NONE: &str = "18FECA80#FFFF00000000FFFF";

fn changes(bus: &mut Bus) -> Vec<String> {
    let changes = iter::from_fn(|| bus.monitor.poll_fault_change());
    let sign = |is_active| if is_active { '+' } else { '-' };
    changes
        .map(|it| format!("{}{}", sign(it.is_active), it.fault))
        .collect()
}

#[test]
fn a_fault_is_told_when_it_appears_and_when_it_clears_and_not_in_between() {
    let mut bus = Bus::default();
    bus.hear(NONE).hear(ONE).hear(ONE).wait(10_000);
    bus.hear("18FECA80#FFFF08F0E302FFFF");
    assert_eq!(changes(&mut bus), ["+SPN 520200 FMI 3"]);
    assert_eq!(bus.sender("SA80").faults()[0].occurrences, 2);

    bus.hear("1CECFF80#200A0002FFCAFE00")
        .hear("1CEBFF80#01FFFF08F0E3026E")
        .hear("1CEBFF80#02000001FFFFFFFF");
    assert_eq!(changes(&mut bus), ["+SPN 110 FMI 0"]);
    bus.hear("18FECA80#FFFFFFFFFFFFFFFF");
    assert_eq!(changes(&mut bus), ["-SPN 520200 FMI 3", "-SPN 110 FMI 0"]);
}

#[test]
fn a_message_that_is_cut_short_clears_nothing() {
    let mut bus = Bus::default();
    bus.hear(ONE).hear("18FECA80#FFFF0000").hear("18FECA80#");
    bus.hear("1CECFF80#200A0002FFCAFE00")
        .hear("1CEBFF80#01FFFF0000000000");
    assert_eq!(changes(&mut bus), ["+SPN 520200 FMI 3"]);
}

#[test]
fn a_number_in_an_old_layout_is_not_given_as_certain() {
    let mut bus = Bus::default();
    bus.hear("18FECA80#FFFF6E000081FFFF");
    assert!(changes(&mut bus)[0].contains("old layout"));
    assert_eq!(bus.sender("SA80").faults()[0].occurrences, 1);
}

#[test]
fn a_fault_that_flickers_is_not_told_without_end() {
    let (mut bus, mut told) = (Bus::default(), 0);
    for _ in 0..1_000 {
        told += changes(bus.hear(ONE).hear(NONE).wait(1)).len();
    }
    assert!((500..=510).contains(&told), "{told}");
    assert_eq!(bus.monitor.poll_excess(), Some(Excess::FaultChanges));
    assert_eq!(changes(bus.wait(1_000).hear(ONE)).len(), 1);
}
