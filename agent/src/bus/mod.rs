//! A CAN bus as a source: frames come from a link, and implements go to the address space.
//!
//! The listener's events go into the `roster`, which keeps what was heard of each `implement`.
//! A `mirror` writes that into an image, in the implement's `layout`, and its `source` reads it
//! from there. The `follower` joins these without waiting for anything, and `running` drives it.

mod cells;
mod commander;
mod derived;
mod follower;
mod implement;
mod layout;
mod link;
mod members;
mod mirror;
mod orders;
pub(crate) mod port;
mod preview;
mod roster;
mod running;
mod settings;
mod source;
mod status;
#[cfg(test)]
mod tests;
mod vehicles;

pub(crate) use derived::{Derived, Item, Method};
pub(crate) use layout::{Layout, Point, count, meaning};
pub(crate) use orders::is_writable;
pub(crate) use running::Bus;
pub use settings::{BusLink, BusLinkError, BusSettings};
