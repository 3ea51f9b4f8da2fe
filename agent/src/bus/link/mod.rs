//! Frames from a recording.

mod format;
mod lines;
mod log;
pub(super) mod playback;
pub(super) mod replay;
pub(super) mod survey;
mod timeline;
