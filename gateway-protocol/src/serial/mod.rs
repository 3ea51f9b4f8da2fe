//! Gateway messages on a line that may lose, repeat, echo or damage them.
//!
//! [`frame`] and [`Deframer`] make a carrier of [packets](crate::packet) of a stream of bytes.

#![warn(clippy::indexing_slicing)]

mod framing;
#[cfg(test)]
mod tests;

pub use self::framing::{CANCEL, Damage, Deframer, frame, longest_frame};
