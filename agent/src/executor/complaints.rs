//! Which failures are worth a line in the log. A program may fail a thousand times a second.

use std::time::Duration;

use tokio::time::Instant;

/// A fault that stays away for this long is news when it comes back.
const FORGOTTEN_AFTER: Duration = Duration::from_secs(60);
/// The most kinds of fault that one instance reports at a time.
const MOST_KINDS: usize = 16;

/// The error ids that one instance has met lately, and when it last met each.
#[derive(Default)]
pub(super) struct Complaints(Vec<(u32, Instant)>);

impl Complaints {
    pub(super) fn is_news(&mut self, id: u32, now: Instant) -> bool {
        self.0.retain(|(_, last)| now - *last < FORGOTTEN_AFTER);
        if let Some((_, last)) = self.0.iter_mut().find(|(known, _)| *known == id) {
            *last = now;
            return false;
        }
        let has_room = self.0.len() < MOST_KINDS;
        if has_room {
            self.0.push((id, now));
        }
        has_room
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lasting_fault_is_told_once_and_again_only_after_a_break() {
        let (mut complaints, start) = (Complaints::default(), Instant::now());
        let mut at = |seconds, id| complaints.is_news(id, start + Duration::from_secs(seconds));
        assert!(at(0, 1) && at(0, 2));
        assert!(!at(50, 1) && !at(100, 1));
        assert!(at(100, 2) && at(160, 1));
    }
}
