//! What the reads of one request share, so that each costs little.

use std::time::SystemTime;

use opcua::types::DateTime;
use tokio::time::Instant;

/// Make one for each request, and never keep it over a wait: its clock stands still.
#[derive(Debug)]
pub struct Sweep {
    pub(crate) now: Instant,
    /// Room for a value's words.
    pub(crate) words: Vec<u64>,
    last_time: Option<(SystemTime, DateTime)>,
}

impl Sweep {
    pub(crate) fn new() -> Self {
        Self {
            now: Instant::now(),
            words: Vec::new(),
            last_time: None,
        }
    }

    /// Neighbours mostly have the same time, and a calendar is slow.
    pub(crate) fn convert(&mut self, time: SystemTime) -> DateTime {
        let known = self.last_time.filter(|it| it.0 == time);
        let pair = known.unwrap_or_else(|| (time, chrono::DateTime::from(time).into()));
        self.last_time.insert(pair).1
    }
}
