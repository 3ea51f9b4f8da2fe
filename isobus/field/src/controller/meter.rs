//! The rates that a feed really gives: its setpoints after their latency, unless its reports say otherwise.

use std::collections::VecDeque;

use super::valve::GRACE;

/// A report this near to a recent setpoint confirms it. The setpoint then tells the moment better.
const AGREEMENT: f32 = 0.01;
/// One this far from all recent setpoints, for so many seconds of work, raises the alarm.
const TOLERANCE: f32 = 0.1;
const PATIENCE: f64 = 3.0;
/// Setpoints on their way. That is 20 s at the fastest step.
const MAX_PENDING: usize = 1000;

#[derive(Clone, Copy, Debug)]
struct Range {
    least: f32,
    most: f32,
}

impl Range {
    const EMPTY: Self = Self {
        least: f32::INFINITY,
        most: f32::NEG_INFINITY,
    };

    fn widen(&mut self, rate: f32) {
        self.least = self.least.min(rate);
        self.most = self.most.max(rate);
    }

    fn holds(self, rate: f32, margin: f32) -> bool {
        self.least * (1.0 - margin) <= rate && rate <= self.most * (1.0 + margin)
    }
}

#[derive(Clone, Copy, Debug)]
struct Gauge {
    reported: Option<f32>,
    /// Some implements report zero whatever they do.
    has_flowed: bool,
    /// What a report may say: the setpoints of this period, and of this and the one before.
    present: Range,
    recent: Range,
    /// Seconds of work for which the report has been far off.
    astray: f64,
}

#[derive(Debug)]
pub(super) struct Meter {
    latency: f64,
    /// The setpoints of each step, and when they take effect. The first are in effect.
    pending: VecDeque<(f64, Vec<f32>)>,
    gauges: Vec<Gauge>,
    period_end: f64,
}

impl Meter {
    pub(super) fn new(latency: f64, channels: usize) -> Self {
        let gauge = Gauge {
            reported: None,
            has_flowed: false,
            present: Range::EMPTY,
            recent: Range::EMPTY,
            astray: 0.0,
        };
        Self {
            latency: latency.max(0.0),
            pending: VecDeque::new(),
            gauges: vec![gauge; channels],
            period_end: 0.0,
        }
    }

    pub(super) fn hear(&mut self, reports: &[Option<f64>]) {
        for (channel, gauge) in self.gauges.iter_mut().enumerate() {
            let report = reports.get(channel).copied().flatten().map(narrow);
            let report = report.filter(|rate| rate.is_finite() && *rate >= 0.0);
            gauge.has_flowed |= report > Some(0.0);
            gauge.reported = report.filter(|_| gauge.has_flowed);
        }
    }

    /// Takes in the commands of a step that came `seconds` after the last. `is_working` tells that of a channel.
    pub(super) fn command(
        &mut self,
        now: f64,
        seconds: f64,
        commands: &[Option<f64>],
        is_working: impl Fn(usize) -> bool,
    ) {
        // What the implement was set to before is not known, so the first that we send stands for it.
        if self.pending.is_empty() && commands.iter().all(Option::is_none) {
            return;
        }
        let kept = |channel: usize| self.pending.back().map_or(0.0, |last| last.1[channel]);
        let setpoints = commands.iter().enumerate();
        let setpoints = setpoints.map(|(channel, rate)| rate.map_or_else(|| kept(channel), narrow));
        let setpoints: Vec<f32> = setpoints.collect();
        if now >= self.period_end {
            self.period_end = now + self.latency + GRACE;
            for gauge in &mut self.gauges {
                gauge.recent = std::mem::replace(&mut gauge.present, Range::EMPTY);
            }
        }
        for (channel, (gauge, &setpoint)) in self.gauges.iter_mut().zip(&setpoints).enumerate() {
            gauge.follow(setpoint, is_working(channel), seconds);
        }
        self.pending.push_back((now + self.latency, setpoints));
        let is_overtaken =
            |pending: &VecDeque<(f64, _)>| pending.get(1).is_some_and(|next| next.0 <= now);
        while is_overtaken(&self.pending) || self.pending.len() > MAX_PENDING {
            self.pending.pop_front();
        }
    }

    /// Of each channel, at the last step.
    pub(super) fn rates(&self) -> Vec<f32> {
        let Some((_, setpoints)) = self.pending.front() else {
            return vec![0.0; self.gauges.len()];
        };
        let channels = self.gauges.iter().zip(setpoints);
        let rates = channels.map(|(gauge, &setpoint)| gauge.dissent(AGREEMENT).unwrap_or(setpoint));
        rates.collect()
    }

    pub(super) fn is_astray(&self) -> bool {
        self.gauges.iter().any(|gauge| gauge.astray > PATIENCE)
    }
}

impl Gauge {
    fn follow(&mut self, setpoint: f32, is_working: bool, seconds: f64) {
        // A channel that is shut rightly reports nothing, and goes on doing so for a moment after it opens.
        let least = if is_working { setpoint } else { 0.0 };
        for range in [&mut self.present, &mut self.recent] {
            range.widen(least);
            range.widen(setpoint);
        }
        let is_astray = is_working && self.dissent(TOLERANCE).is_some();
        self.astray = if is_astray {
            self.astray + seconds
        } else {
            0.0
        };
    }

    /// The report, if it is more than `margin` from every recent setpoint.
    fn dissent(&self, margin: f32) -> Option<f32> {
        self.reported
            .filter(|&rate| !self.recent.holds(rate, margin))
    }
}

#[expect(
    clippy::cast_possible_truncation,
    reason = "seven digits are more than any meter has"
)]
fn narrow(rate: f64) -> f32 {
    rate as f32
}
