//! The agent: links, sources, the OPC UA server and the block executor.
pub mod bus;
pub mod models;
pub mod server;
pub mod source;
pub mod tags;
pub mod controller;
pub mod link;
pub mod config;
