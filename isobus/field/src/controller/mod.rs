//! The command loop as a state machine: fixes and reports go in, and each step gives the commands.

mod check;
mod layout;
mod meter;
mod outlook;
mod probes;
mod rates;
mod recorder;
mod stride;
mod switch;
mod timeline;
mod valve;

use std::sync::Arc;
use std::time::Duration;

pub use self::check::MachineError;
use self::layout::Layout;
use self::meter::Meter;
use self::outlook::Outlook;
use self::rates::Halt;
use self::recorder::Recorder;
use self::stride::Mark;
use self::switch::Switch;
use self::valve::Valve;
use crate::motion::{Linkage, Motion, Pose, Sighting, Watch};
use crate::{
    Alarm, Commands, Coverage, Fix, LayerKind, Machine, Map, Plane, Position, Progress, Report,
    Settings, Travel,
};

/// Controls one machine in one run of a task. Times count from any one moment, such as the start of the run.
#[derive(Debug)]
pub struct Controller {
    map: Arc<Map>,
    layout: Layout,
    step: f64,
    watch: Watch,
    motion: Motion,
    /// By section.
    switches: Vec<Switch>,
    valves: Vec<Valve>,
    /// By feed.
    meters: Vec<Meter>,
    recorder: Recorder,
    coverage: Coverage,
    commands: Commands,
    is_paused: bool,
    last_step: Option<Duration>,
    alarm: Option<Alarm>,
}

impl Controller {
    /// Goes on from `coverage`. Nothing is on until there is a good fix and the machine drives forward.
    pub fn new(
        map: Arc<Map>,
        machine: &Machine,
        settings: Settings,
        mut coverage: Coverage,
    ) -> Result<Self, MachineError> {
        check::check(&map, machine, &settings)?;
        if !coverage.suits(&map) {
            return Err(MachineError::OtherTask);
        }
        let layout = Layout::new(&map, machine, &settings, &mut coverage);
        let meters = layout.lines.iter();
        let meters = meters.map(|line| Meter::new(line.delay.seconds, line.channels.len()));
        Ok(Self {
            step: settings.step.as_secs_f64(),
            watch: Watch::default(),
            motion: Motion::new(Linkage::of(machine, &settings), settings.antenna),
            switches: vec![Switch::OFF; layout.outlets.len()],
            valves: vec![Valve::default(); layout.outlets.len()],
            meters: meters.collect(),
            recorder: Recorder::new(&map, &layout, &settings),
            commands: Commands::off(machine),
            is_paused: false,
            last_step: None,
            alarm: None,
            map,
            layout,
            coverage,
        })
    }

    /// Takes in where the antenna was at `time`, which may be a little before the last step.
    pub fn handle_fix(&mut self, time: Duration, fix: Fix) {
        let time = time.as_secs_f64();
        if let Some(doubt) = fix.doubt() {
            return self.watch.handle_poor(time, doubt);
        }
        let plane = self.coverage.plane_or(|| Plane::at(fix.position));
        if self
            .motion
            .handle(Sighting::new(time, plane.point(fix.position), &fix))
        {
            self.watch.handle_good(time);
        }
        // While the steps stall the valves stay as they are, and the fixes tell where.
        if self.last_step.is_some() && time > self.now() + 2.0 * self.step {
            self.trace(time);
        }
    }

    /// Takes in what the implement says that it does. That holds until the next report.
    pub fn handle_report(&mut self, now: Duration, report: &Report) {
        for (outlet, valve) in self.layout.outlets.iter().zip(&mut self.valves) {
            let (boom, section) = outlet.address;
            let state = report
                .sections
                .get(boom)
                .and_then(|boom| *boom.get(section)?);
            if outlet.is_switchable {
                valve.hear(now.as_secs_f64(), state);
            } else {
                valve.believe(now.as_secs_f64(), state);
            }
        }
        for (feed, meter) in self.meters.iter_mut().enumerate() {
            meter.hear(report.rates.get(feed).map_or(&[], Vec::as_slice));
        }
    }

    /// Nothing is applied from the next step on. Steps are to go on.
    pub fn pause(&mut self) {
        self.is_paused = true;
    }

    /// Ends a pause.
    pub fn resume(&mut self) {
        self.is_paused = false;
    }

    /// What the implement is to be told now.
    pub fn step(&mut self, now: Duration) -> &Commands {
        if self.last_step.is_none() {
            for (valve, outlet) in self.valves.iter_mut().zip(&self.layout.outlets) {
                valve.begin(now.as_secs_f64() + outlet.closing.seconds);
            }
        }
        let seconds = self.tick(now);
        let now = self.now();
        let lost = self.watch.alarm(now);
        let is_full = self.coverage.is_full();
        let halt = match self.motion.travel(now) {
            _ if self.is_paused || is_full => Some(Halt::Stopped),
            _ if lost.is_some() => Some(Halt::NoPosition),
            Travel::Unknown => Some(Halt::NoPosition),
            Travel::Reversing => Some(Halt::Reversing),
            Travel::Standing => Some(Halt::Standing),
            Travel::Forward => None,
        };
        self.decide(now, halt);
        self.meter(now, seconds, halt.is_none());
        let (stuck, astray) = (self.check_valves(now), self.check_meters());
        self.alarm = is_full
            .then_some(Alarm::CoverageFull)
            .or(lost)
            .or(stuck)
            .or(astray);
        self.trace(now);
        self.recorder
            .settle(now, &self.layout, &mut self.valves, &mut self.coverage);
        &self.commands
    }

    /// Ends the run at `now`, with the implement off, and records the last of its work.
    pub fn finish(&mut self, now: Duration) {
        // Whoever switched it off did so just after the last step.
        self.pause();
        self.decide(self.now() + self.step, Some(Halt::Stopped));
        self.tick(now);
        self.trace(self.now());
        self.recorder
            .flush(&self.layout, &self.valves, &mut self.coverage);
    }

    /// The gravest at the last step.
    pub fn alarm(&self) -> Option<Alarm> {
        self.alarm.clone()
    }

    /// At the last step.
    pub fn progress(&self) -> Progress {
        let is_known = self.watch.alarm(self.now()).is_none();
        Progress {
            travel: if is_known {
                self.motion.travel(self.now())
            } else {
                Travel::Unknown
            },
            speed: if is_known { self.motion.speed() } else { 0.0 },
            sections_on: self
                .commands
                .sections
                .iter()
                .flatten()
                .filter(|&&is_on| is_on)
                .count(),
            sections: self.switches.len(),
            treated_area: self.coverage.totals.treated_area,
        }
    }

    /// Of the antenna at the last step, carried forward from the last fix. `None` without a good one.
    pub fn position(&self) -> Option<Position> {
        let antenna = self.motion.antenna(self.now());
        let antenna = antenna.filter(|_| self.watch.alarm(self.now()).is_none());
        Some(self.coverage.plane()?.position(antenna?))
    }

    /// The work up to a second or so ago, or all of it after [`finish`](Self::finish).
    pub fn coverage(&self) -> &Coverage {
        &self.coverage
    }

    /// The same, to keep.
    pub fn into_coverage(self) -> Coverage {
        self.coverage
    }

    /// What has been recorded since the last call, to append to a journal that [`Coverage::to_bytes`] began.
    pub fn take_unsaved(&mut self) -> Vec<u8> {
        self.coverage.take_unsaved()
    }

    fn now(&self) -> f64 {
        self.last_step.unwrap_or_default().as_secs_f64()
    }

    /// Returns the seconds since the last step.
    fn tick(&mut self, now: Duration) -> f64 {
        let last = self.last_step.unwrap_or(now);
        let passed = now.saturating_sub(last);
        self.last_step = Some(last + passed);
        self.coverage.totals.time += passed;
        passed.as_secs_f64()
    }

    fn decide(&mut self, now: f64, halt: Option<Halt>) {
        let times = self.layout.horizons.iter().map(|horizon| now + horizon);
        let poses: Vec<Pose> = match halt {
            Some(Halt::Stopped | Halt::NoPosition) => Vec::new(),
            _ => self.motion.poses(times).collect(),
        };
        let outlook = Outlook {
            now,
            step: self.step,
            map: &self.map,
            layout: &self.layout,
            poses: &poses,
            coverage: &self.coverage,
            valves: &self.valves,
            recorded_until: self.recorder.recorded_until(now),
        };
        for (outlet, switch) in self.layout.outlets.iter().zip(&mut self.switches) {
            let may_work = halt.is_none() && outlet.sheet.is_some();
            let is_on = may_work && (!outlet.is_switchable || switch.decide(&outlook, outlet));
            if is_on != switch.is_on {
                switch.set(now, outlet, is_on);
            }
        }
        for (line, rates) in self.layout.lines.iter().zip(&mut self.commands.rates) {
            for (channel, rate) in line.channels.iter().zip(rates) {
                *rate = rates::decide(&outlook, &self.switches, halt, line, channel);
            }
        }
        let sections = self.commands.sections.iter_mut().flatten();
        for ((command, switch), valve) in sections.zip(&self.switches).zip(&mut self.valves) {
            if std::mem::replace(command, switch.is_on) != switch.is_on {
                valve.expect(switch.effect, switch.is_on);
            }
        }
    }

    fn meter(&mut self, now: f64, seconds: f64, is_at_work: bool) {
        let is_open: Vec<bool> = self
            .valves
            .iter()
            .map(|it| is_at_work && it.is_open_at(now))
            .collect();
        let lines = self.layout.lines.iter().zip(&self.commands.rates);
        for (meter, (line, rates)) in self.meters.iter_mut().zip(lines) {
            let is_working = |channel: usize| {
                line.channels[channel]
                    .outlets
                    .iter()
                    .any(|&index| is_open[index])
            };
            meter.command(now, seconds, rates, is_working);
        }
    }

    fn check_valves(&mut self, now: f64) -> Option<Alarm> {
        let (mut on, mut off) = (0, 0);
        for is_open in self.valves.iter_mut().filter_map(|valve| valve.check(now)) {
            *(if is_open { &mut on } else { &mut off }) += 1;
        }
        match (on, off) {
            (0, 0) => None,
            (0, count) => Some(Alarm::SectionsStayOff { count }),
            (count, _) => Some(Alarm::SectionsStayOn { count }),
        }
    }

    fn check_meters(&self) -> Option<Alarm> {
        let mut lines = self.layout.lines.iter().zip(&self.meters);
        let (line, _) =
            lines.find(|(line, meter)| line.kind == LayerKind::Rate && meter.is_astray())?;
        let layer = self.map.layers()[line.layer].label.clone();
        Some(Alarm::RateNotHeld { layer })
    }

    fn trace(&mut self, time: f64) {
        let travel = self.motion.travel(time);
        let known = (travel != Travel::Unknown).then_some(time);
        let pose = self.motion.poses(known.into_iter()).next();
        let mark = Mark {
            time,
            pose: pose.unwrap_or_default(),
        };
        self.recorder
            .follow(mark, self.motion.leg(), travel, &self.meters);
    }
}
