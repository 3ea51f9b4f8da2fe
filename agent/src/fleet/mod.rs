//! Machines that join a fleet by themselves: the machine's side, and that of the fleet's server.
//! `docs/fleets.md` says what users get.

mod admission;
mod machine;
mod members;
mod settings;

pub(crate) use self::admission::{Admission, Taken};
pub(crate) use self::machine::{SITE, introduce};
pub(crate) use self::settings::as_name;
pub use self::settings::{FleetSettings, MachineSettings};
