//! The value at given times.

use super::curve::{Segment, Shape};
use super::{Page, backward_from, forward_from, up_to_usable};
use crate::{Error, Place, Sample, Scan, Selection, Status, Store, Time};

/// A question for the value at each of some times.
#[derive(Clone, Debug, PartialEq)]
pub struct AtTime {
    /// In any order.
    pub times: Vec<Time>,
    /// With simple bounds only the two nearest samples count, and a time in a gap has no value.
    /// Without, a gap is bridged and the value is Uncertain.
    pub has_simple_bounds: bool,
    /// How the value runs between samples.
    pub shape: Shape,
}

impl AtTime {
    /// The values at the first `most` times.
    pub async fn page(
        mut self,
        store: &dyn Store,
        selection: &Selection,
        most: usize,
    ) -> Result<Page<Self>, Error> {
        let (mut samples, mut bytes) = (Vec::new(), 0);
        for &time in self.times.iter().take(most.max(1)) {
            let sample = self.sample_at(store, selection, time).await?;
            bytes += sample.value.size();
            samples.push(sample);
            if bytes >= Scan::MOST_BYTES {
                break;
            }
        }
        self.times.drain(..samples.len());
        let rest = (!self.times.is_empty()).then_some(self);
        Ok(Page { samples, rest })
    }

    async fn sample_at(
        &self,
        store: &dyn Store,
        selection: &Selection,
        time: Time,
    ) -> Result<Sample, Error> {
        let is_bound = |sample: &Sample| self.has_simple_bounds || !sample.status.is_bad();
        let place = Place::after(time);
        let before = up_to_usable(store, selection, backward_from(place), is_bound).await?;
        if let Some(exact) = before.first().filter(|sample| sample.time == time) {
            return Ok(exact.clone());
        }
        let Some((from, gap)) = before.split_last().filter(|(it, _)| !it.status.is_bad()) else {
            return Ok(Sample::mark(time, Status::NO_DATA));
        };
        let after = up_to_usable(store, selection, forward_from(place), is_bound).await?;
        let next_bad = after.first().filter(|sample| sample.status.is_bad());
        let segment = Segment {
            from,
            to: after.last().filter(|sample| !sample.status.is_bad()),
            broken_at: gap.last().or(next_bad).map(|sample| sample.time),
            shape: self.shape,
        };
        Ok(segment.sample_at(time))
    }
}
