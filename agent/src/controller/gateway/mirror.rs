//! The writing end of a controller's image, which also tells subscribers.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::time::Instant;
use uagraft_gateway_protocol::Items;
use uagraft_process_image::{Quality, Reader, Stamp, Writer};

use super::plan::Block;
use crate::controller::cells;
use crate::controller::shared::Shared;
use crate::controller::variables::Variable;
use crate::source::Mount;

const BETWEEN_WARNINGS: Duration = Duration::from_mins(10);

/// What reading a block gave.
#[derive(Debug)]
pub(super) struct Reading {
    pub(super) block: Block,
    /// Present if the quality has a value.
    pub(super) items: Option<Items>,
    pub(super) stamp: Stamp,
}

pub(crate) struct Mirror {
    shared: Arc<Shared>,
    writer: Writer,
    reader: Reader,
    mount: Arc<Mount>,
}

impl Mirror {
    pub(crate) fn new(shared: Arc<Shared>, writer: Writer, mount: Mount) -> Self {
        Self {
            shared,
            reader: writer.reader(),
            writer,
            mount: Arc::new(mount),
        }
    }

    pub(super) fn publish(&mut self, readings: Vec<Reading>) {
        let (mut words, mut before, mut changed) = (Vec::new(), Vec::new(), Vec::new());
        for Reading {
            block,
            items,
            stamp,
        } in readings
        {
            for &cell in &block.cells {
                let variable = &self.shared.variables.all()[cell];
                let Some(items) = &items else {
                    if self.writer.mark(cell, stamp.quality, stamp.time) {
                        let (name, span) = (&self.shared.name, block.span);
                        tracing::warn!(
                            "controller {name} refuses to read {:?} at {span}",
                            variable.path
                        );
                        changed.extend(variable.points());
                    }
                    continue;
                };
                cells::from_items(variable, block.span.start.index, items, &mut words);
                self.keep_strings(variable, &words);
                let same_quality = self.reader.read(cell, &mut before).quality == stamp.quality;
                if self.writer.publish(cell, &words, stamp) {
                    let differs = before
                        .iter()
                        .zip(&words)
                        .map(|(old, new)| !same_quality || old != new);
                    let whole_and_elements = [true].into_iter().chain(differs);
                    let points = variable.points().zip(whole_and_elements);
                    changed.extend(points.filter_map(|(point, differs)| differs.then_some(point)));
                }
            }
        }
        self.mount.changed(changed);
    }

    /// Gives every cell this quality. Stale needs a last value, and is Unreachable without one.
    pub(super) fn mark_all(&mut self, quality: Quality) {
        let (now, mut changed) = (SystemTime::now(), Vec::new());
        for (cell, variable) in self.shared.variables.all().iter().enumerate() {
            let lacks_value = quality.has_value() && !self.writer.quality(cell).has_value();
            if self.writer.mark(
                cell,
                if lacks_value {
                    Quality::Unreachable
                } else {
                    quality
                },
                now,
            ) {
                changed.extend(variable.points());
            }
        }
        self.mount.changed(changed);
    }

    /// Says that the values which are Good stay so until `time`, unless they are marked.
    pub(super) fn vouch_until(&mut self, time: Instant) {
        let had_lapsed = !self.shared.is_fresh();
        self.shared.vouch_until(time);
        self.writer
            .vouch_until(SystemTime::now() + self.shared.fresh_for());
        if had_lapsed {
            self.mount.changed(
                self.shared
                    .variables
                    .all()
                    .iter()
                    .flat_map(Variable::points),
            );
        }
    }

    /// Tells subscribers whenever values stop being Good because nobody vouched for them in time.
    pub(super) fn announce_lapses(&self) -> impl Future<Output = Infallible> + use<> {
        let (shared, mount) = (Arc::clone(&self.shared), Arc::clone(&self.mount));
        let (reader, mut words) = (self.writer.reader(), Vec::new());
        let mut next_warning = Instant::now();
        async move {
            loop {
                shared.lapse().await;
                let lapsed = shared
                    .variables
                    .all()
                    .iter()
                    .enumerate()
                    .filter(|(cell, _)| {
                        let quality = reader.read(*cell, &mut words).quality;
                        matches!(quality, Quality::Good | Quality::Unstable)
                    });
                let points: Vec<u32> = lapsed.flat_map(|(_, variable)| variable.points()).collect();
                if !points.is_empty() && next_warning <= Instant::now() {
                    next_warning = Instant::now() + BETWEEN_WARNINGS;
                    tracing::warn!(
                        "controller {}: values are overdue, as reading has slowed down",
                        shared.name
                    );
                }
                mount.changed(points);
            }
        }
    }

    /// A string that a variable holds is in use, and so is the last to be forgotten.
    fn keep_strings(&self, variable: &Variable, words: &[u64]) {
        if variable.value.kind.is_string() {
            for index in words
                .iter()
                .filter_map(|word| i32::try_from(word.cast_signed()).ok())
            {
                self.shared.strings.text(index);
            }
        }
    }
}
