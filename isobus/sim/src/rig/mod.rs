//! An implement, perhaps behind a tractor, as one node of a bus.

pub(crate) mod journal;
mod live;
#[cfg(test)]
mod tests;

use std::str::FromStr;
use std::time::Duration;

use uagraft_isobus_protocol::{Frame, earliest};

use crate::ControlFunction;
use crate::implement::CanImplement;
use crate::machine::Mode;
use crate::tractor::Tractor;

/// An implement and a tractor that hear each other, although a link gives back no frame.
#[derive(Debug)]
pub struct Rig {
    implement: CanImplement,
    tractor: Option<Tractor>,
    now: Duration,
}

/// What the operator does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Takes the implement out of the task controller's hands.
    Manual,
    /// Lets a task controller have it again.
    Automatic,
    /// Presses the tractor's stop button.
    Stop,
    /// Releases it.
    Go,
}

/// A word that is no [`Operation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the operator's commands are manual, auto, stop and go")]
pub struct UnknownOperation;

impl Rig {
    /// Joins the two.
    pub fn new(implement: CanImplement, tractor: Option<Tractor>) -> Self {
        Self {
            implement,
            tractor,
            now: Duration::ZERO,
        }
    }

    /// The implement.
    pub fn implement(&self) -> &CanImplement {
        &self.implement
    }

    /// Carries out what the operator does, and logs it.
    pub fn operate(&mut self, now: Duration, operation: Operation) {
        self.handle_timeout(now);
        let done = match (operation, &mut self.tractor) {
            (Operation::Manual, _) => {
                self.implement.set_mode(now, Mode::Manual);
                "switched to manual"
            }
            (Operation::Automatic, _) => {
                self.implement.set_mode(now, Mode::Automatic);
                "switched to automatic"
            }
            (Operation::Stop, Some(tractor)) => {
                tractor.set_stop_button(now, true);
                "pressed the stop button"
            }
            (Operation::Go, Some(tractor)) => {
                tractor.set_stop_button(now, false);
                "released the stop button"
            }
            (Operation::Stop | Operation::Go, None) => {
                tracing::warn!("the stop button is in the tractor, and none is simulated");
                return;
            }
        };
        tracing::info!("the operator has {done}");
    }

    /// The link has come up, perhaps on another bus.
    fn rejoin(&mut self, now: Duration) {
        self.now = now;
        self.implement.rejoin(now);
        if let Some(tractor) = &mut self.tractor {
            tractor.rejoin(now);
        }
    }
}

impl ControlFunction for Rig {
    fn handle_frame(&mut self, now: Duration, frame: &Frame) {
        self.now = now;
        self.implement.handle_frame(now, frame);
        if let Some(tractor) = &mut self.tractor {
            tractor.handle_frame(now, frame);
        }
    }

    fn handle_timeout(&mut self, now: Duration) {
        self.now = now;
        self.implement.handle_timeout(now);
        if let Some(tractor) = &mut self.tractor {
            tractor.handle_timeout(now);
        }
    }

    fn poll_timeout(&self) -> Option<Duration> {
        let of_tractor = self.tractor.as_ref().and_then(Tractor::poll_timeout);
        earliest([self.implement.poll_timeout(), of_tractor])
    }

    fn poll_transmit(&mut self) -> Option<Frame> {
        let Some(tractor) = &mut self.tractor else {
            return self.implement.poll_transmit();
        };
        if let Some(frame) = tractor.poll_transmit() {
            self.implement.handle_frame(self.now, &frame);
            return Some(frame);
        }
        let frame = self.implement.poll_transmit()?;
        tractor.handle_frame(self.now, &frame);
        Some(frame)
    }
}

impl FromStr for Operation {
    type Err = UnknownOperation;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        match word.trim().to_ascii_lowercase().as_str() {
            "manual" => Ok(Self::Manual),
            "auto" => Ok(Self::Automatic),
            "stop" => Ok(Self::Stop),
            "go" => Ok(Self::Go),
            _ => Err(UnknownOperation),
        }
    }
}
