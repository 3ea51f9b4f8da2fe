//! Where frames come from.

pub(super) mod candump;
mod lines;
pub(super) mod survey;
