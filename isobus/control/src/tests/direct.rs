//! The lease on a native implement.

use std::time::Duration;

use uagraft_isobus_protocol::Variable;

use super::rig::TERM;
use super::{ANNA, BEN, switch};
use crate::Action::{KeepControl, ReleaseControl, TakeControl};
use crate::Refusal::{Busy, Locked, NotInControl, OutOfRange};
use crate::*;

/// One valve, which moves only when the test says so.
#[derive(Debug, Default)]
struct Valve {
    is_manual: bool,
    is_automatic: bool,
    is_wanted: bool,
    is_open: bool,
}

impl Actuators for Valve {
    fn is_manual(&self) -> bool {
        self.is_manual
    }

    fn set_automatic(&mut self, is_automatic: bool) {
        self.is_automatic = is_automatic;
    }

    fn set(&mut self, _: &[(Variable, i32)]) -> Result<(), Refusal> {
        Err(OutOfRange)
    }

    fn switch(&mut self, _: usize, states: &[Option<bool>]) -> Result<(), Refusal> {
        assert!(self.is_automatic && !self.is_manual);
        self.is_wanted = states[0].unwrap();
        Ok(())
    }

    fn switch_off(&mut self) {
        self.is_wanted = false;
    }

    fn is_working(&self) -> bool {
        self.is_wanted || self.is_open
    }
}

struct Rig {
    control: DirectControl,
    valve: Valve,
    now: Duration,
}

impl Rig {
    fn new() -> Self {
        Self {
            control: DirectControl::new(Duration::from_millis(TERM)),
            valve: Valve::default(),
            now: Duration::ZERO,
        }
    }

    fn spraying() -> Self {
        let mut rig = Self::new();
        rig.order(ANNA, switch("1")).unwrap();
        rig.valve.is_open = true;
        rig
    }

    fn order(&mut self, session: Session, action: Action) -> Result<(), Refusal> {
        self.control.advance(self.now, &mut self.valve);
        (self.control).handle_order(self.now, session, &action, &mut self.valve)
    }

    /// Lets time pass, and gives the end of a lease if there is one.
    fn after(&mut self, milliseconds: u64) -> Option<(Reason, Sections)> {
        self.now += Duration::from_millis(milliseconds);
        self.control.advance(self.now, &mut self.valve);
        let ending = self.control.poll_ending()?;
        Some((ending.reason, ending.sections))
    }

    /// Lets the valve follow its last command.
    fn settle(&mut self) -> Option<(Reason, Sections)> {
        self.valve.is_open = self.valve.is_wanted;
        self.after(0)
    }
}

#[test]
fn a_lease_is_kept_and_runs_out_and_nothing_starts_again_by_itself() {
    let mut rig = Rig::spraying();
    assert_eq!(rig.order(BEN, TakeControl), Err(Locked));
    rig.after(TERM - 1);
    rig.order(ANNA, KeepControl).unwrap();
    rig.after(TERM - 1);
    assert!(rig.valve.is_wanted);

    assert_eq!(rig.after(1), None, "the valve is still open");
    assert!(!rig.valve.is_wanted && rig.valve.is_automatic);
    assert_eq!(rig.order(BEN, switch("1")), Err(Busy));
    assert_eq!(rig.settle(), Some((Reason::LeaseExpired, Sections::Off)));
    assert!(!rig.valve.is_automatic);

    for action in [switch("1"), KeepControl, ReleaseControl] {
        assert_eq!(rig.order(ANNA, action), Err(NotInControl));
    }
    rig.order(ANNA, TakeControl).unwrap();
    assert!(!rig.valve.is_automatic, "TakeControl sets nothing");
    rig.order(ANNA, switch("1")).unwrap();
}

#[test]
fn a_release_a_closed_session_and_a_stop_switch_the_sections_off() {
    let mut rig = Rig::spraying();
    rig.order(ANNA, ReleaseControl).unwrap();
    assert_eq!(rig.settle(), Some((Reason::Released, Sections::Off)));

    rig.order(BEN, switch("1")).unwrap();
    rig.control
        .handle_session_end(rig.now, ANNA, &mut rig.valve);
    assert_eq!(rig.settle(), None);
    rig.control.handle_session_end(rig.now, BEN, &mut rig.valve);
    assert_eq!(rig.settle(), Some((Reason::SessionClosed, Sections::Off)));

    let mut rig = Rig::spraying();
    rig.control.shut_down(rig.now, &mut rig.valve);
    assert_eq!(rig.settle(), Some((Reason::AgentStopped, Sections::Off)));
    assert_eq!(rig.order(BEN, TakeControl), Err(NotInControl));
}

#[test]
fn a_valve_that_sticks_is_not_said_to_be_off() {
    let mut rig = Rig::spraying();
    rig.order(ANNA, ReleaseControl).unwrap();
    assert_eq!(rig.after(2999), None);
    assert_eq!(
        rig.after(1),
        Some((Reason::Released, Sections::Unconfirmed))
    );
}

#[test]
fn the_operator_keeps_the_sections_and_everyone_must_take_control_anew() {
    let mut rig = Rig::spraying();
    rig.valve.is_manual = true;
    let ending = (Reason::OperatorTookOver, Sections::Untouched);
    assert_eq!(rig.after(0), Some(ending));
    rig.order(BEN, TakeControl).unwrap();
    assert_eq!(rig.order(BEN, switch("0")), Err(NotInControl));

    rig.valve.is_manual = false;
    rig.order(BEN, ReleaseControl).unwrap();
    assert_eq!(rig.after(0), Some((Reason::Released, Sections::Untouched)));
    assert!(rig.valve.is_wanted);
    assert_eq!(rig.order(3, switch("0")), Err(NotInControl));
    rig.order(3, TakeControl).unwrap();
    rig.order(3, switch("0")).unwrap();
}

#[test]
fn a_first_command_that_is_refused_takes_no_lease() {
    let mut rig = Rig::new();
    assert_eq!(rig.order(ANNA, Action::Set(Vec::new())), Err(OutOfRange));
    assert_eq!(rig.control.holder(), None);
    assert!(!rig.valve.is_automatic);
    assert_eq!(rig.after(TERM), None);
}
