//! The OPC UA server: async-opcua, with one node manager over the [`Space`](crate::source::Space).
//!
//! `docs/server.md` says what clients see.

mod address;
mod backing;
mod browse;
mod call;
mod clients;
mod command;
mod command_log;
pub(crate) mod conform;
pub(crate) mod graph;
pub(crate) mod history;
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

pub(crate) use self::backing::Backing;
pub use self::running::{Server, ServerError};
pub use self::settings::{Anonymous, SecurityMode, Settings};
pub(crate) use self::subscriptions::filter_past;
