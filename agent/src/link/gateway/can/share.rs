//! How much of a CAN bus a controller may use.
//!
//! The bus has other work, and a virtual one has no speed that could be measured. So requests are
//! paid for by the count of their frames.

use std::fmt;
use std::time::Duration;

use tokio::time::Instant;
use uagraft_gateway_protocol::can::OVERHEAD_BYTES;
use uagraft_gateway_protocol::message::HEADER_BYTES;

/// What the controllers of one bus may use together.
const PERCENT: u32 = 40;
/// A full frame at 250 kbit/s, with all the stuffing that it can need.
const FRAME_TIME: Duration = Duration::from_micros(620);
const BYTES_PER_FRAME: usize = 7;
/// The usual number between two CTS.
const FRAMES_PER_WINDOW: usize = 16;
/// How far a controller may run ahead. It is enough for all the steps of a short call.
const CREDIT: Duration = Duration::from_millis(250);

/// The equal part that each controller on a bus has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BusShare {
    controllers: u32,
}

impl BusShare {
    pub(crate) fn among(controllers: usize) -> Self {
        let controllers = controllers.max(1).try_into().unwrap_or(u32::MAX);
        Self { controllers }
    }

    /// How long it takes to earn a request and its reply, one of which has so many bytes of items.
    pub(crate) fn charge(self, item_bytes: usize) -> Duration {
        let frames = frames_of(0) + frames_of(item_bytes);
        let time = FRAME_TIME * frames.try_into().unwrap_or(u32::MAX);
        time * self.controllers * 100 / PERCENT
    }
}

impl fmt::Display for BusShare {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = f64::from(PERCENT) / f64::from(self.controllers);
        write!(out, "{}% of 250 kbit/s", (10.0 * percent).round() / 10.0)
    }
}

/// The frames of one transfer: its RTS, its data, each CTS, and the end.
fn frames_of(item_bytes: usize) -> usize {
    let data = (OVERHEAD_BYTES + HEADER_BYTES + item_bytes).div_ceil(BYTES_PER_FRAME);
    data + data.div_ceil(FRAMES_PER_WINDOW) + 2
}

/// Holds a controller to its share.
#[derive(Debug)]
pub(super) struct Budget {
    /// When all that was charged will have been earned.
    earned_at: Instant,
}

impl Budget {
    pub(super) fn new() -> Self {
        let earned_at = Instant::now();
        Self { earned_at }
    }

    /// Charges for a request, and says how long it must wait.
    pub(super) fn spend(&mut self, charge: Duration) -> Duration {
        let now = Instant::now();
        let debt = self.earned_at.saturating_duration_since(now);
        self.earned_at = now + debt + charge;
        debt.saturating_sub(CREDIT)
    }
}
