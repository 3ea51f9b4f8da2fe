//! What happens on a bus, as bytes. A step is 13 of them, so that one can be cut out or repeated
//! without changing those after it: its kind, and what that needs.

use std::time::Duration;

use uagraft_isobus_fixtures::Recording;
use uagraft_isobus_protocol::{Frame, Variable};

use crate::bytes::Bytes;

const SIZE: usize = 13;
const WAIT: u8 = 9;

/// Eight seconds, in which we survey the bus and claim an address.
pub(super) const UNTIL_WE_SERVE: &[u8; SIZE] = &[WAIT, 0x40, 0x1F, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

pub(super) enum Step {
    Frame(Frame),
    Wait(Duration),
    /// Time passes while the thread does not run.
    Stall(Duration),
    Set(Variable, i32, bool),
    Refresh(Variable),
    Gap,
    Outage,
    Recovery,
    Cancel,
    Busy(bool),
    Resign,
}

pub(super) fn next(bytes: &mut Bytes<'_>) -> Step {
    let mut step = Bytes(bytes.take(SIZE));
    let variable = |step: &mut Bytes<'_>| Variable::new((step.byte() % 16).into(), step.u16());
    match step.byte() % 20 {
        length @ ..WAIT => {
            let identifier = u32::from_be_bytes(step.array()) & 0x1FFF_FFFF;
            let frame = Frame::new(identifier, step.take(length.into()));
            Step::Frame(frame.expect("it has 29 bits and at most 8 bytes"))
        }
        WAIT => Step::Wait(Duration::from_millis((step.u16() % 16_000).into())),
        10 => Step::Stall(Duration::from_millis(step.u16().into())),
        11 | 12 => Step::Set(variable(&mut step), step.i32(), step.flag()),
        13 => Step::Refresh(variable(&mut step)),
        14 => Step::Gap,
        15 => Step::Outage,
        16 => Step::Recovery,
        17 => Step::Cancel,
        18 => Step::Busy(step.flag()),
        _ => Step::Resign,
    }
}

/// The frames of a recording whose source is wanted, at their times.
pub(super) fn of(recording: &Recording, is_wanted: impl Fn(u8) -> bool) -> Vec<u8> {
    let (mut steps, mut now) = (Vec::new(), Duration::ZERO);
    let mut push = |parts: &[&[u8]]| steps.extend(Bytes(&parts.concat()).array::<SIZE>());
    for (time, identifier, data) in &recording.frames {
        let wait = u16::try_from((*time - now).as_millis()).unwrap_or(u16::MAX);
        if wait >= 5 {
            push(&[&[WAIT], &wait.to_le_bytes()]);
            now = *time;
        }
        if is_wanted(identifier.to_le_bytes()[0]) {
            push(&[
                &data.len().to_le_bytes()[..1],
                &identifier.to_be_bytes(),
                data,
            ]);
        }
    }
    steps
}
