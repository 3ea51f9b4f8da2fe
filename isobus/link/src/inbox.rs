//! What has happened on a link and is not yet known to its owner, in the order of happening.

use std::collections::VecDeque;
use std::fmt;

use uagraft_isobus_protocol::Frame;

/// The most frames of one [`Event::Frames`].
const BATCH: usize = 256;
/// The most frames that wait for an owner who only sends: four seconds of a full bus.
const CAPACITY: usize = 8192;

/// Whether a link carries frames.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum State {
    /// It does.
    Up,
    /// It does not, for this reason.
    Down(String),
    /// The CAN controller has left the bus after too many errors.
    BusOff,
}

/// What [`CanLink::next`](crate::CanLink::next) has to tell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// Frames have been appended.
    Frames,
    /// Frames were lost between those that came before and those that follow.
    Missed,
    /// The state has changed.
    State(State),
}

impl fmt::Display for State {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Up => out.write_str("up"),
            Self::Down(reason) => write!(out, "down: {reason}"),
            Self::BusOff => out.write_str("bus-off"),
        }
    }
}

#[derive(Debug, PartialEq)]
enum Entry {
    Frame(Frame),
    Missed,
    State(State),
}

#[derive(Debug, Default)]
pub(crate) struct Inbox {
    entries: VecDeque<Entry>,
    /// The newest state, told or not.
    state: Option<State>,
    untold_states: usize,
}

impl Inbox {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn state(&self) -> Option<&State> {
        self.state.as_ref()
    }

    /// Whether the link is up, and its owner knows of every outage so far.
    pub(crate) fn is_known_up(&self) -> bool {
        self.state == Some(State::Up) && self.untold_states == 0
    }

    pub(crate) fn push(&mut self, frame: Frame) {
        if self.entries.len() < CAPACITY {
            self.entries.push_back(Entry::Frame(frame));
        } else {
            self.miss();
        }
    }

    pub(crate) fn miss(&mut self) {
        if self.entries.back() != Some(&Entry::Missed) {
            self.entries.push_back(Entry::Missed);
        }
    }

    pub(crate) fn enter(&mut self, state: State) {
        if self.state.as_ref() != Some(&state) {
            self.state = Some(state.clone());
            self.untold_states += 1;
            self.entries.push_back(Entry::State(state));
        }
    }

    pub(crate) fn take(&mut self, frames: &mut Vec<Frame>) -> Option<Event> {
        match self.entries.pop_front()? {
            Entry::Missed => Some(Event::Missed),
            Entry::State(state) => {
                self.untold_states -= 1;
                Some(Event::State(state))
            }
            Entry::Frame(first) => {
                frames.push(first);
                for _ in 1..BATCH {
                    let Some(&Entry::Frame(frame)) = self.entries.front() else {
                        break;
                    };
                    frames.push(frame);
                    self.entries.pop_front();
                }
                Some(Event::Frames)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame() -> Frame {
        Frame::new(0x18FE_F100, &[]).unwrap()
    }

    #[test]
    fn no_batch_reaches_across_an_outage_and_none_is_sent_until_it_is_told() {
        let mut inbox = Inbox::default();
        inbox.push(frame());
        inbox.enter(State::BusOff);
        inbox.enter(State::BusOff);
        inbox.enter(State::Up);
        inbox.push(frame());

        let mut frames = Vec::new();
        for event in [
            Event::Frames,
            Event::State(State::BusOff),
            Event::State(State::Up),
        ] {
            assert!(!inbox.is_known_up());
            assert_eq!(inbox.take(&mut frames), Some(event));
            assert_eq!(frames.len(), 1);
        }
        assert!(inbox.is_known_up());
    }

    #[test]
    fn what_does_not_fit_is_missed() {
        let mut inbox = Inbox::default();
        (0..2 * CAPACITY).for_each(|_| inbox.push(frame()));
        let mut frames = Vec::new();
        let events: Vec<_> = std::iter::from_fn(|| inbox.take(&mut frames)).collect();
        assert_eq!(frames.len(), CAPACITY);
        assert_eq!(events.len(), CAPACITY / BATCH + 1);
        assert_eq!(events.last(), Some(&Event::Missed));
    }
}
