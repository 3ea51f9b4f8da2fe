//! The writing end of a controller's image, which also tells subscribers.

use std::collections::HashSet;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::SystemTime;

use tokio::time::Instant;
use uagraft_process_image::{Quality, Reader, Stamp, Writer};
use uagraft_ua::printable;

use super::plan::Block;
use super::ration::Ration;
use super::refusal::{self, Cause};
use crate::controller::extent::Content;
use crate::controller::shared::Shared;
use crate::controller::status::Record;
use crate::controller::variable::Variable;
use crate::link::Refusal;
use crate::source::Herald;

/// What reading a block gave.
#[derive(Debug)]
pub(super) struct Reading {
    pub(super) block: Block,
    pub(super) content: Result<Content, Refusal>,
    pub(super) stamp: Stamp,
}

pub(crate) struct Mirror {
    shared: Arc<Shared>,
    writer: Writer,
    reader: Reader,
    herald: Herald,
    /// The first and the last cell of each block whose lasting refusal has been logged.
    logged: HashSet<(usize, usize)>,
    passing_refusals: Ration,
}

impl Mirror {
    pub(crate) fn new(shared: Arc<Shared>, writer: Writer, herald: Herald) -> Self {
        Self {
            shared,
            reader: writer.reader(),
            writer,
            herald,
            logged: HashSet::new(),
            passing_refusals: Ration::default(),
        }
    }

    pub(super) fn publish(&mut self, readings: Vec<Reading>) {
        let mut changed = Vec::new();
        for reading in readings {
            match &reading.content {
                Ok(content) => self.store(&reading, content, &mut changed),
                Err(refusal) => self.mark_refused(&reading, *refusal, &mut changed),
            }
        }
        self.herald.changed(changed);
    }

    /// Gives every cell this quality.
    pub(super) fn mark_all(&mut self, quality: Quality) {
        let (time, mut changed) = (SystemTime::now(), Vec::new());
        for cell in 0..self.shared.cells().len() {
            self.mark(cell, Stamp { quality, time }, &mut changed);
        }
        self.herald.changed(changed);
    }

    /// Changes what the status nodes show. They also show the counters as they are then.
    pub(super) fn report(&self, change: impl FnOnce(&mut Record)) {
        change(&mut self.shared.status.record());
        self.herald.changed(self.shared.status.points());
    }

    fn store(&mut self, reading: &Reading, content: &Content, changed: &mut Vec<u32>) {
        let Reading { block, stamp, .. } = reading;
        let (mut words, mut before) = (Vec::new(), Vec::new());
        for &cell in &*block.cells {
            let variable = &self.shared.cells()[cell];
            variable.load(block.extent.first, content, &mut words);
            self.keep_strings(variable, &words);
            let mut points = variable.points();
            // Of an array's elements, only those that differ have changed.
            let same_quality =
                points.len() > 1 && self.reader.read(cell, &mut before).quality == stamp.quality;
            if self.writer.publish(cell, &words, *stamp) {
                changed.extend(points.next());
                let differs = |at: &usize| !same_quality || before[*at] != words[*at];
                let elements = points.enumerate().filter(|(at, _)| differs(at));
                changed.extend(elements.map(|(_, point)| point));
            }
        }
    }

    fn mark_refused(&mut self, reading: &Reading, refusal: Refusal, changed: &mut Vec<u32>) {
        let (block, known) = (&reading.block, changed.len());
        for &cell in &*block.cells {
            self.mark(cell, reading.stamp, changed);
        }
        let is_passing = refusal::cause(refusal) == Cause::Passing;
        let ends = (block.cells[0], block.cells[block.cells.len() - 1]);
        let is_news = !is_passing && self.logged.insert(ends);
        if changed.len() == known && !is_news {
            return;
        }
        let first = &self.shared.cells()[block.cells[0]];
        let mut subject = format!("`{}`", first.path);
        if let Some(address) = self.shared.variables.written_address(first) {
            subject += &format!(" ({address})");
        }
        if block.cells.len() > 1 {
            subject += &format!(" and {} more", block.cells.len() - 1);
        }
        let error = format!(
            "it refuses to read {subject} at {}: {refusal}",
            block.extent
        );
        // A busy device can say so many times a second, for years.
        if is_news || (is_passing && self.passing_refusals.allows(Instant::now())) {
            tracing::warn!("controller {}: {}", self.shared.name, printable(&error));
        }
        self.report(|record| record.last_error = Some((error, reading.stamp.time)));
    }

    /// A quality that keeps the last value needs one, and is Unreachable without.
    fn mark(&mut self, cell: usize, stamp: Stamp, changed: &mut Vec<u32>) {
        let lacks_value = stamp.quality.has_value() && !self.writer.quality(cell).has_value();
        let quality = match lacks_value {
            true => Quality::Unreachable,
            false => stamp.quality,
        };
        if self.writer.mark(cell, quality, stamp.time) {
            changed.extend(self.shared.cells()[cell].points());
        }
    }

    /// Says that the values which are Good stay so until `time`, unless they are marked.
    pub(super) fn vouch_until(&mut self, time: Instant) {
        let had_lapsed = !self.shared.is_fresh();
        self.shared.vouch_until(time);
        self.writer
            .vouch_until(SystemTime::now() + self.shared.fresh_for());
        if had_lapsed {
            self.herald
                .changed(self.shared.cells().iter().flat_map(Variable::points));
        }
    }

    /// Tells subscribers whenever values stop being Good because nobody vouched for them in time.
    pub(super) fn announce_lapses(&self) -> impl Future<Output = Infallible> + use<> {
        let (shared, herald) = (Arc::clone(&self.shared), self.herald.clone());
        let (reader, mut words) = (self.writer.reader(), Vec::new());
        let mut warnings = Ration::default();
        async move {
            loop {
                shared.lapse().await;
                let lapsed = shared.cells().iter().enumerate().filter(|(cell, _)| {
                    let quality = reader.read(*cell, &mut words).quality;
                    matches!(quality, Quality::Good | Quality::Unstable)
                });
                let points: Vec<u32> = lapsed.flat_map(|(_, variable)| variable.points()).collect();
                if !points.is_empty() && warnings.allows(Instant::now()) {
                    tracing::warn!(
                        "controller {}: values are overdue, as the device is late or reading cannot keep within `max_age`; \
                         if it does answer, read fewer values, make fewer calls, use a faster link, or raise `max_age`",
                        shared.name
                    );
                }
                herald.changed(points);
            }
        }
    }

    /// A string that a variable holds is in use, and so is the last to be forgotten.
    fn keep_strings(&self, variable: &Variable, words: &[u64]) {
        if variable.is_string_index() {
            for index in words
                .iter()
                .filter_map(|word| i32::try_from(word.cast_signed()).ok())
            {
                self.shared.strings.text(index);
            }
        }
    }
}
