//! The controller at work on an implement whose valves lag.

use std::sync::Arc;
use std::time::{Duration, Instant};

use uagraft_isobus_field::{
    Alarm, Commands, Controller, Coverage, Fix, Machine, Map, Offset, Report, Settings,
};

use super::tractor::{Moment, TICK};
use super::{Land, Receiver, Route, Xy};

/// How late the implement reports, in seconds.
const REPORT_DELAY: f64 = 0.2;

#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub(crate) land: Land,
    pub(crate) machine: Machine,
    pub(crate) route: Route,
    pub(crate) settings: Settings,
    pub(crate) receiver: Receiver,
    /// If not, the controller is told that every latency is zero.
    pub(crate) knows_latencies: bool,
    pub(crate) has_reports: bool,
    /// What a section does at a time whatever it is told.
    pub(crate) forced: fn(f64, usize) -> Option<bool>,
    /// The share of its setpoint that the implement gives at a time.
    pub(crate) delivery: fn(f64) -> f64,
}

impl Trial {
    pub(crate) fn new(land: Land, machine: Machine, route: Route) -> Self {
        Self {
            land,
            machine,
            route,
            settings: Settings {
                antenna: Offset { x: 1.2, y: 0.1 },
                hitch: Offset { x: -0.9, y: 0.0 },
                link_delay: Duration::from_millis(20),
                ..Settings::default()
            },
            receiver: Receiver::EXACT,
            knows_latencies: true,
            has_reports: true,
            forced: |_, _| None,
            delivery: |_| 1.0,
        }
    }

    pub(crate) fn start(&self) -> Run {
        let map = self.land.map();
        let coverage = Coverage::new(&map, &self.machine);
        self.resume(map, coverage)
    }

    pub(crate) fn resume(&self, map: Arc<Map>, coverage: Coverage) -> Run {
        let mut told = self.machine.clone();
        if !self.knows_latencies {
            told.feeds.iter_mut().for_each(|feed| feed.latency = 0.0);
            for section in told.booms.iter_mut().flat_map(|boom| &mut boom.sections) {
                (section.turn_on, section.turn_off) = (0.0, 0.0);
            }
        }
        let booms = self.machine.booms.iter();
        Run {
            controller: Controller::new(map.clone(), &told, self.settings, coverage).unwrap(),
            map,
            moments: self.route.moments(&self.machine, &self.settings),
            switchings: booms
                .map(|boom| vec![Vec::new(); boom.sections.len()])
                .collect(),
            steps: Vec::new(),
            tick: 0,
            fix: None,
            trial: self.clone(),
        }
    }

    pub(crate) fn run(&self) -> Run {
        let mut run = self.start();
        run.finish();
        run
    }
}

#[derive(Debug)]
pub(crate) struct Step {
    pub(crate) time: f64,
    pub(crate) commands: Commands,
    pub(crate) alarm: Option<Alarm>,
    /// The real time that the controller took for the fix, the report and the step.
    #[allow(dead_code, reason = "only the bench looks at it")]
    pub(crate) cost: Duration,
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) trial: Trial,
    pub(crate) map: Arc<Map>,
    pub(crate) controller: Controller,
    pub(crate) steps: Vec<Step>,
    /// By boom and section: when a valve opens, closes, opens and so on.
    pub(crate) switchings: Vec<Vec<Vec<f64>>>,
    pub(super) moments: Vec<Moment>,
    pub(super) tick: usize,
    /// It waits for the next step.
    fix: Option<(f64, Fix)>,
}

impl Run {
    /// Goes on to `time`, or to the end of the route.
    pub(crate) fn until(&mut self, time: f64) {
        let ticks = |seconds: f64| (seconds / TICK).round() as usize;
        let step = ticks(self.trial.settings.step.as_secs_f64());
        while self.tick < self.moments.len().min(ticks(time)) {
            if self
                .tick
                .is_multiple_of(ticks(self.trial.receiver.interval))
            {
                self.fix = self.trial.receiver.fix(&self.moments, self.tick);
            }
            if self.tick.is_multiple_of(step) {
                self.step();
            }
            self.tick += 1;
        }
    }

    pub(crate) fn finish(&mut self) {
        self.until(f64::MAX);
        self.controller.finish(Duration::from_secs_f64(self.now()));
    }

    /// The last step up to `time`.
    pub(crate) fn at(&self, time: f64) -> &Step {
        let count = self.steps.partition_point(|step| step.time <= time);
        &self.steps[count.saturating_sub(1)]
    }

    /// What the controller has for a place.
    pub(crate) fn recorded_passes(&self, place: Xy) -> u8 {
        self.controller.coverage().passes(self.point(place))
    }

    pub(crate) fn recorded_rate(&self, layer: usize, place: Xy) -> Option<f64> {
        self.controller.coverage().applied(layer, self.point(place))
    }

    pub(super) fn is_open(&self, boom: usize, section: usize, time: f64) -> bool {
        let count = self.switchings[boom][section].partition_point(|&at| at <= time);
        (self.trial.forced)(time, section).unwrap_or(count % 2 == 1)
    }

    fn point(&self, place: Xy) -> uagraft_isobus_field::Point {
        self.map.plane().unwrap().point(super::position(place))
    }

    fn now(&self) -> f64 {
        self.tick as f64 * TICK
    }

    fn step(&mut self) {
        let (time, now) = (self.now(), Duration::from_secs_f64(self.now()));
        let has_report = self.trial.has_reports && !self.steps.is_empty();
        let report = has_report.then(|| self.report(time - REPORT_DELAY));
        let started = Instant::now();
        if let Some((time, fix)) = self.fix.take() {
            self.controller
                .handle_fix(Duration::from_secs_f64(time), fix);
        }
        if let Some(report) = &report {
            self.controller.handle_report(now, report);
        }
        let commands = self.controller.step(now);
        let (cost, commands) = (started.elapsed(), commands.clone());
        let arrival = time + self.trial.settings.link_delay.as_secs_f64();
        let booms = self.trial.machine.booms.iter();
        let sections = booms
            .flat_map(|boom| &boom.sections)
            .zip(commands.sections.iter().flatten());
        for ((section, &is_on), times) in sections.zip(self.switchings.iter_mut().flatten()) {
            if is_on != (times.len() % 2 == 1) {
                let effect = arrival
                    + if is_on {
                        section.turn_on
                    } else {
                        section.turn_off
                    };
                // A command that overtakes the last one undoes it.
                if times.pop_if(|last| *last >= effect).is_none() {
                    times.push(effect);
                }
            }
        }
        let alarm = self.controller.alarm();
        self.steps.push(Step {
            time,
            commands,
            alarm,
            cost,
        });
    }

    fn report(&self, time: f64) -> Report {
        let machine = &self.trial.machine;
        let states = |(boom, sections): (usize, &Vec<_>)| {
            let state = |section| Some(self.is_open(boom, section, time));
            (0..sections.len()).map(state).collect()
        };
        let rates = machine.feeds.iter().enumerate().map(|(index, feed)| {
            let setpoints = &self.at(time - feed.latency).commands.rates[index];
            let rate = |(sections, setpoint): (&Vec<_>, &Option<f64>)| {
                let is_open = |&(boom, section): &_| self.is_open(boom, section, time);
                let share = if sections.iter().any(is_open) {
                    (self.trial.delivery)(time)
                } else {
                    0.0
                };
                setpoint.map(|rate| rate * share)
            };
            feed.channels.iter().zip(setpoints).map(rate).collect()
        });
        Report {
            sections: self.switchings.iter().enumerate().map(states).collect(),
            rates: rates.collect(),
        }
    }
}
