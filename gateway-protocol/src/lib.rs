//! The gateway messages and the call handshake, without I/O.
//!
//! `docs/gateway-protocol.md` gives the bytes, and `docs/handshake.md` the rules.

#![no_std]

extern crate alloc;

pub mod can;
mod error_list;
mod geometry;
pub mod handshake;
pub mod layout;
mod memory;
pub mod message;
pub mod packet;
pub mod serial;
#[cfg(test)]
mod testing;
mod widths;

pub use error_list::ErrorList;
pub use geometry::{Geometry, Grid};
pub use memory::{Address, Items, Memory, ParseAddressError, Span, Words};
pub use widths::{Width, Widths};
