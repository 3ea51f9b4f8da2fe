//! The latest frames of a link, while somebody looks at them.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;
use serde::Serialize;

const KEPT: usize = 2_000;
/// It switches itself off once nobody has looked for so long.
const UNSEEN: Duration = Duration::from_secs(60);

/// While it is off, a frame costs one look at a flag.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    is_on: AtomicBool,
    content: Mutex<Content>,
}

#[derive(Debug, Default)]
struct Content {
    lines: VecDeque<Line>,
    count: u64,
    seen: Option<Instant>,
}

#[derive(Clone, Debug)]
pub(crate) struct Line {
    /// From 1, without gaps.
    pub(crate) number: u64,
    pub(crate) time: SystemTime,
    pub(crate) direction: Direction,
    pub(crate) text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Direction {
    Sent,
    Received,
    Failed,
}

impl Trace {
    pub(crate) fn is_on(&self) -> bool {
        self.is_on.load(Ordering::Relaxed)
    }

    pub(crate) fn switch(&self, is_on: bool) {
        self.content.lock().seen = Some(Instant::now());
        self.is_on.store(is_on, Ordering::Relaxed);
    }

    pub(crate) fn note(&self, direction: Direction, text: impl FnOnce() -> String) {
        if !self.is_on() {
            return;
        }
        let (text, mut content) = (text(), self.content.lock());
        if content.seen.is_none_or(|seen| seen.elapsed() > UNSEEN) {
            return self.is_on.store(false, Ordering::Relaxed);
        }
        content.count += 1;
        if content.lines.len() == KEPT {
            content.lines.pop_front();
        }
        let (number, time) = (content.count, SystemTime::now());
        content.lines.push_back(Line {
            number,
            time,
            direction,
            text,
        });
    }

    /// Those after the line with this number that are still kept.
    pub(crate) fn after(&self, number: u64) -> Vec<Line> {
        let mut content = self.content.lock();
        content.seen = Some(Instant::now());
        // A reader who is ahead has known an earlier link.
        let number = if number > content.count { 0 } else { number };
        let new = content.lines.iter().filter(|line| line.number > number);
        new.cloned().collect()
    }
}
