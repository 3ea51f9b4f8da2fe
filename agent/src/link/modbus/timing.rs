//! How long things take on a line.

use std::time::Duration;

use super::codec::LONGEST_FRAME;
use crate::link::{Carrier, LinkSettings, ModbusFraming};

/// The standard's silence above 19,200 baud.
const SHORTEST_SILENCE: Duration = Duration::from_micros(1_750);
const CHARACTER_BITS: u32 = 11;

#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) framing: ModbusFraming,
    /// One character. Over TCP the speed of any line behind it is unknown.
    character: Option<Duration>,
}

impl Timing {
    pub(super) fn new(carrier: &Carrier, framing: ModbusFraming) -> Self {
        let character = match carrier {
            Carrier::Tcp { .. } | Carrier::Can { .. } => None,
            Carrier::Serial(port) => {
                let standard = Duration::from_secs(CHARACTER_BITS.into()) / port.baud;
                Some(port.time_of(1).max(standard))
            }
        };
        Self { framing, character }
    }

    pub(super) fn time_of(self, bytes: usize) -> Duration {
        self.character.unwrap_or_default() * bytes.try_into().unwrap_or(u32::MAX)
    }

    /// The 3.5 characters between two frames.
    pub(super) fn silence(self) -> Duration {
        let silence = |character: Duration| (character * 7 / 2).max(SHORTEST_SILENCE);
        self.character.map(silence).unwrap_or_default()
    }

    /// The quiet after a time-out.
    pub(super) fn guard(self, settings: &LinkSettings) -> Duration {
        match self.framing {
            ModbusFraming::Tcp => Duration::ZERO,
            ModbusFraming::Rtu => settings.guard,
        }
    }

    /// The longest that one attempt without an answer keeps the line.
    pub(super) fn longest_miss(self, settings: &LinkSettings) -> Duration {
        let rest = self.guard(settings).max(settings.pause).max(self.silence());
        settings.pause + settings.timeout + self.time_of(LONGEST_FRAME + 8) + rest
    }
}
