//! When to fill a queue of one.
//!
//! If a value there is replaced, the stack sets the overflow bit, which the standard forbids and
//! which makes Good unequal to Good for many clients. So a value waits until the queue is free,
//! and is then sampled shortly before the next message, so that it is as new as can be.

use std::time::Duration;

use tokio::time::Instant;

const SHORTEST_LOOK: Duration = Duration::from_millis(5);
const LONGEST_LOOK: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Pace {
    /// When the queue was first and last found occupied.
    occupied: Option<(Instant, Instant)>,
}

impl Pace {
    /// The queue is occupied by what it has just been given.
    pub(super) fn filled(&mut self, now: Instant) {
        self.occupied = Some((now, now));
    }

    /// When to look again, or none if the item may be sampled now.
    pub(super) fn wait(
        &mut self,
        is_occupied: bool,
        (publishing_interval, tick): (Duration, Duration),
        now: Instant,
    ) -> Option<Instant> {
        if is_occupied {
            let first = self.occupied.map_or(now, |(first, _)| first);
            self.occupied = Some((first, now));
            // The longer a client stays away, the less often we look.
            let pause = publishing_interval.max(now - first) / 8;
            return Some(now + pause.clamp(SHORTEST_LOOK, LONGEST_LOOK));
        }
        // A message has left since the last look, so the next is at least an interval after that.
        let (_, last) = self.occupied.take()?;
        let in_time = last + publishing_interval.saturating_sub(tick);
        (in_time > now).then_some(in_time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_that_had_to_wait_is_sampled_just_before_the_next_message() {
        let start = Instant::now();
        let at = |milliseconds| start + Duration::from_millis(milliseconds);
        let (mut pace, interval) = (
            Pace::default(),
            (Duration::from_millis(800), Duration::from_millis(20)),
        );
        assert_eq!(pace.wait(false, interval, at(0)), None);
        assert_eq!(pace.wait(true, interval, at(10)), Some(at(110)));
        assert_eq!(pace.wait(true, interval, at(110)), Some(at(210)));
        assert_eq!(pace.wait(false, interval, at(210)), Some(at(890)));
        assert_eq!(pace.wait(false, interval, at(890)), None);

        pace.filled(at(890));
        assert_eq!(pace.wait(false, interval, at(990)), Some(at(1_670)));

        pace.filled(at(1_670));
        assert_eq!(pace.wait(true, interval, at(60_000)), Some(at(61_000)));
    }
}
