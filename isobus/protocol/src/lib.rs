//! J1939 and ISO 11783 without I/O.

mod frame;

pub use frame::{Address, Frame, Pgn};
