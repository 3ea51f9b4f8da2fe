//! What is known of the values that have been read or are watched, and how far it still holds.

use std::time::Duration;

use hashbrown::{HashMap, HashSet};
use opcua::types::{DataValue, StatusCode};
use tokio::time::Instant;

use crate::source::Sample;

/// A value that was read is taken as current for this long, in which a new watcher gets it.
const JUST_READ: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Cells {
    all: HashMap<u32, Cell>,
    /// Those whose item on the upstream may have to be made or removed.
    unsettled: HashSet<u32>,
}

#[derive(Debug, Default)]
struct Cell {
    last: Option<Sample>,
    read_at: Option<Instant>,
    /// The upstream would tell us if it had changed.
    is_current: bool,
    /// An old mount and a new one may both watch it for a moment.
    watchers: u32,
    /// The upstream has its item, or is being asked for it.
    has_item: bool,
    /// The last that its item has said while its NodeId may have been another node's.
    held: Option<Box<DataValue>>,
}

impl Cells {
    pub(super) fn sample(&self, point: u32, is_online: bool) -> Sample {
        match self.all.get(&point) {
            Some(cell) if is_online && cell.is_fresh() => cell.last.clone(),
            Some(cell) => cell.stale(),
            None => None,
        }
        .unwrap_or(Sample::bad(match is_online {
            true => StatusCode::BadWaitingForInitialData,
            false => StatusCode::BadNoCommunication,
        }))
    }

    pub(super) fn is_current(&self, point: u32) -> bool {
        self.all.get(&point).is_some_and(|cell| cell.is_current)
    }

    /// Takes what a Read gave. Only its subscription changes a watched cell, which keeps the order.
    pub(super) fn fetched(&mut self, points: &[u32], samples: Vec<Sample>) -> HashMap<u32, Sample> {
        let (answers, now) = (points.iter().copied().zip(samples), Instant::now());
        let answers: HashMap<_, _> = answers.collect();
        for (point, sample) in &answers {
            let cell = self.all.entry(*point).or_default();
            if cell.watchers == 0 {
                (cell.last, cell.read_at) = (Some(sample.clone()), Some(now));
                cell.is_current = false;
            }
        }
        answers
    }

    /// What a Read gives that the upstream has not answered.
    pub(super) fn unreachable(&self, points: &[u32], status: StatusCode) -> HashMap<u32, Sample> {
        let is_silence = matches!(
            status,
            StatusCode::BadTimeout | StatusCode::BadNoCommunication
        );
        let answer = |&point: &u32| match is_silence {
            true => (point, self.sample(point, false)),
            false => (point, Sample::bad(status)),
        };
        points.iter().map(answer).collect()
    }

    pub(super) fn watch(&mut self, point: u32, is_watched: bool) {
        let cell = self.all.entry(point).or_default();
        cell.watchers = cell
            .watchers
            .saturating_add_signed(if is_watched { 1 } else { -1 });
        // Its item is about to be made. If that fails, it is said.
        cell.is_current = cell.is_fresh();
        cell.read_at = None;
        self.unsettled.insert(point);
    }

    /// The items to make, and those to remove.
    pub(super) fn take_wishes(&mut self) -> (Vec<u32>, Vec<u32>) {
        let (mut to_make, mut to_remove) = (Vec::new(), Vec::new());
        for point in self.unsettled.drain() {
            let Some(cell) = self.all.get_mut(&point) else {
                continue;
            };
            let is_wanted = cell.watchers > 0;
            cell.is_current &= is_wanted;
            match (std::mem::replace(&mut cell.has_item, is_wanted), is_wanted) {
                (false, true) => to_make.push(point),
                (true, false) => {
                    cell.held = None;
                    to_remove.push(point);
                }
                _ => {}
            }
        }
        to_make.sort_unstable();
        (to_make, to_remove)
    }

    /// Takes a notification. False if it is for an item that has been given up.
    pub(super) fn notified(&mut self, point: u32, sample: &Sample) -> bool {
        let Some(cell) = self.all.get_mut(&point).filter(|cell| cell.has_item) else {
            return false;
        };
        (cell.last, cell.held, cell.is_current) = (Some(sample.clone()), None, true);
        true
    }

    /// Keeps a notification back until it is known whose it is, and what its types mean.
    pub(super) fn hold(&mut self, point: u32, value: DataValue) {
        if let Some(cell) = self.all.get_mut(&point).filter(|cell| cell.has_item) {
            cell.held = Some(Box::new(value));
        }
    }

    pub(super) fn take_held(&mut self) -> Vec<(u32, DataValue)> {
        let take = |(point, cell): (&u32, &mut Cell)| Some((*point, *cell.held.take()?));
        self.all.iter_mut().filter_map(take).collect()
    }

    /// An item could not be made, and is to be wished for again. With a status, the upstream has
    /// refused it. Gives what its watchers now see.
    pub(super) fn failed(&mut self, point: u32, refusal: Option<StatusCode>) -> Sample {
        let cell = self.all.entry(point).or_default();
        (cell.has_item, cell.is_current) = (false, refusal.is_some());
        if let Some(status) = refusal {
            cell.last = Some(Sample::bad(status));
        }
        self.sample(point, refusal.is_some())
    }

    pub(super) fn wish_again(&mut self, points: impl IntoIterator<Item = u32>) {
        self.unsettled.extend(points);
    }

    /// Nothing is current any more. Gives what watchers now see.
    pub(super) fn interrupt(&mut self) -> Vec<(u32, Sample)> {
        for cell in self.all.values_mut() {
            (cell.is_current, cell.read_at, cell.held) = (false, None, None);
        }
        let watched = self.watched().into_iter();
        watched
            .map(|point| (point, self.sample(point, false)))
            .collect()
    }

    /// The subscription is gone for good, so every item has to be made anew.
    pub(super) fn lose_items(&mut self) {
        self.all.values_mut().for_each(|cell| cell.has_item = false);
        self.unsettled.extend(self.watched());
    }

    pub(super) fn watched(&self) -> Vec<u32> {
        let watched = self.all.iter().filter(|(_, cell)| cell.watchers > 0);
        watched.map(|(point, _)| *point).collect()
    }

    /// Forgets the points that are gone, once nothing is left to undo for them.
    pub(super) fn keep(&mut self, exists: impl Fn(u32) -> bool) {
        self.all
            .retain(|point, cell| exists(*point) || cell.has_item || cell.watchers > 0);
    }
}

impl Cell {
    fn is_fresh(&self) -> bool {
        self.is_current || self.read_at.is_some_and(|time| time.elapsed() < JUST_READ)
    }

    fn stale(&self) -> Option<Sample> {
        let last = self.last.clone().filter(|last| !last.status.is_bad())?;
        Some(Sample {
            status: StatusCode::UncertainNoCommunicationLastUsableValue,
            ..last
        })
    }
}

#[cfg(test)]
mod tests {
    use opcua::types::DateTime;

    use super::*;

    const STALE: StatusCode = StatusCode::UncertainNoCommunicationLastUsableValue;

    fn good(value: i32) -> Sample {
        Sample::good(value, DateTime::null())
    }

    #[tokio::test(start_paused = true)]
    async fn a_value_is_good_only_while_the_upstream_would_tell_of_a_change() {
        let mut cells = Cells::default();
        cells.fetched(&[1, 2], vec![good(1), good(2)]);
        cells.watch(1, true);
        tokio::time::advance(JUST_READ).await;
        assert_eq!(cells.sample(1, true), good(1));
        assert_eq!(cells.sample(1, false).status, STALE);
        assert_eq!(cells.sample(2, true).status, STALE);

        assert_eq!(cells.take_wishes(), (vec![1], vec![]));
        assert_eq!(cells.failed(1, None).status, STALE);
        assert!(!cells.notified(1, &good(3)));
        cells.wish_again([1]);
        assert_eq!(cells.take_wishes(), (vec![1], vec![]));
        assert!(cells.notified(1, &good(4)));
        cells.fetched(&[1], vec![good(3)]);
        assert_eq!(cells.sample(1, true), good(4));

        cells.watch(1, false);
        assert_eq!(cells.take_wishes(), (vec![], vec![1]));
        assert_eq!(cells.sample(1, true).status, STALE);
    }

    #[test]
    fn what_is_kept_back_is_not_served_and_is_dropped_for_a_later_value_or_a_break() {
        let (mut cells, value) = (Cells::default(), || DataValue::value_only(1));
        cells.watch(1, true);
        cells.take_wishes();
        cells.hold(1, value());
        assert!(cells.sample(1, true).status.is_bad());
        assert_eq!(cells.take_held(), [(1, value())]);

        cells.hold(1, value());
        cells.notified(1, &good(3));
        assert_eq!(cells.take_held(), []);
        cells.hold(1, value());
        cells.interrupt();
        assert_eq!(cells.take_held(), []);
    }

    #[test]
    fn a_watcher_that_moves_to_a_new_mount_keeps_its_item_and_its_value() {
        let mut cells = Cells::default();
        cells.watch(1, true);
        cells.take_wishes();
        cells.notified(1, &good(1));
        cells.watch(1, false);
        cells.watch(1, true);
        assert_eq!(cells.take_wishes(), (vec![], vec![]));
        assert_eq!(cells.sample(1, true), good(1));
    }
}
