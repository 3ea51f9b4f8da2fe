//! What a set says, as plain data with its references resolved.

mod field;
mod grid;
mod task;
mod zone;

pub(crate) use field::area_inside;
pub use field::{Field, Polygon, Position};
pub use grid::{Cells, Grid};
pub use task::{Allocation, Status, Task, TimeLog, Total, Trigger};
pub use zone::{Ingredient, Product, ProductKind, Target, Zone, ZoneValue};
