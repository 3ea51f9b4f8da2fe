//! What all simulated nodes of a bus have in common.

use std::time::Duration;

use uagraft_isobus_protocol::Frame;

/// One or more NAMEs on a bus, without I/O. Time is a `Duration` since any fixed moment.
///
/// After each `handle_*` call, take frames from [`poll_transmit`](Self::poll_transmit) until there
/// is none.
pub trait ControlFunction {
    /// Takes a frame that another node sent.
    fn handle_frame(&mut self, now: Duration, frame: &Frame);

    /// Lets time pass without a frame.
    fn handle_timeout(&mut self, now: Duration);

    /// When [`handle_timeout`](Self::handle_timeout) next has work to do.
    fn poll_timeout(&self) -> Option<Duration>;

    /// The next frame to send.
    fn poll_transmit(&mut self) -> Option<Frame>;
}
