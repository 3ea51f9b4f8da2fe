//! The speed that an implement takes from the tractor's messages.

use std::time::Duration;

use uagraft_isobus_protocol::transport::Message;

use crate::tractor::{FASTEST, GROUND_SPEED, WHEEL_SPEED};

/// After this long without a speed, the implement takes itself to stand still.
const SILENCE: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Speedometer {
    /// Over the ground, then at the wheels, which may slip: the m/s, and until when they hold.
    readings: [Option<(f64, Duration)>; 2],
}

impl Speedometer {
    pub(super) fn handle_message(&mut self, now: Duration, message: &Message) {
        let reading = match message.pgn {
            GROUND_SPEED => &mut self.readings[0],
            WHEEL_SPEED => &mut self.readings[1],
            _ => return,
        };
        let raw = message.data.first_chunk().copied().map(u16::from_le_bytes);
        let speed = raw.map(|raw| f64::from(raw) / 1000.0);
        if let Some(speed) = speed.filter(|speed| *speed <= FASTEST) {
            *reading = Some((speed, now + SILENCE));
        }
    }

    /// In m/s.
    pub(super) fn read(&mut self, now: Duration) -> f64 {
        for reading in &mut self.readings {
            reading.take_if(|(_, until)| *until <= now);
        }
        let best = self.readings.iter().flatten().next();
        best.map_or(0.0, |(speed, _)| *speed)
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let readings = self.readings.iter().flatten();
        readings.map(|(_, until)| *until).min()
    }
}
