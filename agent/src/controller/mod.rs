//! A controller as a source: its variables, their image, and the gateway task that keeps it.

mod clash;
mod extent;
mod gateway;
mod load;
pub(crate) mod located;
mod running;
mod serials;
mod settings;
mod shared;
mod source;
mod status;
mod storage;
mod strings;
mod summary;
mod tag;
#[cfg(test)]
mod tests;
pub(crate) mod value;
mod variable;
mod variables;

pub use self::load::LineLoad;
pub(crate) use self::running::{Controller, Newcomer};
pub(crate) use self::serials::Serials;
pub use self::settings::{ControllerSettings, Cycle};
pub(crate) use self::status::{GAUGES, gauge_points};
pub(crate) use self::strings::{Pinned, Strings};
pub use self::tag::{Access, Origin, Place, Scaling, Tag};
pub(crate) use self::variable::{Variable, dimensions};
pub use self::variables::{NoMatch, Variables};
