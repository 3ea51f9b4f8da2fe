//! The state of the bus itself. Its nodes also keep the namespace listed while no implement is there.

use std::sync::Arc;

use opcua::types::DateTime;
use parking_lot::Mutex;

use super::link::replay::Progress;
use crate::models::isobus::{self, BusPoints};
use crate::source::{Mount, Sample, Source, Space, SpaceError};

const POINTS: BusPoints = BusPoints {
    state: 0,
    frames: 1,
};

pub(super) struct Status {
    samples: Arc<Samples>,
    mount: Mount,
}

struct Samples(Mutex<[Sample; 2]>);

impl Status {
    pub(super) fn mount(space: &Space, namespace: u16, name: &str) -> Result<Self, SpaceError> {
        let samples = Arc::new(Samples(Mutex::new(samples(Progress::Replaying, 0))));
        let nodes = isobus::bus(namespace, name, &POINTS);
        Ok(Self {
            mount: space.mount(nodes, Arc::clone(&samples) as _)?,
            samples,
        })
    }

    pub(super) fn publish(&self, progress: Progress, frames: u64) {
        let mut changed = Vec::new();
        let mut shown = self.samples.0.lock();
        for ((point, shown), sample) in (0..).zip(&mut *shown).zip(samples(progress, frames)) {
            if shown.value != sample.value {
                *shown = sample;
                changed.push(point);
            }
        }
        drop(shown);
        self.mount.changed(changed);
    }
}

impl Source for Samples {
    fn read(&self, point: u32) -> Sample {
        self.0.lock()[point as usize].clone()
    }
}

/// In the order of [`POINTS`].
fn samples(progress: Progress, frames: u64) -> [Sample; 2] {
    let state = match progress {
        Progress::Replaying => "replaying",
        Progress::Ended => "ended",
        Progress::Failed => "failed",
    };
    let now = DateTime::now();
    [Sample::good(state, now), Sample::good(frames, now)]
}
