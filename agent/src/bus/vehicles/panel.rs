//! One device in the address space, with the samples that clients read.

use std::sync::Arc;

use parking_lot::Mutex;
use uagraft_isobus_protocol::vehicle::{Kinds, Monitor, Serial, Subject};

use super::samples::sample;
use crate::bus::pulse::Pulse;
use crate::models::isobus::vehicles::{Device, Point};
use crate::source::{Mount, Sample, Source, Space, SpaceError};

pub(super) struct Panel {
    /// Whose device it is. None for the tractor and the position, which are anyone's.
    owner: Option<Serial>,
    points: Vec<Point>,
    samples: Arc<Samples>,
    mount: Mount,
}

struct Samples {
    all: Mutex<Vec<Sample>>,
    pulse: Pulse,
}

impl Panel {
    pub(super) fn mount(
        space: &Space,
        pulse: &Pulse,
        device: Device,
        monitor: &Monitor,
        owner: Option<Serial>,
    ) -> Result<Self, SpaceError> {
        let samples = Samples::of(&device.points, monitor, owner, pulse);
        Ok(Self {
            mount: space.mount(device.nodes, Arc::clone(&samples) as _)?,
            owner,
            points: device.points,
            samples,
        })
    }

    /// Exchanges the nodes. One that both have is never unknown meanwhile.
    pub(super) fn replace(&mut self, device: Device, monitor: &Monitor) -> Result<(), SpaceError> {
        let samples = Samples::of(&device.points, monitor, self.owner, &self.samples.pulse);
        self.mount
            .replace(device.nodes, Arc::clone(&samples) as _)?;
        (self.points, self.samples) = (device.points, samples);
        Ok(())
    }

    /// Decodes anew what comes from these kinds of message.
    pub(super) fn update(&self, monitor: &Monitor, kinds: Kinds) {
        let is_of_gnss = kinds.iter().any(|kind| kind.subject() == Subject::Gnss);
        let mut changed = Vec::new();
        let mut samples = self.samples.all.lock();
        for ((number, &point), shown) in (0..).zip(&self.points).zip(&mut *samples) {
            let is_concerned = match point {
                Point::Gnss(_) | Point::Receiver => is_of_gnss,
                Point::Tractor(kind, _) | Point::Own(kind, _) | Point::Faults(kind, _) => {
                    kinds.contains(kind)
                }
            };
            if is_concerned {
                *shown = sample(point, monitor, self.owner);
                changed.push(number);
            }
        }
        drop(samples);
        self.mount.changed(changed);
    }
}

impl Samples {
    fn of(points: &[Point], monitor: &Monitor, owner: Option<Serial>, pulse: &Pulse) -> Arc<Self> {
        let samples = points.iter().map(|&point| sample(point, monitor, owner));
        Arc::new(Self {
            all: Mutex::new(samples.collect()),
            pulse: pulse.clone(),
        })
    }
}

impl Source for Samples {
    fn read(&self, point: u32) -> Sample {
        self.pulse.judge(self.all.lock()[point as usize].clone())
    }
}
