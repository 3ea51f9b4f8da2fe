//! The implements of the task-controller paper, and parts for others.

use uagraft_isobus_field::{Boom, Feed, Machine, Offset, Section};

/// Four booms of 24 m and 200 sections, one behind another, each with its own product. It is mounted.
pub(crate) fn sprayer() -> Machine {
    let booms: Vec<Boom> = [-1.0, -1.5, -2.0, -2.5].map(|x| boom(x, 200, 0.12)).into();
    Machine {
        feeds: (0..4)
            .map(|index| feed_by_boom(index, &booms, index))
            .collect(),
        booms,
        hitch: Offset::default(),
        is_trailed: false,
    }
}

/// 400 sections of 6 cm, each with its own rate of six products. It is trailed.
pub(crate) fn seed_drill() -> Machine {
    let feed = |layer| Feed {
        layer,
        latency: 0.3 + 0.1 * layer as f64,
        channels: (0..400).map(|section| vec![(0, section)]).collect(),
    };
    Machine {
        booms: vec![boom(-1.5, 400, 0.06)],
        feeds: (0..6).map(feed).collect(),
        hitch: Offset { x: 4.0, y: 0.0 },
        is_trailed: true,
    }
}

/// Its sections are counted from the left.
pub(crate) fn boom(x: f64, count: usize, width: f64) -> Boom {
    let section = |index| Section {
        x,
        y: (index as f64 + 0.5 - count as f64 / 2.0) * width,
        width,
        turn_on: 0.6,
        turn_off: 0.3,
    };
    Boom {
        sections: (0..count).map(section).collect(),
        is_switchable: true,
    }
}

pub(crate) fn feed_by_boom(layer: usize, booms: &[Boom], boom: usize) -> Feed {
    let sections = 0..booms[boom].sections.len();
    Feed {
        layer,
        latency: 0.4,
        channels: vec![sections.map(|section| (boom, section)).collect()],
    }
}
