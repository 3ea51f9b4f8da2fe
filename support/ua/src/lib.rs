//! How uagraft uses async-opcua: limits, certificates, a client that reconnects, and a server's channels.

pub mod certificates;
pub mod client;
pub mod discovery;
mod host;
pub mod limits;
mod listener;
pub mod pool;
mod scalar;
pub mod server;
mod text;
mod wire;

pub use listener::listen;
pub use scalar::parse_scalar;
pub use text::printable;
pub use wire::value::{decode_field, decode_variant};
