//! The information models: how each kind of device appears in the address space.

pub mod types;
