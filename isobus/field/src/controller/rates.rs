//! The rate that each channel is to have.

use super::layout::{Channel, Line};
use super::outlook::Outlook;
use super::switch::Switch;
use crate::{LayerKind, Map};

/// Why no section is to work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Halt {
    /// Paused, or not able to record.
    Stopped,
    NoPosition,
    Reversing,
    Standing,
}

/// `switches` are as this step has left them.
pub(super) fn decide(
    outlook: &Outlook<'_>,
    switches: &[Switch],
    halt: Option<Halt>,
    line: &Line,
    channel: &Channel,
) -> Option<f64> {
    // Where no section can be shut, a rate of zero is the only way to apply nothing.
    let is_shut_by_rate = line.kind == LayerKind::Rate && !channel.is_switchable;
    let nothing = is_shut_by_rate.then_some(0.0);
    match halt {
        Some(Halt::Stopped) => return nothing,
        Some(Halt::NoPosition) => return when_lost(outlook.map, line, channel).or(nothing),
        Some(Halt::Reversing) if is_shut_by_rate => return nothing,
        _ => {}
    }
    let pose = &outlook.poses[line.delay.horizon];
    let spot = outlook
        .map
        .at(pose.place(channel.centre.x, channel.centre.y));
    let rate = spot.rate(line.layer);
    let is_plain = spot.is_inside() && rate > Some(0.0);
    if is_plain || line.kind == LayerKind::Setting || is_shut_by_rate {
        return rate.or(nothing);
    }
    let own = rate.or(spot.is_inside().then_some(0.0));
    // A single narrow section has no other place, which saves a drill thousands of look-ups.
    if let [index] = channel.outlets[..]
        && !switches[index].is_on
        && outlook.layout.outlets[index].probes.is_single()
    {
        return own;
    }
    nearest_working(outlook, switches, line, channel).or(own)
}

fn when_lost(map: &Map, line: &Line, channel: &Channel) -> Option<f64> {
    map.lost_rate(line.layer).filter(|_| !channel.is_switchable)
}

/// The rate for a channel whose centre has none. It is zero if that section works for the sake of another product.
fn nearest_working(
    outlook: &Outlook<'_>,
    switches: &[Switch],
    line: &Line,
    channel: &Channel,
) -> Option<f64> {
    let workplace = |index: usize, horizon| {
        let sight = outlook.sight(&outlook.layout.outlets[index], horizon);
        sight.workplace()
    };
    let at_effect = |index| workplace(index, line.delay.horizon);
    // A rate that acts sooner than the valve must be there all the same when the valve is told to open.
    let at_opening = |index: usize| {
        let is_opening = switches[index].effect > outlook.now + line.delay.seconds - outlook.step;
        let opening = outlook.layout.outlets[index].opening;
        is_opening.then(|| workplace(index, opening.horizon))?
    };
    let outlets = channel.outlets.iter().copied();
    let on = outlets.clone().filter(|&index| switches[index].is_on);
    let mut off = outlets.filter(|&index| !switches[index].is_on);
    let spot = on.clone().find_map(at_effect);
    let spot = spot.or_else(|| on.clone().find_map(at_opening));
    // One that acts later than the valve is needed before any is on.
    let spot = spot.or_else(|| off.find_map(at_effect));
    let rate = spot.map(|spot| spot.rate(line.layer).unwrap_or(0.0));
    // What is on and has no place is on its way out, and must not go on at an old rate.
    rate.or_else(|| on.clone().next().map(|_| 0.0))
}
