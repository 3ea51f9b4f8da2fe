//! The rising edges of a variable.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use opcua::types::Variant;
use parking_lot::Mutex;
use tokio::sync::{Notify, watch};

use super::Place;
use crate::source::{Interest, MountId, Observer, Sample, Space};

/// What has been seen of a trigger.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Trigger {
    /// Its last Good value. None before the first.
    pub(super) is_high: Option<bool>,
    pub(super) edges: u64,
}

impl Trigger {
    /// One that is high at first sight has no edge: it may have been served before a restart.
    fn seen(self, sample: &Sample) -> Self {
        let level = match &sample.value {
            _ if !sample.status.is_good() => None,
            Variant::Boolean(is_high) => Some(*is_high),
            other => other.as_f64().map(|number| number != 0.0),
        };
        Self {
            is_high: level.or(self.is_high),
            edges: self.edges + u64::from((self.is_high, level) == (Some(false), Some(true))),
        }
    }
}

#[derive(Default)]
struct Bell {
    point: Mutex<Option<(MountId, u32)>>,
    model_changed: AtomicBool,
    rung: Notify,
}

impl Observer for Bell {
    fn points_changed(&self, mount: MountId, points: &[u32]) {
        if self
            .point
            .lock()
            .is_some_and(|it| it.0 == mount && points.contains(&it.1))
        {
            self.rung.notify_one();
        }
    }

    fn model_changed(&self) {
        self.model_changed.store(true, Ordering::Relaxed);
        self.rung.notify_one();
    }
}

pub(super) async fn follow(
    place: &Place,
    space: &Space,
    trigger: watch::Sender<Trigger>,
) -> Infallible {
    let (bell, mut interest) = (Arc::new(Bell::default()), None::<Interest>);
    space.observe(Arc::<Bell>::downgrade(&bell));
    bell.model_changed();
    loop {
        bell.rung.notified().await;
        if bell.model_changed.swap(false, Ordering::Relaxed) {
            interest = place
                .find(&space.view())
                .ok()
                .and_then(|node| node.interest());
            *bell.point.lock() = interest.as_ref().map(Interest::point);
        }
        if let Some(sample) = interest.as_ref().map(|it| it.node().sample()) {
            trigger.send_if_modified(|it| std::mem::replace(it, it.seen(&sample)) != *it);
        }
    }
}

#[cfg(test)]
mod tests {
    use opcua::types::{DateTime, StatusCode};

    use super::*;

    /// `?` is a value that is high but not Good.
    fn edges(levels: &str) -> u64 {
        let sample = |sign| match sign {
            '?' => Sample::new(true, StatusCode::UncertainLastUsableValue, DateTime::null()),
            _ => Sample::good(i16::from(sign == '1'), DateTime::null()),
        };
        let samples = levels.chars().map(sample);
        samples
            .fold(Trigger::default(), |it, sample| it.seen(&sample))
            .edges
    }

    #[test]
    fn neither_a_start_nor_an_outage_makes_an_edge() {
        assert_eq!(
            ["1", "?1", "01?1", "0?0", "0?1", "10101"].map(edges),
            [0, 0, 1, 0, 1, 2]
        );
    }
}
