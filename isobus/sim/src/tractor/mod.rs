//! A tractor that drives up and down a field, with its own ECU and a GNSS receiver.

mod messages;
mod path;
#[cfg(test)]
mod tests;

use std::time::Duration;

use uagraft_isobus_protocol::station::{Event, Station};
use uagraft_isobus_protocol::{Address, Frame, Name, Pgn, earliest};

use crate::ControlFunction;
pub(crate) use messages::{GROUND_SPEED, WHEEL_SPEED};

/// The highest speed that the bus can tell, in m/s.
pub const FASTEST: f64 = 64.255;

/// Their manufacturer code is 0, which belongs to nobody.
const ECU: (Name, Address) = (Name(0xA000_8600_0000_0005), Address(0xF0));
const RECEIVER: (Name, Address) = (Name(0xA000_1700_0000_0006), Address(0x1C));

const FAST_INTERVAL: Duration = Duration::from_millis(100);
const SLOW_INTERVAL: Duration = Duration::from_secs(1);

/// A tractor at a steady speed.
#[derive(Debug)]
pub struct Tractor {
    ecu: Station,
    receiver: Station,
    /// In m/s.
    speed: f64,
    started_at: Duration,
    /// The time since 1970 at `started_at`.
    started_on: Duration,
    now: Duration,
    next_fast: Duration,
    next_slow: Duration,
    /// How many fixes have been sent.
    fixes: u8,
    is_stopped: bool,
    /// How often the stop button has been pressed.
    stops: u8,
}

impl Tractor {
    /// Sets off at `speed` m/s, at most [`FASTEST`]. `date` is the time since 1970 in UTC.
    pub fn new(speed: f64, date: Duration, now: Duration) -> Self {
        Self {
            ecu: Station::new(ECU.0, ECU.1, now),
            receiver: Station::new(RECEIVER.0, RECEIVER.1, now),
            speed: speed.clamp(0.0, FASTEST),
            started_at: now,
            started_on: date,
            now,
            next_fast: now,
            next_slow: now,
            fixes: 0,
            is_stopped: false,
            stops: 0,
        }
    }

    /// Presses or releases the button that stops all implements. The tractor itself drives on.
    pub(crate) fn set_stop_button(&mut self, now: Duration, is_pressed: bool) {
        self.handle_timeout(now);
        if is_pressed != self.is_stopped {
            self.is_stopped = is_pressed;
            self.stops = self.stops.wrapping_add(is_pressed.into());
            self.send_stop_button();
        }
    }

    /// It has been plugged into a bus, perhaps another one, and claims its addresses again.
    pub fn rejoin(&mut self, now: Duration) {
        self.ecu = Station::new(ECU.0, ECU.1, now);
        self.receiver = Station::new(RECEIVER.0, RECEIVER.1, now);
    }

    fn send_what_is_due(&mut self) {
        let now = self.now;
        let driven = now - self.started_at;
        let distance = self.speed * driven.as_secs_f64();
        if is_due(&mut self.next_fast, FAST_INTERVAL, now) {
            let pose = path::pose(distance);
            for message in messages::of_ecu(self.speed, distance) {
                broadcast(&mut self.ecu, now, message);
            }
            for message in messages::of_receiver(pose, self.speed) {
                broadcast(&mut self.receiver, now, message);
            }
        }
        if is_due(&mut self.next_slow, SLOW_INTERVAL, now) {
            self.send_stop_button();
            let date = self.started_on + driven;
            for message in messages::fix(path::pose(distance), date, self.fixes) {
                broadcast(&mut self.receiver, now, message);
            }
            self.fixes = self.fixes.wrapping_add(1);
        }
    }

    fn send_stop_button(&mut self) {
        let message = messages::stop_button(self.is_stopped, self.stops);
        broadcast(&mut self.ecu, self.now, message);
    }
}

impl ControlFunction for Tractor {
    fn handle_frame(&mut self, now: Duration, frame: &Frame) {
        self.ecu.handle_frame(now, frame);
        self.receiver.handle_frame(now, frame);
        self.handle_timeout(now);
    }

    fn handle_timeout(&mut self, now: Duration) {
        self.now = now;
        for station in [&mut self.ecu, &mut self.receiver] {
            station.handle_timeout(now);
            while let Some(event) = station.poll_event() {
                if let Event::Requested {
                    pgn,
                    source,
                    is_global: false,
                } = event
                {
                    let _ = station.refuse(pgn, source);
                }
            }
        }
        self.send_what_is_due();
    }

    fn poll_timeout(&self) -> Option<Duration> {
        earliest([
            self.ecu.poll_timeout(),
            self.receiver.poll_timeout(),
            Some(self.next_fast.min(self.next_slow)),
        ])
    }

    /// Each hears the other, or they might move to the same address.
    fn poll_transmit(&mut self) -> Option<Frame> {
        if let Some(frame) = self.ecu.poll_transmit() {
            self.receiver.handle_frame(self.now, &frame);
            return Some(frame);
        }
        let frame = self.receiver.poll_transmit()?;
        self.ecu.handle_frame(self.now, &frame);
        Some(frame)
    }
}

/// Keeps the beat, and leaves out what was missed.
fn is_due(next: &mut Duration, interval: Duration, now: Duration) -> bool {
    if now < *next {
        return false;
    }
    *next += interval;
    if *next <= now {
        *next = now + interval;
    }
    true
}

/// Nothing is sent until the station has its address.
fn broadcast(station: &mut Station, now: Duration, (pgn, data): (Pgn, [u8; 8])) {
    let _ = station.send(now, 3, pgn, Address::GLOBAL, &data);
}
