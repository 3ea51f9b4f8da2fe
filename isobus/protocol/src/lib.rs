//! J1939 and ISO 11783 without I/O: frames and time go in, events and deadlines come out.
//!
//! Time is a [`Duration`](std::time::Duration) since any fixed moment, and never runs backwards.
//! From the bottom up: [`Frame`], [`addresses`] and [`transport`], [`process_data`] and [`pool`],
//! and over them all the [`listener`]. The [`dictionary`] says what a value means.

#![warn(clippy::indexing_slicing)]

pub mod addresses;
pub mod dictionary;
mod frame;
pub mod listener;
mod name;
pub mod pool;
pub mod process_data;
pub mod station;
#[cfg(test)]
mod testing;
pub mod transport;
pub mod vehicle;

pub use frame::{Address, Frame, Pgn};
pub use name::Name;
pub use process_data::{Ddi, ElementNumber, Variable};
