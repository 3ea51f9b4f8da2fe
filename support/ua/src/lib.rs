//! How uagraft uses async-opcua: limits, certificates and a client that reconnects.

pub mod certificates;
pub mod client;
pub mod discovery;
mod host;
pub mod limits;
mod listener;
mod text;

pub use listener::listen;
pub use text::printable;
