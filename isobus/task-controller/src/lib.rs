//! The Ethernet task controller: it applies a task with an implement that an OPC UA server offers.
//!
//! It is a client and nothing else. Whether the implement is a native one, or an old one behind the
//! agent, it cannot tell.

pub mod fit;
pub mod implement;
