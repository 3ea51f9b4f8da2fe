//! What the controller tells the operator.

use std::time::Duration;

use crate::Doubt;

/// Something that the operator must know. It lasts as long as its cause.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Alarm {
    /// There has been no fix since the start.
    #[error("no position has come from the receiver yet")]
    NoPositionYet,
    /// The fixes have stopped.
    #[error("no position has come from the receiver for over a second")]
    PositionLost,
    /// The last fix was not to be worked by.
    #[error("{0}")]
    PoorPosition(Doubt),
    /// Nothing more can be recorded, so nothing more is applied.
    #[error("the coverage map has reached its limit of memory; do the rest as a new task")]
    CoverageFull,
    /// Sections report that they are off, against the command.
    #[error(
        "{count} of the sections should be on, and the implement says they are off: is the master switch off?"
    )]
    SectionsStayOff {
        /// How many.
        count: usize,
    },
    /// Sections report that they are on, against the command.
    #[error(
        "{count} of the sections should be off, and the implement says they are on: is a valve stuck?"
    )]
    SectionsStayOn {
        /// How many.
        count: usize,
    },
    /// An actual rate is far from its setpoint.
    #[error(
        "the implement is not holding the rate of {layer}: is the bin empty, or the speed wrong?"
    )]
    RateNotHeld {
        /// The layer's label.
        layer: String,
    },
}

/// How the machine moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Travel {
    /// There is no good position.
    #[default]
    Unknown,
    /// It stands, or has not yet gone far enough to show its direction.
    Standing,
    /// It drives forward.
    Forward,
    /// It backs.
    Reversing,
}

/// The state of the work at the last step. It costs next to nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    /// How the machine moves.
    pub travel: Travel,
    /// In m/s, never negative.
    pub speed: f64,
    /// How many sections are commanded on.
    pub sections_on: usize,
    /// How many there are.
    pub sections: usize,
    /// As in the [`Totals`].
    pub treated_area: f64,
}

/// The sums of a task over all its runs, in metres and square metres.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Totals {
    /// Ground that got anything, counted once.
    pub treated_area: f64,
    /// Ground that got one product more than once.
    pub overlap_area: f64,
    /// For each of the map's layers, its rate in SI units times the area: kg, m³ or a count. 0 if the rate is not one by area.
    pub products: Vec<f64>,
    /// Driven in all.
    pub distance: f64,
    /// Driven with a section on.
    pub working_distance: f64,
    /// While the controller ran, pauses included.
    pub time: Duration,
    /// With a section on.
    pub working_time: Duration,
}

/// The totals, and what takes a look at the whole field. Areas are in square metres.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    /// The sums.
    pub totals: Totals,
    /// Ground in the field that has a rate of a product that was worked with, and did not get it. `None` if the task has no place.
    pub missed_area: Option<f64>,
    /// Treated ground outside the field or in a hole.
    pub outside_area: f64,
}
