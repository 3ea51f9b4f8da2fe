//! The OPC UA server.

mod settings;

pub use self::settings::{Anonymous, SecurityMode, Settings};
