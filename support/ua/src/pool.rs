//! Memory that many peers draw on, so that none can take it all.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Bytes to be shared. It only counts: the holders allocate for themselves.
#[derive(Debug)]
pub struct Pool {
    size: usize,
    assured: usize,
    used: AtomicUsize,
}

/// What one holder has of a [`Pool`]. Dropping it gives that back.
#[derive(Debug)]
pub struct Share {
    pool: Arc<Pool>,
    held: usize,
}

impl Pool {
    /// Each holder may always have `assured` bytes. It may have more, up to half of `size`, while
    /// all together have no more than `size`.
    pub fn new(size: usize, assured: usize) -> Arc<Self> {
        Arc::new(Self {
            size,
            assured,
            used: AtomicUsize::new(0),
        })
    }

    /// Whether three quarters of it are taken.
    pub fn is_crowded(&self) -> bool {
        self.used.load(Relaxed) > self.size / 4 * 3
    }

    /// A share of nothing yet.
    pub fn share(self: &Arc<Self>) -> Share {
        Share {
            pool: Arc::clone(self),
            held: 0,
        }
    }
}

impl Share {
    /// Takes these bytes if there is room.
    #[must_use]
    pub fn try_take(&mut self, bytes: usize) -> bool {
        let (pool, wanted) = (&self.pool, self.held + bytes);
        let is_free = || wanted <= pool.size / 2 && pool.used.load(Relaxed) + bytes <= pool.size;
        let has_room = wanted <= pool.assured || is_free();
        if has_room {
            self.take(bytes);
        }
        has_room
    }

    /// Takes bytes that cannot be done without.
    pub fn take(&mut self, bytes: usize) {
        self.held += bytes;
        self.pool.used.fetch_add(bytes, Relaxed);
    }

    /// Gives back bytes that were taken.
    pub fn give_back(&mut self, bytes: usize) {
        let bytes = bytes.min(self.held);
        self.held -= bytes;
        self.pool.used.fetch_sub(bytes, Relaxed);
    }

    /// Takes or gives back so as to hold this much, if there is room.
    #[must_use]
    pub(crate) fn try_hold(&mut self, bytes: usize) -> bool {
        self.give_back(self.held.saturating_sub(bytes));
        bytes == self.held || self.try_take(bytes - self.held)
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.give_back(self.held);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_greedy_are_stopped_and_the_modest_still_served() {
        let pool = Pool::new(1_000, 10);
        let [mut first, mut second, mut modest] = [(); 3].map(|()| pool.share());
        assert!(!first.try_take(501));
        assert!(first.try_take(500) && second.try_hold(500));
        assert!(modest.try_take(10));
        assert!(!modest.try_take(1));

        assert!(second.try_hold(480) && modest.try_take(10) && !modest.try_take(1));
        drop(first);
        assert!(modest.try_hold(500));
    }
}
