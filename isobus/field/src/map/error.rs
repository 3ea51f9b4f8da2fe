//! Why a task gives no map.

use super::{MAX_LAYERS, MAX_REACH, MAX_VERTICES};
use crate::Position;

/// Why a task cannot be carried out, in words that go on from "The task cannot be used:".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MapError {
    /// The task has faults, which say more.
    #[error("parts of it could not be read")]
    Incomplete,
    /// A coordinate is out of range, or no number.
    #[error(
        "{owner} has a point at latitude {}, longitude {}, where no field can be; correct it in the \
         program that made the task",
        position.latitude, position.longitude
    )]
    NoSuchPlace {
        /// Such as "the boundary".
        owner: String,
        /// The point.
        position: Position,
    },
    /// A point is far from the others.
    #[error(
        "{owner} has a point at latitude {:.6}, longitude {:.6}, which is more than {} km from the \
         rest of the task; correct it in the program that made the task",
        position.latitude, position.longitude, MAX_REACH / 1000.0
    )]
    TooFar {
        /// Such as "the boundary".
        owner: String,
        /// The point.
        position: Position,
    },
    /// A ring encloses nothing.
    #[error("{owner} has an outline of fewer than three points; draw it again")]
    NoArea {
        /// Such as "the boundary".
        owner: String,
    },
    /// It has this many vertices.
    #[error("its outlines have {0} points, and the limit is {MAX_VERTICES}; export it as a grid")]
    TooManyVertices(usize),
    /// Its zones set too many things.
    #[error("it sets more than {MAX_LAYERS} different rates and settings; split it")]
    TooManyLayers,
    /// The grid of this name has an impossible size, or not that of its cells.
    #[error(
        "the size of grid {0} is impossible, or is not that of its cells; export the task again"
    )]
    BadGrid(String),
    /// Its map is of this, and of nothing that an implement can be told.
    #[error("it maps {0}, which is not a setpoint; export it with a setpoint rate")]
    NoSetpoint(String),
}
