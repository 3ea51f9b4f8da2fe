//! A server's side of a connection: the handshake, the secure channel, and limits on both.
//!
//! Cryptography and the encoding of types are async-opcua's. Its server is not used, because that
//! buffers whatever a stranger announces, and frees too little when a client vanishes.

mod channel;
mod connection;
mod hello;
mod host;
mod opening;
mod protection;
mod response;
#[cfg(test)]
mod tests;

pub use self::connection::{Service, serve, turn_away};
pub use self::host::{Host, Peer, next_channel};
pub use self::response::Response;
pub use crate::wire::attributes::Read;
pub use crate::wire::decode::Request;
