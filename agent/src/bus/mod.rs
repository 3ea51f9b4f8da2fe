//! A CAN bus as a source: frames come from a link, and implements go to the address space.
//!
//! The listener's events go into the `roster`, which keeps what was heard of each `implement`.
//! A `mirror` writes that into an image, in the implement's `layout`, and its `source` reads it
//! from there. The `follower` joins these without waiting for anything. `running` gives it a
//! thread, on which `replaying` or `live` drives it.

mod cells;
mod commander;
mod derived;
mod describe;
mod follower;
mod implement;
mod layout;
mod link;
mod live;
pub(crate) mod members;
mod mirror;
pub(crate) mod orders;
mod pool_cache;
pub(crate) mod port;
mod preview;
mod pulse;
mod replaying;
mod roster;
mod running;
mod settings;
mod source;
#[cfg(test)]
mod tests;
mod vehicles;

pub(crate) use commander::status;
pub(crate) use derived::{Derived, Item, Method};
pub(crate) use layout::{Layout, Point, Supplements, count, meaning};
pub(crate) use link::address::BusLink;
pub(crate) use live::Bars;
pub(crate) use orders::is_writable;
pub(crate) use running::Bus;
pub use settings::BusSettings;
pub(crate) use source::current;
