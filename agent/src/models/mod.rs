//! The information models: how each kind of device appears in the address space.

pub(crate) mod iec61131;
pub(crate) mod isobus;
pub mod types;
mod unit;

/// Before the name of a controller or bus, this makes the URI of its namespace.
pub const NAMESPACE_PREFIX: &str = "urn:uagraft:";

pub(crate) fn namespace_uri(source: &str) -> String {
    format!("{NAMESPACE_PREFIX}{source}")
}
