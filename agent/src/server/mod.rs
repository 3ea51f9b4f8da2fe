//! The OPC UA server: Sessions, services and subscriptions over the [`Space`](crate::source::Space).
//!
//! `docs/server.md` says what clients see. Connections and their security are `uagraft_ua::server`'s.

mod address;
mod attributes;
mod backing;
mod command_log;
pub(crate) mod conform;
mod door;
mod encoder;
pub(crate) mod graph;
mod limits;
mod range;
mod running;
mod server_object;
mod services;
mod sessions;
mod settings;
mod subscriptions;
#[cfg(test)]
mod tests;

pub(crate) use self::backing::Backing;
pub use self::running::{Server, ServerError};
pub(crate) use self::services::history;
pub use self::settings::{Anonymous, SecurityMode, Settings};
pub(crate) use self::subscriptions::PastFilter;
