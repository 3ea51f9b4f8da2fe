//! The paper's two paths, on virtual time. The figures are the same on every machine.

use uagraft_isobus_field::Machine;

use crate::world::{Land, Receiver, Route, Trial, seed_drill, sprayer};

/// The field reaches this far from the crossing, in metres. The turn is outside it.
const HALF_SIDE: f64 = 30.0;
const REACH: f64 = 70.0;
/// As the paper's map has it.
const CELL: f64 = 0.25;
/// Between the points that the judge looks at.
const SPACING: f64 = 0.2;

pub(crate) fn run() {
    let slow = Receiver {
        interval: 1.0,
        ..Receiver::RTK
    };
    let bare = Receiver {
        has_velocity: false,
        ..Receiver::RTK
    };
    table("Exact fixes at 10 Hz", Receiver::EXACT, true, None);
    table(
        "The same, with the latencies ignored",
        Receiver::EXACT,
        false,
        None,
    );
    table("Noisy fixes at 10 Hz", Receiver::RTK, true, Some(CELL));
    table(
        "Noisy fixes at 10 Hz, with no course or speed",
        bare,
        true,
        Some(CELL),
    );
    table("Noisy fixes at 1 Hz", slow, true, Some(CELL));
}

/// A rate counts as right if the map has it within `reach` of the true place.
fn table(title: &str, receiver: Receiver, knows_latencies: bool, reach: Option<f64>) {
    println!("{title}");
    println!(
        "{:<11}{:>6}{:>5}{:>10}{:>9}{:>9}{:>9}{:>9}{:>9}{:>10}",
        "", "angle", "m/s", "rates", "wrong", "area, m²", "overlap", "gap", "outside", "recorded"
    );
    for (name, machine) in [("sprayer", sprayer()), ("seed drill", seed_drill())] {
        for (angle, speed) in [(90.0, 2.0), (90.0, 5.0), (45.0, 2.0), (45.0, 5.0)] {
            let trial = Trial {
                receiver,
                knows_latencies,
                ..crossing(&machine, angle, speed)
            };
            print!("{name:<11}{angle:6}{speed:5}");
            row(&trial, reach);
        }
    }
    println!();
}

fn crossing(machine: &Machine, angle: f64, speed: f64) -> Trial {
    let corners = [(-HALF_SIDE, -HALF_SIDE), (HALF_SIDE, HALF_SIDE)];
    let land = Land::patchwork(corners, CELL, machine.feeds.len());
    Trial::new(land, machine.clone(), Route::crossing(angle, speed, REACH))
}

/// The shares are those of the worst boom. The last is the error of the controller's own sum of the treated area.
fn row(trial: &Trial, reach: Option<f64>) {
    let run = trial.run();
    let rates = run.rate_count(reach);
    let booms = 0..trial.machine.booms.len();
    let booms: Vec<_> = booms.map(|boom| run.areas(boom, SPACING)).collect();
    let shares = booms
        .iter()
        .map(|it| [it.overlap, it.gap, it.outside].map(|area| 100.0 * area / it.due));
    let worst = |part: usize| shares.clone().map(|it| it[part]).fold(0.0, f64::max);
    let treated = booms[0].due - booms[0].gap + booms[0].outside;
    let recorded = run.controller.coverage().totals().treated_area;
    println!(
        "{:10}{:9}{:9.0}{:8.2}%{:8.2}%{:8.2}%{:+9.2}%",
        rates.samples,
        rates.wrong,
        booms[0].due,
        worst(0),
        worst(1),
        worst(2),
        100.0 * (recorded / treated - 1.0)
    );
}
