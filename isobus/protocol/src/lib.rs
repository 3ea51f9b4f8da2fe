//! J1939 and ISO 11783 without I/O: frames and time go in, events and deadlines come out.
//!
//! Time is a [`Duration`](std::time::Duration) since any fixed moment, and never runs backwards.
//! From the bottom up: [`Frame`], [`addresses`] and [`transport`], [`process_data`] and [`pool`],
//! then the [`listener`], which follows others, and the [`station`] and [`server`], which speak.
//! The [`participant`] joins them into a role. The [`dictionary`] says what a value means.

#![warn(clippy::indexing_slicing)]

pub mod addresses;
mod deadlines;
pub mod dictionary;
mod frame;
pub mod listener;
mod name;
pub mod participant;
pub mod pool;
pub mod process_data;
pub mod server;
pub mod station;
pub mod stop_button;
#[cfg(test)]
mod testing;
pub mod transport;
pub mod vehicle;

pub use deadlines::earliest;
pub use frame::{Address, Frame, Pgn};
pub use name::Name;
pub use process_data::{Ddi, ElementNumber, Variable};
