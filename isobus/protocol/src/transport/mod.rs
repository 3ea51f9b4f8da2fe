//! Messages of more than 8 bytes: TP, its broadcast form BAM, and ETP (ISO 11783-3).

mod control;
mod fast_packet;
mod reassembler;
mod receiving;
mod sending;
mod transfers;

pub use control::AbortReason;
pub use fast_packet::FastPackets;
pub(crate) use reassembler::LONGEST_MESSAGE;
pub use reassembler::{Message, Reassembler};
pub(crate) use transfers::{Outcome, Transfers};
