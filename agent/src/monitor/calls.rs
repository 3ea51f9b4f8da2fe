//! The latest UA_* calls of one controller.

use std::collections::VecDeque;
use std::time::{Duration, SystemTime};

use parking_lot::Mutex;

/// Of those that succeeded, and as many that failed. A busy program would else push a failure out
/// within a moment.
const KEPT: usize = 50;

#[derive(Debug, Default)]
pub(crate) struct Calls(Mutex<[Kind; 2]>);

#[derive(Debug, Default)]
struct Kind {
    latest: VecDeque<Call>,
    count: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) began: SystemTime,
    pub(crate) duration: Duration,
    pub(crate) instance: String,
    pub(crate) block: &'static str,
    pub(crate) arguments: String,
    /// The name of its ErrorID, and why. None if it succeeded.
    pub(crate) error: Option<(String, String)>,
}

impl Calls {
    pub(crate) fn note(&self, call: Call) {
        let kind = &mut self.0.lock()[usize::from(call.error.is_some())];
        kind.count += 1;
        kind.latest.truncate(KEPT - 1);
        kind.latest.push_front(call);
    }

    /// How many have succeeded, and how many have failed.
    pub(crate) fn counts(&self) -> [u64; 2] {
        self.0.lock().each_ref().map(|kind| kind.count)
    }

    /// Newest first.
    pub(crate) fn latest(&self) -> Vec<Call> {
        let kinds = self.0.lock();
        let mut all = Vec::from_iter(kinds.iter().flat_map(|it| it.latest.iter().cloned()));
        all.sort_by_key(|call| std::cmp::Reverse(call.began));
        all
    }
}
