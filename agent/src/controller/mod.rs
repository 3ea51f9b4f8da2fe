//! A controller as a source: its variables, their image, and the gateway task that keeps it.

mod cells;
mod gateway;
mod pattern;
mod running;
mod serials;
mod settings;
mod shared;
mod source;
mod strings;
mod summary;
mod tag;
#[cfg(test)]
mod tests;
pub(crate) mod value;
mod variables;

pub(crate) use self::running::Controller;
pub(crate) use self::serials::Serials;
pub use self::settings::{ControllerSettings, Cycle};
pub(crate) use self::strings::Strings;
pub use self::tag::{Scaling, Tag};
pub(crate) use self::variables::Variable;
pub use self::variables::{NoMatch, Variables};
