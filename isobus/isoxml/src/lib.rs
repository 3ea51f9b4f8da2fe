//! Task files in ISOXML (ISO 11783-10), as terminals and farm software really write them.
//!
//! A *set* is `TASKDATA.XML` and the files beside it, in a folder or a zip.

mod device;
mod disk;
mod element;
mod files;
mod log;
mod model;
mod pools;
mod reading;
mod recording;
mod set;
#[cfg(test)]
mod tests;

pub use log::{LogContent, Logs, Record};
pub use model::{
    Allocation, Cells, Field, Grid, Ingredient, Polygon, Position, Product, ProductKind, Status,
    Target, Task, TimeLog, Total, Trigger, Zone, ZoneValue,
};
pub use pools::{StoredPool, read_pools};
pub use reading::TaskSet;
pub use recording::{Device, DeviceElement, DeviceValue, Recording, Sample};
