//! What to apply where: prescriptions, positions and section control in a field.
//!
//! Nothing here does I/O or reads a clock. Geometry is in metres, on the [`Plane`] of the field.

mod controller;
mod coverage;
mod drive;
mod farm_unit;
mod fix;
mod machine;
mod map;
mod motion;
pub mod nmea;
pub mod picture;
mod plane;
mod status;

pub use controller::{Controller, MachineError};
pub use coverage::{Coverage, JournalError};
pub use drive::{Drive, DriveError, Footprint, Pattern};
pub use farm_unit::FarmUnit;
pub use fix::{Doubt, Fix, Method, Quality};
pub use machine::{Boom, Commands, Feed, Machine, Offset, Report, Section, Settings};
pub use map::{Layer, LayerKind, Map, MapError, Place, Prescribed, Spot};
pub use plane::{Extent, Plane, Point};
pub use status::{Alarm, Progress, Summary, Totals, Travel};
pub use uagraft_isobus_isoxml::Position;
