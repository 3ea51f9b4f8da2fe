//! From what has been heard to the words and the quality of a cell.

use std::time::SystemTime;

use uagraft_isobus_model::{Boom, Section, WorkState};
use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::dictionary::Meaning;
use uagraft_process_image::{Quality, Stamp};

use super::implement::{Heard, Implement, Presence};
use super::layout::{Layout, Point, meaning};

/// Replaces `words` with the content of a point's cell, and gives its stamp.
pub(super) fn fill(
    layout: &Layout,
    point: Point,
    implement: &Implement,
    words: &mut Vec<u64>,
) -> Stamp {
    words.clear();
    let value = |variable| implement.values().get(&variable).copied();
    let (variable, heard) = match point {
        Point::Reported { variable, .. } => (variable, value(variable).and_then(|it| it.reported)),
        Point::Commanded(variable) => (variable, value(variable).and_then(|it| it.commanded)),
        Point::ActualState(boom) => {
            return actual_state(&layout.parts.booms[boom], implement, words);
        }
        Point::Connected => {
            words.push((implement.presence() != Presence::Gone).into());
            return stamp(Quality::Good, implement.since());
        }
    };
    words.push(heard.map_or(0, |heard| word(variable, heard.raw)));
    match heard {
        Some(heard) if heard.is_current => stamp(Quality::Good, heard.time),
        Some(heard) => stamp(Quality::Stale, heard.time),
        None => unheard(implement),
    }
}

pub(super) fn word(variable: Variable, raw: i32) -> u64 {
    match meaning(variable.ddi) {
        Meaning::Quantity(scale) => scale.apply(raw).to_bits(),
        Meaning::State => raw.cast_unsigned().into(),
        Meaning::Raw => i64::from(raw).cast_unsigned(),
    }
}

/// A word for each section. The whole is Good only if every one of them is known.
fn actual_state(boom: &Boom, implement: &Implement, words: &mut Vec<u64>) -> Stamp {
    // Only the pool says which bits belong to which section.
    let mut is_current = implement.presence() == Presence::Activated;
    let mut is_complete = true;
    let mut latest = None;
    for section in &boom.sections {
        let found = state_of(section, implement);
        let state = found.map_or(WorkState::Error, |(state, _)| state);
        words.push((state == WorkState::On).into());
        is_complete &= state != WorkState::Error;
        if let Some((_, heard)) = found {
            is_current &= heard.is_current;
            latest = latest.max(Some(heard.time));
        }
    }
    match (latest, is_current, is_complete) {
        (None, ..) => unheard(implement),
        (Some(time), false, _) => stamp(Quality::Stale, time),
        (Some(time), true, false) => stamp(Quality::Unstable, time),
        (Some(time), true, true) => stamp(Quality::Good, time),
    }
}

/// From the best source that has spoken in this connection, or else in an earlier one.
fn state_of(section: &Section, implement: &Implement) -> Option<(WorkState, Heard)> {
    let states = section.actual_state.iter().filter_map(|source| {
        let heard = implement.values().get(&source.variable)?.reported?;
        Some((source.decode(heard.raw), heard))
    });
    states.min_by_key(|(_, heard)| !heard.is_current)
}

fn unheard(implement: &Implement) -> Stamp {
    match implement.presence() {
        Presence::Gone => stamp(Quality::Unreachable, implement.since()),
        Presence::Activated | Presence::Joined => stamp(Quality::Waiting, implement.since()),
    }
}

fn stamp(quality: Quality, time: SystemTime) -> Stamp {
    Stamp { quality, time }
}
