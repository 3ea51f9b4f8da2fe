//! The agent: links, sources, the OPC UA server and the block executor.

mod agent;
pub mod bus;
pub mod config;
pub mod controller;
mod executor;
pub mod files;
pub mod fleet;
pub mod history;
pub mod images;
pub mod interfaces;
pub mod link;
pub mod loaded;
pub mod models;
mod monitor;
mod namespaces;
pub mod native;
mod pattern;
mod peer;
mod secret;
pub mod security;
pub mod server;

pub mod source;
mod stored;
pub mod tags;
pub mod transfer;
pub mod upstream;
pub mod web;

pub use self::agent::{Agent, AgentError};
