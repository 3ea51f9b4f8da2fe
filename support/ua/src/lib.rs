//! How uagraft uses async-opcua: limits, certificates and a client that reconnects.

pub mod certificates;
pub mod client;
pub mod discovery;
mod host;
pub mod limits;
mod listener;
mod scalar;
mod text;

pub use listener::listen;
pub use scalar::parse_scalar;
pub use text::printable;
