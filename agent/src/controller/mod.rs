//! A controller as a source: its variables, their image, and the gateway task that keeps it.

mod pattern;
mod serials;
mod settings;
mod strings;
mod tag;
pub(crate) mod value;
mod variables;

pub(crate) use self::serials::Serials;
pub use self::settings::{ControllerSettings, Cycle};
pub(crate) use self::strings::Strings;
pub use self::tag::{Scaling, Tag};
pub use self::variables::{NoMatch, Variables};
