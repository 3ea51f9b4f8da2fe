//! Simulated axes, which move at a steady velocity.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::time::Duration;

use crate::script::code::{self, AxisReading};

const NUMBERS: Range<i64> = 0..64;
const NO_SUCH_AXIS: i64 = 1;
const BAD_COMMAND: i64 = 2;

/// The axes that were ever given a command. The others rest at zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Axes(BTreeMap<i64, Axis>);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Axis {
    position: Exact,
    movement: Option<Movement>,
    error: i64,
    moves: i64,
}

/// Positions are worked out from the start of a move, so that no error adds up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Movement {
    since: Duration,
    from: Exact,
    to: Exact,
    velocity: Exact,
}

impl Axes {
    pub(super) fn advance(&mut self, clock: Duration) {
        for axis in self.0.values_mut() {
            let Some(movement) = axis.movement else {
                continue;
            };
            let elapsed = clock.saturating_sub(movement.since).as_secs_f64();
            let travelled = movement.velocity.0 * elapsed;
            let distance = movement.to.0 - movement.from.0;
            if travelled >= distance.abs() {
                axis.position = movement.to;
                axis.movement = None;
            } else {
                axis.position = Exact(movement.from.0 + travelled.copysign(distance));
            }
        }
    }

    pub(super) fn move_absolute(&mut self, number: i64, to: f64, velocity: f64, clock: Duration) {
        if !NUMBERS.contains(&number) {
            return;
        }
        let axis = self.0.entry(number).or_default();
        let is_valid = to.is_finite() && velocity.is_finite() && velocity > 0.0;
        axis.moves = (axis.moves + 1) % (1 << 31);
        axis.error = if is_valid { 0 } else { BAD_COMMAND };
        axis.movement = is_valid.then_some(Movement {
            since: clock,
            from: axis.position,
            to: Exact(to),
            velocity: Exact(velocity),
        });
    }

    /// Gives a word for the stack.
    pub(super) fn read(&self, number: i64, reading: AxisReading) -> i64 {
        let axis = self.0.get(&number).copied().unwrap_or_default();
        match reading {
            AxisReading::Position => code::word(axis.position.0),
            AxisReading::Busy => axis.movement.is_some().into(),
            AxisReading::Error if !NUMBERS.contains(&number) => NO_SUCH_AXIS,
            AxisReading::Error => axis.error,
            AxisReading::Moves => axis.moves,
        }
    }

    /// The same axes at rest, with nothing remembered but their positions.
    pub(super) fn restarted(&self) -> Self {
        let mut axes = self.clone();
        for axis in axes.0.values_mut() {
            *axis = Axis {
                position: axis.position,
                ..Axis::default()
            };
        }
        axes
    }
}

/// A float that compares and hashes by its bits.
#[derive(Clone, Copy, Debug, Default)]
struct Exact(f64);

impl PartialEq for Exact {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Exact {}

impl Hash for Exact {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.to_bits().hash(hasher);
    }
}
