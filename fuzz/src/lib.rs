//! Fuzz targets for our parsers and state machines. `README.md` says how to run them.
//!
//! A target is a function of bytes, which panics if the product does or breaks a promise.

#![expect(clippy::panic, reason = "a panic is how a target reports a fault")]

mod bundle;
mod bytes;
mod faults;
mod mutation;
mod scratch;
mod seeds;
mod targets;

pub use mutation::Mutator;
pub use targets::{TARGETS, Target};
