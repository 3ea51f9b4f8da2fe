//! The buttons that stop all implements (PGN 64770, ISO 11783-7).
//!
//! Byte 6 counts the presses. Bits 0 and 1 of byte 7 are 0 for stop, 1 for permit, 2 for an error
//! and 3 where there is no button. Each sender repeats it once a second.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::{Address, Frame, Pgn};

/// A button that has been silent for so long is no longer held down.
const SILENCE: Duration = Duration::from_secs(3);
const STOP: u8 = 0;
const PERMIT: u8 = 1;

/// All stop buttons of a bus.
#[derive(Debug, Default)]
pub struct StopButtons(BTreeMap<Address, Button>);

#[derive(Clone, Copy, Debug)]
struct Button {
    presses: u8,
    state: u8,
    heard: Duration,
}

impl StopButtons {
    /// Takes any frame, and says whether it stops all work.
    pub fn handle_frame(&mut self, now: Duration, frame: &Frame) -> bool {
        let (Pgn::STOP_BUTTON, &[_, _, _, _, _, _, presses, state]) = (frame.pgn(), frame.data())
        else {
            return false;
        };
        let button = Button {
            presses,
            state: state & 0b11,
            heard: now,
        };
        let before = self.0.insert(frame.source(), button);
        // A press of which we heard nothing still shows in the count.
        let was_missed = before.is_some_and(|it| it.state == PERMIT && it.presses != presses);
        button.state == STOP || was_missed
    }

    /// Whether any button is held down.
    pub fn is_pressed(&self, now: Duration) -> bool {
        let mut buttons = self.0.values();
        buttons.any(|button| button.state == STOP && now < button.heard + SILENCE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::frame;

    fn stops(buttons: &mut StopButtons, source: &str, tail: &str) -> bool {
        let frame = frame(&format!("0CFD02{source}#FFFFFFFFFFFF{tail}"));
        buttons.handle_frame(Duration::ZERO, &frame)
    }

    #[test]
    fn one_button_that_is_down_outweighs_another_until_it_falls_silent() {
        let mut buttons = StopButtons::default();
        assert!(stops(&mut buttons, "26", "01FC"));
        assert!(!stops(&mut buttons, "27", "00FD"));
        assert!(buttons.is_pressed(Duration::ZERO));
        assert!(!buttons.is_pressed(SILENCE));
        assert!(!stops(&mut buttons, "26", "01FD"));
        assert!(!buttons.is_pressed(Duration::ZERO));
    }

    #[test]
    fn a_press_that_was_not_heard_counts_but_not_from_a_sender_with_no_button() {
        let mut buttons = StopButtons::default();
        assert!(!stops(&mut buttons, "26", "05FD"));
        assert!(stops(&mut buttons, "26", "06FD"));
        assert!(!stops(&mut buttons, "27", "01FF"));
        assert!(!stops(&mut buttons, "27", "02FF"));
    }
}
