//! Messages of more than 8 bytes: TP, its broadcast form BAM, and ETP (ISO 11783-3).

mod control;
mod reassembler;
mod receiving;
mod sending;
mod transfers;

pub use control::AbortReason;
pub use reassembler::{LONGEST_MESSAGE, Message, Reassembler};
pub(crate) use transfers::{Outcome, Transfers};
