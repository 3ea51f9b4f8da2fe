//! What the tests of this crate share.

use std::time::Duration;

use proptest::test_runner::{Config, RngSeed};
use uagraft_isobus_fixtures::{Pair, Recording};

use crate::pool::Counts;
use crate::{Address, Frame};

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(11783),
        failure_persistence: None,
        ..Config::default()
    }
}

pub(crate) fn frames(recording: &Recording) -> impl Iterator<Item = (Duration, Frame)> {
    let frames = recording.frames.iter();
    frames.map(|(time, identifier, data)| (*time, Frame::new(*identifier, data).unwrap()))
}

/// The frame that is written as `18EAFFFE#00EE00`.
pub(crate) fn frame(text: &str) -> Frame {
    frames(Recording::default().frame(text)).next().unwrap().1
}

/// Both sides' frames for one long process data message.
pub(crate) fn transfer(
    Address(client): Address,
    Address(server): Address,
    data: &[u8],
) -> Vec<Frame> {
    let mut bus = Recording::default();
    bus.request(Pair { client, server }, data);
    frames(&bus).map(|(_, frame)| frame).collect()
}

impl Counts {
    /// DET, DPD, DPT and DVP.
    pub(crate) fn in_order(self) -> [usize; 4] {
        [
            self.elements,
            self.process_data,
            self.constants,
            self.presentations,
        ]
    }
}
