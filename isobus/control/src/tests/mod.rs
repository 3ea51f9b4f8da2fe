//! Every way in which a lease begins and ends, on virtual time.

mod direct;
mod rig;

use uagraft_isobus_fixtures::sprayer::PAIR;
use uagraft_isobus_protocol::Variable;

use crate::Action::{KeepControl, ReleaseControl, TakeControl};
use crate::Refusal::{Locked, NotConnected, NotInControl, Unknown, Unsupported};
use crate::*;
use rig::{BOOM, Rig, TANK, TERM, pool};

const ANNA: Session = 1;
const BEN: Session = 2;
/// Three sections in a condensed state whose other bits say "no change".
const ALL_ON: i32 = !0b10_1010;
const ALL_OFF: i32 = !0b11_1111;
const OFF_AND_MANUAL: [(u16, u16, i32); 3] = [(BOOM, 290, ALL_OFF), (BOOM, 160, 0), (TANK, 158, 0)];
const PRESSED: &str = "0CFD0226#FFFFFFFFFFFF01FC";
const RELEASED: &str = "0CFD0226#FFFFFFFFFFFF01FD";

/// `1` is on, `0` off, and anything else as it is.
fn switch(states: &str) -> Action {
    let states = states.chars().map(|it| it.to_digit(2).map(|it| it == 1));
    Action::Switch {
        boom: 0,
        states: states.collect(),
    }
}

fn rate(value: i32) -> Action {
    Action::Set(vec![(Variable::new(TANK, 1), value)])
}

/// Anna has set a rate and switched all sections on.
fn spraying() -> Rig {
    let mut rig = Rig::new();
    assert_eq!(rig.order(ANNA, rate(500)), Ok(()));
    assert_eq!(rig.order(ANNA, switch("111")), Ok(()));
    let begun = [
        (TANK, 158, 1),
        (TANK, 1, 500),
        (BOOM, 160, 1),
        (BOOM, 290, ALL_ON),
    ];
    assert_eq!(rig.settings(), begun);
    rig.pass(500);
    rig
}

#[test]
fn nothing_is_set_until_a_client_commands() {
    let mut rig = Rig::new();
    assert_eq!(rig.order(ANNA, KeepControl), Err(NotInControl));
    rig.pass(20_000);
    assert_eq!(rig.settings(), []);
}

#[test]
fn the_lease_is_one_sessions_and_lasts_as_long_as_it_is_kept() {
    let mut rig = spraying();
    for _ in 0..5 {
        rig.pass(TERM - 1000);
        assert_eq!(rig.order(ANNA, KeepControl), Ok(()));
    }
    for action in [
        switch("000"),
        rate(1),
        TakeControl,
        KeepControl,
        ReleaseControl,
    ] {
        assert_eq!(rig.order(BEN, action), Err(Locked));
    }
    assert_eq!((rig.settings(), rig.endings()), (vec![], vec![]));
}

#[test]
fn each_end_switches_off_then_goes_to_manual_and_zeroes_no_rate() {
    type Cause = fn(&mut Rig);
    let ends: [(Reason, Cause); 7] = [
        (Reason::LeaseExpired, |rig| rig.pass(TERM)),
        (Reason::Released, |rig| {
            rig.give(ANNA, ReleaseControl);
        }),
        (Reason::SessionClosed, |rig| {
            rig.controls.handle_session_end(ANNA)
        }),
        (Reason::AgentStopped, |rig| rig.controls.shut_down()),
        (Reason::AgentStalled, |rig| {
            rig.controls.handle_stall(rig.bus.now)
        }),
        (Reason::StopButton, |rig| {
            rig.bus.frame(PRESSED);
        }),
        (Reason::OtherTaskController, |rig| {
            rig.bus.status(0x26);
        }),
    ];
    for (reason, end) in ends {
        let mut rig = spraying();
        end(&mut rig);
        rig.pass(1500);
        assert_eq!(rig.settings(), OFF_AND_MANUAL, "{reason:?}");
        assert_eq!(rig.endings(), [(reason, Sections::Off)]);
        assert!(!rig.controls.is_busy());
    }
}

#[test]
fn the_session_whose_lease_ended_must_take_control_and_another_need_not() {
    let mut rig = spraying();
    rig.pass(TERM + 1000);
    for action in [switch("111"), rate(1), KeepControl] {
        assert_eq!(rig.order(ANNA, action), Err(NotInControl));
    }
    assert_eq!(rig.order(BEN, rate(7)), Ok(()));
    rig.controls.handle_session_end(BEN);
    assert_eq!(rig.order(ANNA, TakeControl), Ok(()));
    rig.settings();
    rig.pass(1000);
    assert_eq!(rig.settings(), []);
    assert_eq!(rig.order(ANNA, switch("111")), Ok(()));
}

#[test]
fn after_the_stop_button_every_session_must_take_control_and_none_can_while_it_is_down() {
    let mut rig = Rig::new();
    rig.bus.frame(PRESSED);
    rig.pass(100);
    assert_eq!(rig.order(ANNA, TakeControl), Err(NotInControl));
    rig.bus.frame(RELEASED);
    rig.connect(&pool(b"LABEL02", &[160, 161, 290], &[]));
    assert_eq!(rig.order(BEN, switch("111")), Err(NotInControl));
    assert_eq!(rig.order(ANNA, TakeControl), Ok(()));
    rig.controls.handle_session_end(ANNA);
    assert_eq!(rig.order(BEN, switch("111")), Err(NotInControl));
}

#[test]
fn the_operator_keeps_the_sections_and_nobody_commands_while_it_stays_in_manual() {
    let mut rig = spraying();
    rig.report(BOOM, 160, 0);
    rig.pass(1500);
    assert_eq!(rig.settings(), OFF_AND_MANUAL[1..]);
    let ending = (Reason::OperatorTookOver, Sections::Untouched);
    assert_eq!(rig.endings(), [ending]);
    assert_eq!(rig.order(BEN, rate(1)), Err(NotInControl));

    rig.ignored.push(160);
    assert_eq!(rig.order(ANNA, TakeControl), Ok(()));
    assert_eq!(rig.order(ANNA, switch("000")), Err(NotInControl));
    rig.pass(TERM + 1000);
    assert!(rig.settings().iter().all(|(_, ddi, _)| *ddi == 160));

    rig.report(BOOM, 160, 1);
    rig.pass(100);
    assert_eq!(rig.order(BEN, switch("111")), Ok(()));
}

#[test]
fn an_implement_that_will_not_go_to_automatic_gets_no_setting_and_gives_no_lease() {
    let mut rig = Rig::new();
    rig.ignored.push(160);
    assert_eq!(rig.order(ANNA, switch("111")), Err(NotInControl));
    rig.pass(200);
    assert_eq!(rig.settings(), [(BOOM, 160, 1), (BOOM, 160, 0)]);
    assert_eq!(rig.order(BEN, rate(1)), Ok(()));
}

#[test]
fn sections_that_stay_on_are_told_again_and_the_ending_says_so() {
    let mut rig = spraying();
    rig.ignored.push(290);
    rig.controls.handle_session_end(ANNA);
    assert_eq!(rig.order(BEN, switch("111")), Err(Refusal::Busy));
    rig.pass(3000);
    let off = (BOOM, 290, ALL_OFF);
    assert_eq!(rig.settings(), [&[off, off][..], &OFF_AND_MANUAL].concat());
    let ending = (Reason::SessionClosed, Sections::Unconfirmed);
    assert_eq!(rig.endings(), [ending]);
}

#[test]
fn an_implement_that_is_cut_off_as_the_lease_ends_is_switched_off_when_it_is_back() {
    for gap in [1000, 2400, 3500, 9000] {
        let mut rig = spraying();
        (rig.is_silent, rig.ignored) = (true, vec![290, 160, 158]);
        rig.controls.handle_session_end(ANNA);
        rig.pass(gap);
        (rig.is_silent, rig.ignored) = (false, vec![]);
        if gap > 6000 {
            rig.connect(&pool(b"LABEL01", &[160, 161, 290], &[]));
        }
        rig.pass(3000);
        assert_eq!(rig.values[&(BOOM, 161)], ALL_OFF, "{gap}");
        assert_eq!(rig.endings().pop().unwrap().1, Sections::Off, "{gap}");
    }
}

#[test]
fn a_stop_of_the_agent_does_not_wait_for_an_implement_that_is_not_heard() {
    let mut rig = spraying();
    rig.is_silent = true;
    rig.controls.shut_down();
    rig.pass(4500);
    assert!(rig.settings().ends_with(&OFF_AND_MANUAL[1..]));
    let ending = (Reason::AgentStopped, Sections::Unconfirmed);
    assert_eq!(rig.endings(), [ending]);
}

#[test]
fn a_bus_that_starts_anew_switches_off_what_the_old_one_had_lost() {
    let mut old = spraying();
    old.is_silent = true;
    old.pass(10_000);
    let term = std::time::Duration::from_millis(TERM);
    let mut rig = Rig::after(old.controls.successor(term));
    rig.pass(1500);
    assert_eq!(rig.settings(), OFF_AND_MANUAL);
    assert_eq!(rig.endings(), [(Reason::Reconnected, Sections::Off)]);
}

#[test]
fn a_takeover_outlasts_the_implements_connection() {
    let mut rig = spraying();
    rig.report(BOOM, 160, 0);
    rig.pass(1500);
    rig.controls.handle_session_end(ANNA);
    rig.is_silent = true;
    rig.pass(10_000);
    rig.connect(&pool(b"LABEL01", &[160, 161, 290], &[]));
    assert_eq!(rig.order(BEN, switch("111")), Err(NotInControl));
}

#[test]
fn a_bus_that_starts_anew_bars_whom_the_old_one_did() {
    let barred_after = |cause: fn(&mut Rig)| {
        [ANNA, BEN].map(|session| {
            let mut old = spraying();
            cause(&mut old);
            old.pass(1500);
            let term = std::time::Duration::from_millis(TERM);
            let mut rig = Rig::after(old.controls.successor(term));
            let is_barred = rig.order(session, switch("111")) == Err(NotInControl);
            assert_eq!(rig.order(session, TakeControl), Ok(()));
            is_barred
        })
    };
    assert_eq!(barred_after(|rig| rig.controls.shut_down()), [true, false]);
    assert_eq!(barred_after(|rig| rig.report(BOOM, 160, 0)), [true; 2]);
    assert_eq!(barred_after(|rig| _ = rig.bus.frame(PRESSED)), [true; 2]);
}

#[test]
fn a_new_pool_ends_the_lease_and_is_switched_off_by_its_own_numbers() {
    let mut rig = spraying();
    rig.connect(&pool(b"LABEL02", &[160], &[141]));
    rig.pass(1000);
    let off = [11, 12, 13].map(|section| (section, 141, 0));
    assert_eq!(rig.settings(), [&off, &OFF_AND_MANUAL[1..]].concat());
    let lost = (Reason::Disconnected, Sections::Unconfirmed);
    assert_eq!(rig.endings(), [lost, (Reason::PoolChanged, Sections::Off)]);
    assert_eq!(rig.order(ANNA, switch("111")), Err(NotInControl));
}

#[test]
fn an_implement_that_returns_much_later_is_left_alone() {
    let mut rig = spraying();
    rig.is_silent = true;
    rig.pass(60_000);
    assert_eq!(rig.order(BEN, rate(1)), Err(NotConnected));
    rig.settings();
    rig.connect(&pool(b"LABEL01", &[160, 161, 290], &[]));
    assert_eq!(rig.settings(), []);
    assert_eq!(rig.order(ANNA, switch("111")), Err(NotInControl));
}

#[test]
fn a_command_that_was_unsent_at_an_outage_is_never_sent_and_the_sections_go_off_after_it() {
    let mut rig = spraying();
    let unsent = rig.give(ANNA, rate(900));
    rig.participant.handle_outage(rig.bus.now);
    rig.controls.handle_link(false);
    assert_eq!(rig.await_answer(unsent), Err(Unknown));
    assert_eq!(rig.order(BEN, rate(1)), Err(NotConnected));
    rig.pass(4000);
    rig.participant.handle_recovery(rig.bus.now);
    rig.controls.handle_link(true);
    rig.pass(1500);
    assert_eq!(rig.settings(), OFF_AND_MANUAL);
    assert_eq!(rig.endings(), [(Reason::LinkLost, Sections::Off)]);
}

#[test]
fn what_waited_in_the_network_during_a_stall_is_refused() {
    let mut rig = Rig::new();
    rig.controls.handle_stall(rig.bus.now);
    for action in [TakeControl, switch("111")] {
        assert_eq!(rig.order(BEN, action), Err(NotInControl));
    }
    rig.pass(1000);
    assert_eq!(rig.settings(), []);
    assert_eq!(rig.order(BEN, switch("111")), Ok(()));
}

#[test]
fn merged_switches_lose_no_section() {
    let mut rig = spraying();
    let orders = ["0--", "-0-", "--0"].map(|states| rig.give(ANNA, switch(states)));
    assert_eq!(orders.map(|id| rig.await_answer(id)), [Ok(()); 3]);
    assert_eq!(rig.settings(), [(BOOM, 290, ALL_OFF)]);
}

#[test]
fn an_old_sprayer_is_switched_section_by_section_and_only_where_it_changes() {
    let mut rig = Rig::with(&pool(b"OLD2006", &[], &[141]));
    assert_eq!(rig.order(ANNA, switch("110")), Ok(()));
    assert_eq!(rig.settings(), [(11, 141, 1), (12, 141, 1), (13, 141, 0)]);
    assert_eq!(rig.order(ANNA, switch("100")), Ok(()));
    assert_eq!(rig.settings(), [(12, 141, 0)]);
    rig.pass(TERM + 1500);
    assert_eq!(rig.endings(), [(Reason::LeaseExpired, Sections::Off)]);
}

#[test]
fn sections_and_modes_cannot_be_set_past_the_lease() {
    let mut rig = Rig::new();
    for ddi in [160, 290, 999] {
        let action = Action::Set(vec![(Variable::new(BOOM, ddi), 1)]);
        assert_eq!(rig.order(ANNA, action), Err(Unsupported));
    }
    assert_eq!(rig.order(ANNA, switch("11")), Err(Unsupported));
    assert!(rig.settings().is_empty() && !rig.controls.is_busy());
}

#[test]
fn a_refusal_of_automatic_is_believed() {
    let mut rig = Rig::new();
    rig.ignored.push(160);
    let order = rig.give(ANNA, switch("111"));
    rig.bus.refuse(PAIR, BOOM, 160);
    assert_eq!(rig.await_answer(order), Err(NotInControl));
}

#[test]
fn an_end_while_automatic_is_being_asked_for_takes_that_back() {
    let mut rig = spraying();
    rig.report(BOOM, 160, 0);
    rig.pass(1500);
    rig.ignored.push(160);
    assert_eq!(rig.order(ANNA, TakeControl), Ok(()));
    rig.settings();
    rig.give(ANNA, switch("000"));
    rig.pass(100);
    rig.bus.frame(PRESSED);
    rig.pass(1000);
    let expected = [(BOOM, 160, 1), (BOOM, 290, ALL_OFF), (BOOM, 160, 0)];
    assert_eq!(rig.settings(), expected);
}

#[test]
fn sections_do_not_wait_for_rates_and_our_own_manual_is_not_the_operators() {
    let mut rig = Rig::new();
    assert_eq!(rig.order(ANNA, switch("111")), Ok(()));
    rig.ignored.push(158);
    let rates = [1, 2, 3].map(|value| rig.give(ANNA, rate(value)));
    let asked = rig.bus.now;
    assert_eq!(rig.order(ANNA, switch("110")), Ok(()));
    assert!((rig.bus.now - asked).as_millis() < 200);
    assert_eq!(rates.map(|id| rig.await_answer(id)), [Err(NotInControl); 3]);

    // It obeys both our settings, but late.
    rig.report(TANK, 158, 1);
    rig.report(TANK, 158, 0);
    rig.pass(100);
    assert_eq!(rig.order(ANNA, switch("000")), Ok(()));
}

#[test]
fn an_operator_who_takes_over_while_the_valves_close_is_left_in_peace() {
    let mut rig = spraying();
    rig.ignored.push(290);
    rig.controls.handle_session_end(ANNA);
    rig.pass(300);
    rig.report(BOOM, 160, 0);
    rig.pass(4000);
    assert_eq!(rig.settings(), OFF_AND_MANUAL);
    assert_eq!(rig.order(BEN, switch("111")), Err(NotInControl));
}

#[test]
fn an_implement_that_restarts_loses_its_lease_at_its_first_question() {
    let mut rig = spraying();
    rig.bus.frame("18FE0D80#01FFFFFFFFFFFFFF");
    assert_eq!(rig.order(ANNA, KeepControl), Ok(()));
    rig.bus.request(PAIR, &[0x00]);
    rig.pass(100);
    assert_eq!(rig.order(ANNA, switch("111")), Err(NotConnected));
}
