//! The OPC UA server: async-opcua, with one node manager over the [`Space`](crate::source::Space).
//!
//! `docs/server.md` says what clients see.

mod address;
mod browse;
mod call;
mod command;
mod command_log;
pub(crate) mod conform;
pub(crate) mod graph;
mod history;
mod limits;
mod manager;
mod range;
mod read;
mod relayed;
mod running;
mod server_object;
mod settings;
mod stack;
mod subscriptions;
#[cfg(test)]
mod tests;
mod write;

pub use self::running::{Server, ServerError};
pub use self::settings::{Anonymous, SecurityMode, Settings};
pub(crate) use self::subscriptions::filter_past;
