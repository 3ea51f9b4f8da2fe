//! When a subscription publishes, and when it ends (OPC 10000-4, 5.13.1).
//!
//! The standard counts cycles. This keeps deadlines instead, so that nothing wakes in a cycle that
//! has nothing to say.

use std::cmp::Reverse;
use std::time::Duration;

use tokio::time::Instant;

use crate::server::limits::SLOWEST_INTERVAL;

const USUAL_KEEP_ALIVE: u32 = 10;
/// Counts are revised to keep within these, where the interval allows.
const LONGEST_KEEP_ALIVE: Duration = Duration::from_mins(5);
const SHORTEST_LIFETIME: Duration = Duration::from_secs(3);
const LONGEST_LIFETIME: Duration = Duration::from_mins(15);

/// How long before the end of a cycle its last samples are taken. Timers are a little late.
const LAST_CALL: Duration = Duration::from_millis(5);

/// What a client is granted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Terms {
    pub(super) interval: Duration,
    pub(super) keep_alive: u32,
    pub(super) lifetime: u32,
    pub(super) priority: u8,
}

#[derive(Debug)]
pub(super) struct Cadence {
    pub(super) terms: Terms,
    /// The end of some cycle. All others end whole intervals later.
    origin: Instant,
    last_message: Instant,
    keep_alive_at: Instant,
    /// When the notifications that wait are to go.
    news_at: Option<Instant>,
    /// When its client last showed that it is there.
    pub(super) attended: Instant,
}

impl Terms {
    pub(super) fn revise(
        milliseconds: f64,
        (keep_alive, lifetime): (u32, u32),
        priority: u8,
        tick: Duration,
    ) -> Self {
        let interval = bounded(milliseconds).unwrap_or_default().max(tick);
        let cycles_in = |time: Duration| {
            let cycles = time.as_nanos().div_ceil(interval.as_nanos().max(1));
            u32::try_from(cycles).unwrap_or(u32::MAX / 3)
        };
        let keep_alive = match keep_alive {
            0 => USUAL_KEEP_ALIVE,
            asked => asked,
        };
        let keep_alive = keep_alive.min(cycles_in(LONGEST_KEEP_ALIVE));
        let lifetime = lifetime.clamp(cycles_in(SHORTEST_LIFETIME), cycles_in(LONGEST_LIFETIME));
        Self {
            interval,
            keep_alive,
            lifetime: lifetime.max(3 * keep_alive),
            priority,
        }
    }
}

/// An interval that a client has asked for, unless it is negative or not a number.
pub(super) fn bounded(milliseconds: f64) -> Option<Duration> {
    let seconds = (milliseconds >= 0.0).then_some(milliseconds / 1_000.0)?;
    Some(Duration::from_secs_f64(
        seconds.min(SLOWEST_INTERVAL.as_secs_f64()),
    ))
}

/// The same, as the client is told it.
pub(super) fn in_milliseconds(interval: Duration) -> f64 {
    interval.as_nanos() as f64 / 1e6
}

impl Cadence {
    /// Its first message goes at the end of the first cycle, whether or not it has news.
    pub(super) fn new(terms: Terms, now: Instant) -> Self {
        Self {
            terms,
            origin: now,
            last_message: now,
            keep_alive_at: now + terms.interval,
            news_at: None,
            attended: now,
        }
    }

    pub(super) fn modify(&mut self, terms: Terms, now: Instant) {
        (self.terms, self.origin) = (terms, now);
        self.keep_alive_at = (self.keep_alive_at).min(now + terms.interval * terms.keep_alive);
        self.news_at = self.news_at.map(|at| at.min(now + terms.interval));
    }

    /// From this time on, a Publish request gets a message.
    pub(super) fn due(&self) -> Instant {
        (self.news_at).map_or(self.keep_alive_at, |at| at.min(self.keep_alive_at))
    }

    /// Of those that are due, the greatest goes first. Equals take turns.
    pub(super) fn precedence(&self) -> (u8, Reverse<Instant>) {
        (self.terms.priority, Reverse(self.last_message))
    }

    /// There is something to report at the end of this cycle.
    pub(super) fn note_news(&mut self, now: Instant) {
        if self.news_at.is_none() {
            self.news_at = Some(self.end_of_cycle(now));
        }
    }

    /// There is nothing to report after all.
    pub(super) fn forget_news(&mut self) {
        self.news_at = None;
    }

    /// Has a message go now, a keep-alive if need be.
    pub(super) fn hurry(&mut self, now: Instant) {
        self.keep_alive_at = self.keep_alive_at.min(now);
    }

    /// What did not fit a message follows it at once.
    pub(super) fn note_message(&mut self, has_more: bool, now: Instant) {
        let quiet = self.terms.interval * (self.terms.keep_alive - 1);
        self.keep_alive_at = self.end_of_cycle(now) + quiet;
        self.news_at = has_more.then_some(now);
        self.last_message = now;
    }

    pub(super) fn attend(&mut self, time: Instant) {
        self.attended = self.attended.max(time);
    }

    pub(super) fn has_expired(&self, now: Instant) -> bool {
        now >= self.attended + self.terms.interval * self.terms.lifetime
    }

    /// Until when an item rests that has just been sampled. If it may be sampled in each cycle, a
    /// further change must not miss this cycle's message for the sake of its interval.
    pub(super) fn end_of_rest(&self, sampling: Duration, now: Instant) -> Instant {
        match !sampling.is_zero() && sampling <= self.terms.interval {
            true => (now + sampling).min(self.end_of_cycle(now + LAST_CALL) - LAST_CALL),
            false => now + sampling,
        }
    }

    fn end_of_cycle(&self, now: Instant) -> Instant {
        let gone = (now - self.origin).as_nanos() % self.terms.interval.as_nanos().max(1);
        now + self.terms.interval - Duration::from_nanos_u128(gone)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TICK: Duration = Duration::from_millis(10);

    #[test]
    fn news_goes_at_the_end_of_its_cycle_and_silence_is_broken_by_keep_alives() {
        let start = Instant::now();
        let at = |milliseconds| start + Duration::from_millis(milliseconds);
        let mut cadence = Cadence::new(Terms::revise(100.0, (5, 50), 0, TICK), start);
        assert_eq!(cadence.due(), at(100));
        cadence.note_message(false, at(101));
        assert_eq!(cadence.due(), at(600));

        cadence.note_news(at(230));
        cadence.note_news(at(350));
        assert_eq!(cadence.due(), at(300));
        cadence.note_message(true, at(370));
        assert_eq!(cadence.due(), at(370));
        cadence.note_message(false, at(371));
        cadence.note_news(at(372));
        assert_eq!(cadence.due(), at(400));

        cadence.attend(at(1_000));
        assert!(!cadence.has_expired(at(5_999)) && cadence.has_expired(at(6_000)));
    }

    #[test]
    fn a_rest_ends_in_time_for_the_message_unless_it_is_longer_than_a_cycle() {
        let start = Instant::now();
        let cadence = Cadence::new(Terms::revise(100.0, (5, 50), 0, TICK), start);
        let end = |sampling, now| {
            let [sampling, now] = [sampling, now].map(Duration::from_millis);
            (cadence.end_of_rest(sampling, start + now) - start).as_millis()
        };
        assert_eq!([end(100, 20), end(100, 95), end(100, 97)], [95, 195, 195]);
        assert_eq!([end(30, 20), end(30, 80), end(0, 20)], [50, 95, 20]);
        assert_eq!(end(101, 20), 121);
    }

    #[test]
    fn any_request_is_revised_to_something_that_can_be_kept() {
        let revised = |milliseconds, counts| {
            let terms = Terms::revise(milliseconds, counts, 0, TICK);
            (terms.interval.as_millis(), terms.keep_alive, terms.lifetime)
        };
        assert_eq!(revised(500.0, (10, 100)), (500, 10, 100));
        assert_eq!(revised(500.0, (10, 0)), (500, 10, 30));
        assert_eq!(revised(500.0, (u32::MAX, u32::MAX)), (500, 600, 1_800));
        assert_eq!(revised(f64::INFINITY, (7, 7)), (3_600_000, 1, 3));
        for nonsense in [0.0, -1.0, f64::NAN] {
            assert_eq!(revised(nonsense, (0, 0)), (10, 10, 300));
        }
    }
}
