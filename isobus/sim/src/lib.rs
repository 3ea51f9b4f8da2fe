//! Simulated machines, and the virtual bus.

pub mod bus;
