//! The agent: links, sources, the OPC UA server and the block executor.
pub mod bus;
pub mod models;
pub mod server;
pub mod source;
