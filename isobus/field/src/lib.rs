//! What to apply where: prescriptions, positions and section control in a field.
//!
//! Nothing here does I/O or reads a clock. Geometry is in metres, on the [`Plane`] of the field.

mod fix;
mod plane;

pub use fix::{Doubt, Fix, Method, Quality};
pub use plane::{Extent, Plane, Point, Position};
