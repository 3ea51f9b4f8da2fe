//! What a step of the seed drill costs, on a small field and on a large one that are both nearly done.

use std::sync::Arc;
use std::time::{Duration, Instant};

use uagraft_isobus_field::{Controller, Coverage, Fix, Machine, Map, Method, Quality, Settings};

use crate::world::{Land, Leg, Receiver, Route, Trial, boom, feed_by_boom, position, seed_drill};

const HECTARES: [f64; 2] = [5.0, 500.0];
/// The strip along the north edge that is left for the timed drive, in metres.
const LEFT: f64 = 45.0;
const RUNS: usize = 5;

struct Site {
    trial: Trial,
    map: Arc<Map>,
    coverage: Coverage,
    /// Of every step of every run.
    costs: Vec<Vec<Duration>>,
    /// Bytes appended to the journal for each second.
    appended: usize,
}

pub(crate) fn run() {
    let mut sites = HECTARES.map(Site::new);
    // The two take turns, so that both meet the same machine.
    for _ in 0..RUNS {
        sites.iter_mut().for_each(Site::drive);
    }
    println!(
        "{:>5}{:>9}{:>10}{:>10}{:>10}{:>20}",
        "ha", "treated", "median", "99%", "longest", "99% of all runs"
    );
    for (hectares, site) in HECTARES.iter().zip(&sites) {
        // The runs are alike step for step, and whatever else the machine does only adds time.
        let steps = 0..site.costs[0].len();
        let best = steps.map(|step| site.costs.iter().map(|run| run[step]).min().unwrap());
        let [median, high, longest] = percentiles(best.collect());
        let [_, raw, _] = percentiles(site.costs.concat());
        let treated = site.coverage.totals().treated_area / 1e4;
        println!("{hectares:5}{treated:9.1}{median:7} µs{high:7} µs{longest:7} µs{raw:17} µs");
    }
    println!(
        "\n{:>5}{:>10}{:>10}{:>10}{:>10}{:>10}{:>16}",
        "ha", "memory", "journal", "compact", "restore", "summary", "bytes a second"
    );
    for (hectares, site) in HECTARES.iter().zip(&sites) {
        let (journal, compact) = timed(|| site.coverage.to_bytes());
        let (_, restore) = timed(|| Coverage::restore(&site.map, &journal).unwrap());
        let (_, summary) = timed(|| site.coverage.summary(&site.map));
        let [memory, journal] = [site.coverage.memory(), journal.len()].map(|it| it as f64 / 1e6);
        let appended = site.appended;
        println!(
            "{hectares:5}{memory:7.1} MB{journal:7.1} MB{compact:>10.0?}{restore:>10.0?}{summary:>10.0?}{appended:16}"
        );
    }
}

impl Site {
    fn new(hectares: f64) -> Self {
        let side = (hectares * 1e4).sqrt();
        let land = Land::patchwork([(-side, -side), (0.0, 0.0)], 2.0, 6);
        let map = land.map();
        // Off the treated ground at a slant, out of the field, round, and back along its edge.
        let route = Route {
            start: (-200.0, -LEFT - 5.0),
            angle: 5.0,
            speed: 5.0,
            legs: vec![
                Leg::Straight(210.0),
                Leg::Turn(175.0, 11.0),
                Leg::Straight(200.0),
            ],
        };
        let trial = Trial {
            receiver: Receiver::RTK,
            ..Trial::new(land, seed_drill(), route)
        };
        Self {
            coverage: worked(&map, side),
            trial,
            map,
            costs: Vec::new(),
            appended: 0,
        }
    }

    fn drive(&mut self) {
        let mut run = self.trial.resume(self.map.clone(), self.coverage.clone());
        let mut appended = 0;
        for second in 1..=90 {
            run.until(second.into());
            appended += run.controller.take_unsaved().len();
        }
        self.appended = appended / 90;
        self.costs
            .push(run.steps.iter().map(|step| step.cost).collect());
    }
}

/// All but the north edge, in passes that weave by 10 cm, so that they leave seams and overlaps as real ones do.
fn worked(map: &Arc<Map>, side: f64) -> Coverage {
    const SPEED: f64 = 10.0;
    let booms = vec![boom(0.0, 8, 3.0)];
    let machine = Machine {
        feeds: (0..6).map(|layer| feed_by_boom(layer, &booms, 0)).collect(),
        booms,
        ..Machine::default()
    };
    let settings = Settings {
        step: Duration::from_millis(200),
        ..Settings::default()
    };
    let mut coverage = Coverage::new(map, &seed_drill());
    let lines = (0..).map(|pass| -LEFT - 12.0 - 24.0 * f64::from(pass));
    for line in lines.take_while(|&north| north > -side - 12.0) {
        let mut controller = Controller::new(map.clone(), &machine, settings, coverage).unwrap();
        let (mut now, mut east) = (Duration::ZERO, -side - 20.0);
        while east < 20.0 {
            let fix = Fix {
                position: position((east, line + 0.1 * (east / 15.0 + line).sin())),
                course: Some(90.0),
                speed: Some(SPEED),
                quality: Quality::of(Method::RtkFixed),
            };
            controller.handle_fix(now, fix);
            controller.step(now);
            now += settings.step;
            east += SPEED * settings.step.as_secs_f64();
        }
        controller.finish(now);
        controller.take_unsaved();
        coverage = controller.into_coverage();
    }
    coverage
}

/// The median, the 99th percentile and the most, in microseconds.
fn percentiles(mut times: Vec<Duration>) -> [u128; 3] {
    times.sort_unstable();
    [50, 99, 100].map(|percent| times[(times.len() - 1) * percent / 100].as_micros())
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let started = Instant::now();
    (work(), started.elapsed())
}
