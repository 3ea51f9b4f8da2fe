//! The address of a link, and frames from a recording. Live links have a crate of their own.

pub(super) mod address;
mod format;
mod lines;
mod log;
pub(super) mod playback;
pub(super) mod replay;
pub(super) mod survey;
mod timeline;
