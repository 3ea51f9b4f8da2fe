//! A few variables whose values their owner writes down.

use std::sync::Arc;

use opcua::types::{DateTime, StatusCode, Variant};
use parking_lot::Mutex;

use super::{Event, Mount, Nodes, Sample, Source, Space, SpaceError};

pub(crate) struct Board {
    samples: Arc<Samples>,
    mount: Mount,
}

struct Samples(Mutex<Vec<Sample>>);

impl Board {
    /// `first` has the value of each point of `nodes`.
    pub(crate) fn mount(
        space: &Space,
        nodes: Nodes,
        first: Vec<Variant>,
    ) -> Result<Self, SpaceError> {
        let samples = first.into_iter().map(sample).collect();
        let samples = Arc::new(Samples(Mutex::new(samples)));
        Ok(Self {
            mount: space.mount(nodes, Arc::clone(&samples) as _)?,
            samples,
        })
    }

    /// An empty value says that there is none at present.
    pub(crate) fn show(&self, point: u32, value: impl Into<Variant>) {
        let (value, mut samples) = (value.into(), self.samples.0.lock());
        let shown = &mut samples[point as usize];
        if shown.value != value {
            *shown = sample(value);
            drop(samples);
            self.mount.changed([point]);
        }
    }

    pub(crate) fn raise(&self, event: Event) {
        self.mount.raise(event);
    }
}

fn sample(value: Variant) -> Sample {
    match value {
        Variant::Empty => Sample::bad(StatusCode::BadNoData),
        value => Sample::good(value, DateTime::now()),
    }
}

impl Source for Samples {
    fn read(&self, point: u32) -> Sample {
        self.0.lock()[point as usize].clone()
    }
}
