//! Where frames come from.

mod candump;
mod lines;
pub(super) mod playback;
pub(super) mod replay;
pub(super) mod survey;
