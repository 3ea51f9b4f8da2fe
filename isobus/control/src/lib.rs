//! Control of an implement under a lease, without I/O.

mod order;

pub use order::{Action, Refusal};
