//! The controller at work on a simulated machine, judged by what truly reaches the ground.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod accuracy;
mod lasting;
mod motion;
mod position;
mod rates;
mod real_tracks;
mod reports;
mod sections;
mod world;

use uagraft_isobus_field::{Boom, Machine};

use self::world::{Land, Leg, Route, Trial, Xy, boom, feed_by_boom};

const FIELD: [Xy; 2] = [(0.0, -30.0), (60.0, 30.0)];

/// A mounted machine whose booms all take the first layer.
fn machine(booms: Vec<Boom>) -> Machine {
    let feeds = (0..booms.len()).map(|boom| feed_by_boom(0, &booms, boom));
    Machine {
        feeds: feeds.collect(),
        booms,
        ..Machine::default()
    }
}

/// From 10 m west of the field along its middle, at 3 m/s.
fn eastwards(legs: &[Leg]) -> Route {
    Route {
        start: (-10.0, 0.0),
        angle: 0.0,
        speed: 3.0,
        legs: legs.to_vec(),
    }
}

/// A boom of 12 m in four sections crosses the field. At `t` seconds it is `3 t - 12` metres in.
fn plain() -> Trial {
    let machine = machine(vec![boom(-1.1, 4, 3.0)]);
    Trial::new(
        Land::flat(FIELD),
        machine,
        eastwards(&[Leg::Straight(80.0)]),
    )
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not within {tolerance} of {expected}"
    );
}
