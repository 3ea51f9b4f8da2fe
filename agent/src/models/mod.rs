//! The information models: how each kind of device appears in the address space.

pub(crate) mod iec61131;
pub(crate) mod isobus;
pub mod types;
pub(crate) mod unit;
pub(crate) mod uris;

pub use self::uris::NAMESPACE_PREFIX;
pub(crate) use self::uris::namespace_uri;
