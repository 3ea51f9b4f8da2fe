//! The filter and the queue of an item for values (OPC 10000-4, 5.12.1 and 7.22.2).

use std::collections::VecDeque;

use opcua::types::{
    AttributeId, BinaryEncodable, DataChangeFilter, DataChangeTrigger as Trigger, DateTime,
    EventFilter, MonitoringParameters, StatusCode, StatusCodeInfoType, TimestampsToReturn, Variant,
};
use uagraft_ua::limits::ITEM_QUEUE_SIZE;
use uagraft_ua::pool::Share;
use uagraft_ua::server::Response;

use super::message::Draft;

use crate::source::Sample;

pub(super) struct Values {
    wishes: Wishes,
    /// What the client has, or is about to. None if it must be told whether or not that has changed.
    last: Option<Sample>,
    /// Each with the time at which it was taken. All but the first count against a [`Share`].
    queue: VecDeque<(Sample, DateTime)>,
}

/// What a client can change of an item.
#[derive(Debug, Clone, Copy)]
pub(super) struct Wishes {
    queue_size: usize,
    discards_oldest: bool,
    timestamps: TimestampsToReturn,
    trigger: Trigger,
    /// In the value's own unit. 0 for none.
    deadband: f64,
}

impl Wishes {
    /// `span` is the width of the variable's EURange, if it has one.
    pub(super) fn new(
        asked: &MonitoringParameters,
        attribute: AttributeId,
        span: Option<f64>,
        timestamps: TimestampsToReturn,
    ) -> Result<Self, StatusCode> {
        let (trigger, deadband) = match asked.filter.inner_as::<DataChangeFilter>() {
            _ if asked.filter.is_null() => (Trigger::StatusValue, 0.0),
            Some(filter) if attribute == AttributeId::Value => {
                (filter.trigger, deadband(filter, span)?)
            }
            None if !asked.filter.inner_is::<EventFilter>() => {
                return Err(StatusCode::BadMonitoredItemFilterUnsupported);
            }
            _ => return Err(StatusCode::BadFilterNotAllowed),
        };
        Ok(Self {
            queue_size: (asked.queue_size as usize).clamp(1, ITEM_QUEUE_SIZE),
            discards_oldest: asked.discard_oldest,
            timestamps,
            trigger,
            deadband,
        })
    }

    /// A change of status passes any filter.
    fn is_news(&self, last: &Sample, next: &Sample) -> bool {
        let has_new_time = self.deadband == 0.0 && last.source_time != next.source_time;
        last.status != next.status
            || match self.trigger {
                Trigger::Status => false,
                Trigger::StatusValueTimestamp if has_new_time => true,
                _ => differs(&last.value, &next.value, self.deadband),
            }
    }
}

impl Values {
    pub(super) fn new(wishes: Wishes) -> Self {
        Self {
            wishes,
            last: None,
            queue: VecDeque::with_capacity(1),
        }
    }

    pub(super) fn modify(&mut self, wishes: Wishes, queued: &mut Share) {
        self.wishes = wishes;
        while self.queue.len() > wishes.queue_size {
            let newest = self.pop_back(queued);
            self.discard_one(queued);
            if let Some(newest) = newest {
                self.push_after_loss(newest, queued);
            }
        }
    }

    pub(super) fn queue_size(&self) -> usize {
        self.wishes.queue_size
    }

    /// A queue of one never does.
    pub(super) fn would_overflow(&self) -> bool {
        self.queue.len() >= self.wishes.queue_size.max(2)
    }

    pub(super) fn has_news(&self) -> bool {
        !self.queue.is_empty()
    }

    /// Whether it has queued the sample. The newest is never the one that is lost.
    pub(super) fn offer(&mut self, sample: Sample, time: DateTime, queued: &mut Share) -> bool {
        if (self.last.as_ref()).is_some_and(|last| !self.wishes.is_news(last, &sample)) {
            return false;
        }
        self.last = Some(sample.clone());
        let has_place = self.queue.len() < self.wishes.queue_size;
        if self.queue.is_empty() || (has_place && queued.try_take(weight(&sample))) {
            self.queue.push_back((sample, time));
        } else {
            self.discard_one(queued);
            self.push_after_loss((sample, time), queued);
        }
        true
    }

    /// Moves as much into a message as fits.
    pub(super) fn report(&mut self, handle: u32, draft: &mut Draft, queued: &mut Share) {
        while let Some((sample, time)) = self.queue.front()
            && draft.add_change(handle, sample, *time, self.wishes.timestamps)
        {
            self.pop_front(queued);
        }
        self.shrink();
    }

    pub(super) fn repeat(&mut self) {
        if self.queue.is_empty() {
            self.last = None;
        }
    }

    pub(super) fn clear(&mut self, queued: &mut Share) {
        while self.pop_back(queued).is_some() {}
        self.last = None;
        self.shrink();
    }

    fn discard_one(&mut self, queued: &mut Share) {
        match self.wishes.discards_oldest {
            true => self.pop_front(queued),
            false => drop(self.pop_back(queued)),
        }
    }

    /// The value behind the gap is marked, except in a queue of one, where gaps are the rule.
    fn push_after_loss(&mut self, entry: (Sample, DateTime), queued: &mut Share) {
        if !self.queue.is_empty() {
            queued.take(weight(&entry.0));
        }
        self.queue.push_back(entry);
        let behind_gap = match self.wishes.discards_oldest {
            true => self.queue.front_mut(),
            false => self.queue.back_mut(),
        };
        if let Some((sample, _)) = behind_gap.filter(|_| self.wishes.queue_size > 1) {
            let status = sample.status.set_info_type(StatusCodeInfoType::DataValue);
            sample.status = status.set_overflow(true);
        }
    }

    fn pop_front(&mut self, queued: &mut Share) {
        self.queue.pop_front();
        if let Some((first, _)) = self.queue.front() {
            queued.give_back(weight(first));
        }
    }

    fn pop_back(&mut self, queued: &mut Share) -> Option<(Sample, DateTime)> {
        let last = self.queue.pop_back()?;
        if !self.queue.is_empty() {
            queued.give_back(weight(&last.0));
        }
        Some(last)
    }

    /// What one burst has needed is not held for ever.
    fn shrink(&mut self) {
        if self.queue.is_empty() && self.queue.capacity() > 4 {
            self.queue = VecDeque::with_capacity(1);
        }
    }
}

/// About the bytes that a sample takes in a queue.
pub(super) fn weight(sample: &Sample) -> usize {
    size_of::<(Sample, DateTime)>() + size_of_value(&sample.value)
}

/// About the bytes that a value holds beyond its own.
pub(super) fn size_of_value(value: &Variant) -> usize {
    let elements = value.as_array().map_or(0, Vec::len);
    let content = match value {
        number if number.is_numeric() => 0,
        other => other.byte_len(&Response::codec()),
    };
    elements * size_of::<Variant>() + content
}

fn deadband(filter: &DataChangeFilter, span: Option<f64>) -> Result<f64, StatusCode> {
    let width = filter.deadband_value;
    let deadband = match filter.deadband_type {
        0 => Some(0.0),
        1 => Some(width),
        2 if width <= 100.0 => span.map(|span| span * width / 100.0),
        _ => None,
    };
    let deadband = deadband.filter(|&it| it >= 0.0);
    deadband.ok_or(StatusCode::BadDeadbandFilterInvalid)
}

/// An array differs if any element does. NaN is the same as NaN, and far from every number.
fn differs(last: &Variant, next: &Variant, deadband: f64) -> bool {
    if let (Variant::Array(last), Variant::Array(next)) = (last, next) {
        let mut pairs = last.values.iter().zip(&next.values);
        return (last.values.len(), &last.dimensions) != (next.values.len(), &next.dimensions)
            || pairs.any(|(last, next)| differs(last, next, deadband));
    }
    match last.as_f64().zip(next.as_f64()) {
        Some((last, next)) if last.is_nan() || next.is_nan() => last.is_nan() != next.is_nan(),
        Some((last, next)) if deadband > 0.0 => (last - next).abs() > deadband,
        _ => last != next,
    }
}

#[cfg(test)]
mod tests {
    use uagraft_ua::pool::Pool;

    use super::*;

    fn values(queue_size: u32, discard_oldest: bool) -> Values {
        Values::new(wishes(queue_size, discard_oldest))
    }

    fn wishes(queue_size: u32, discard_oldest: bool) -> Wishes {
        let asked = MonitoringParameters {
            queue_size,
            discard_oldest,
            ..Default::default()
        };
        Wishes::new(&asked, AttributeId::Value, None, TimestampsToReturn::Both).unwrap()
    }

    /// Offers 1 to 5, and gives what is queued. A value that is marked is negative.
    fn after_five(values: &mut Values, queued: &mut Share) -> Vec<i32> {
        for value in 1..=5 {
            values.offer(
                Sample::good(value, DateTime::null()),
                DateTime::null(),
                queued,
            );
        }
        marked(values)
    }

    fn marked(values: &Values) -> Vec<i32> {
        let shown = |(sample, _): &(Sample, DateTime)| match sample.value {
            Variant::Int32(value) if sample.status.bits() == 0x480 => -value,
            Variant::Int32(value) if sample.status.bits() == 0 => value,
            _ => panic!("{sample:?}"),
        };
        values.queue.iter().map(shown).collect()
    }

    #[test]
    fn a_full_queue_keeps_the_newest_and_marks_the_gap() {
        let share = &mut Pool::new(1 << 20, 0).share();
        assert_eq!(after_five(&mut values(3, true), share), [-3, 4, 5]);
        assert_eq!(after_five(&mut values(3, false), share), [1, 2, -5]);
        assert_eq!(after_five(&mut values(1, false), share), [5]);

        let mut shortened = values(5, false);
        assert_eq!(after_five(&mut shortened, share), [1, 2, 3, 4, 5]);
        shortened.modify(wishes(2, false), share);
        assert_eq!(marked(&shortened), [1, -5]);
    }

    #[test]
    fn only_a_full_queue_of_several_would_overflow() {
        let share = &mut Pool::new(1 << 20, 0).share();
        let would_overflow = [1, 5, 6].map(|size| {
            let mut values = values(size, true);
            after_five(&mut values, share);
            values.would_overflow()
        });
        assert_eq!(would_overflow, [false, true, false]);
    }

    #[test]
    fn a_queue_without_memory_is_full_and_an_empty_one_holds_none() {
        let one = weight(&Sample::good(1, DateTime::null()));
        let share = &mut Pool::new(0, one).share();
        let mut values = values(100, true);
        assert_eq!(after_five(&mut values, share), [-4, 5]);
        values.report(0, &mut Draft::new(10, 1 << 20), share);
        assert!(!values.has_news() && share.try_take(one));
    }
}
