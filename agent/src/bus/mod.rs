//! A CAN bus as a source: frames come from a link, and implements go to the address space.

mod link;
mod settings;

pub use settings::{BusLink, BusLinkError, BusSettings};
