//! Gateway messages on a J1939 bus, as Proprietary A.
//!
//! Any maker may send anything under that PGN, and an address may change hands. So each
//! [packet](crate::packet) travels under a [`Seal`], and nothing else counts.

#![warn(clippy::indexing_slicing)]

mod responder;
mod seal;
#[cfg(test)]
mod tests;

pub use self::responder::Responder;
pub use self::seal::{OVERHEAD_BYTES, Opened, Seal};

/// Proprietary A.
pub const PGN: u32 = 0xEF00;

/// The most items in a message. So many of the widest fill the 1,785 bytes of a transfer.
pub const MOST_ITEMS: u32 = 220;
