//! When to read a link: as each frame comes, or every few milliseconds.
//!
//! Being woken costs far more than a frame does, so the frames of a busy bus are left to gather.

use std::time::Duration;

use tokio::time::Instant;

/// The longest that a frame waits. J1939 allows ten times this for a reply.
const GATHERING: Duration = Duration::from_millis(20);
/// So many wakings within that time make a bus busy, and it stays so with half as many frames.
const BUSY: usize = 6;
/// A read with so many frames may have left others behind, which must not wait.
const FLOOD: usize = 200;

#[derive(Debug)]
pub(crate) struct Pace {
    /// When the present period began.
    since: Instant,
    mode: Mode,
}

#[derive(Debug)]
enum Mode {
    Prompt {
        wakings: usize,
    },
    /// Prompt for a whole period, since what was sent may be answered.
    Expecting,
    Gathering,
}

impl Pace {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            since: now,
            mode: Mode::Prompt { wakings: 0 },
        }
    }

    /// When to read next. `None` is as soon as anything comes.
    pub(crate) fn due(&self) -> Option<Instant> {
        matches!(self.mode, Mode::Gathering).then(|| self.since + GATHERING)
    }

    pub(crate) fn note_read(&mut self, now: Instant, frames: usize) {
        let is_over = now >= self.since + GATHERING;
        let next = match &mut self.mode {
            Mode::Expecting if !is_over => return,
            _ if frames >= FLOOD => Mode::Prompt { wakings: 0 },
            Mode::Gathering if frames >= BUSY / 2 => Mode::Gathering,
            Mode::Prompt { wakings } if !is_over => {
                *wakings += 1;
                if *wakings < BUSY {
                    return;
                }
                Mode::Gathering
            }
            _ => Mode::Prompt { wakings: 1 },
        };
        (self.since, self.mode) = (now, next);
    }

    pub(crate) fn note_sent(&mut self, now: Instant) {
        (self.since, self.mode) = (now, Mode::Expecting);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads single frames at this interval, and tells after how many they are left to gather.
    fn frames_until_gathering(pace: &mut Pace, interval: Duration) -> Option<u32> {
        let start = pace.since;
        (1..1000).find(|&count| {
            pace.note_read(start + interval * count, 1);
            pace.due().is_some()
        })
    }

    fn busy() -> Pace {
        let mut pace = Pace::new(Instant::now());
        let count = frames_until_gathering(&mut pace, Duration::from_millis(1));
        assert_eq!(count, Some(6));
        pace
    }

    #[test]
    fn a_quiet_bus_is_read_at_once() {
        let mut pace = Pace::new(Instant::now());
        let interval = Duration::from_millis(5);
        assert_eq!(frames_until_gathering(&mut pace, interval), None);
    }

    #[test]
    fn frames_gather_until_they_are_few_or_a_flood() {
        for end in [2, FLOOD] {
            let mut pace = busy();
            let due = pace.due().unwrap();
            pace.note_read(due, 38);
            assert_eq!(pace.due(), Some(due + GATHERING));
            pace.note_read(due + GATHERING, end);
            assert_eq!(pace.due(), None);
        }
    }

    #[test]
    fn the_answer_to_a_frame_of_ours_does_not_wait() {
        let mut pace = busy();
        pace.note_sent(pace.since);
        let count = frames_until_gathering(&mut pace, Duration::from_millis(1));
        assert_eq!(count, Some(25));
    }
}
