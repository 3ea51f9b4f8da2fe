//! The agent: links, sources, the OPC UA server and the block executor.

mod agent;
pub mod bus;
pub mod config;
pub mod controller;
mod executor;
pub mod images;
pub mod link;
pub mod models;
pub mod native;
pub mod security;
pub mod server;
pub mod source;
pub mod tags;

pub use self::agent::{Agent, AgentError};
