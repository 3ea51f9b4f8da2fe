//! Live CAN links: SocketCAN and socketcand.
//!
//! A [`CanLink`] opens and reopens by itself, and tells its owner of every outage. It sends a CAN
//! frame only when asked to, and keeps none for later.

mod address;
mod connection;
mod inbox;
mod link;
mod pace;
#[cfg(target_os = "linux")]
mod socketcan;
mod socketcand;
pub mod wire;

pub use address::{AddressError, CanAddress};
pub use inbox::{Event, State};
pub use link::{CanLink, SendError};
