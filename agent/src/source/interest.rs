//! Saying that a variable's changes are wanted.

use std::sync::Arc;

use super::NodeRef;
use super::view::Batch;

/// While a variable has one or more of these, its source knows it as [watched](super::Source::watch).
#[derive(Debug)]
#[must_use = "dropping it ends the interest"]
pub struct Interest {
    batch: Arc<Batch>,
    /// The variable's place in the batch.
    place: u32,
    point: u32,
}

impl Interest {
    pub(super) fn new(batch: &Arc<Batch>, place: u32, point: u32) -> Self {
        let mut counts = batch.interests.lock();
        let count = counts.entry(point).or_default();
        *count += 1;
        if *count == 1 {
            batch.source.watch(point, true);
        }
        Self {
            batch: Arc::clone(batch),
            place,
            point,
        }
    }

    /// The variable, even if it has since been unmounted.
    pub fn node(&self) -> NodeRef<'_> {
        NodeRef::at(&self.batch, self.place)
    }

    /// Its mount and its point, as observers are told them.
    pub fn point(&self) -> (super::MountId, u32) {
        (self.batch.id, self.point)
    }
}

impl Drop for Interest {
    fn drop(&mut self) {
        let mut counts = self.batch.interests.lock();
        let count = counts.entry(self.point).or_insert(1);
        *count -= 1;
        if *count == 0 {
            counts.remove(&self.point);
            self.batch.source.watch(self.point, false);
        }
    }
}
