//! What to apply where: prescriptions, positions and section control in a field.
//!
//! Nothing here does I/O or reads a clock. Geometry is in metres, on the [`Plane`] of the field.

mod fix;
mod machine;
mod plane;
mod status;

pub use fix::{Doubt, Fix, Method, Quality};
pub use machine::{Boom, Commands, Feed, Machine, Offset, Report, Section, Settings};
pub use plane::{Extent, Plane, Point, Position};
pub use status::{Alarm, Progress, Summary, Totals, Travel};
