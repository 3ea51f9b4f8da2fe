//! From sentences to one fix for each epoch.
//!
//! Nothing marks the last sentence of an epoch. So a fix is given as soon as the epoch has every kind of
//! sentence that both of the two before it had.

use std::mem;
use std::time::Duration;

use super::sentence::{Kind, Motion, Report, Sentence};
use crate::{Fix, Method, Quality};

/// How long the quality of a GGA or GNS stands for epochs that have only an RMC.
const QUALITY_LIFE: Duration = Duration::from_secs(3);

/// Kinds of sentence, as bits. GGA and GNS stand in for each other.
const QUALITY: u8 = 1;
const RMC: u8 = 2;
const VTG: u8 = 4;

#[derive(Debug, Default)]
pub(super) struct Epochs {
    open: Epoch,
    /// The kinds of the last two epochs.
    earlier: [Option<u8>; 2],
    quality: Option<(Duration, Quality)>,
    /// The VTG since the last report, and when it came.
    last_motion: Option<(Duration, Motion)>,
    /// Whether this receiver's VTG comes before the other sentences of its epoch.
    motion_leads: bool,
}

#[derive(Debug, Default)]
struct Epoch {
    /// The first of each kind.
    reports: Vec<Report>,
    motion: Option<Motion>,
    first_heard: Duration,
    last_heard: Duration,
    is_given: bool,
}

impl Epochs {
    pub(super) fn handle(
        &mut self,
        now: Duration,
        sentence: Sentence,
        fixes: &mut Vec<(Duration, Fix)>,
    ) {
        match sentence {
            Sentence::Report(report) => {
                if self.open.reports.is_empty() || self.open.is_ended_by(&report) {
                    fixes.extend(self.give());
                    self.begin(now);
                }
                self.add(now, report);
            }
            Sentence::Motion(motion) => {
                self.last_motion = Some((now, motion));
                if !self.motion_leads {
                    self.open.motion.get_or_insert(motion);
                }
            }
        }
        let expected = self
            .earlier
            .into_iter()
            .flatten()
            .reduce(|one, other| one & other);
        let expected = expected.unwrap_or(QUALITY);
        if self.open.kinds() & expected == expected {
            fixes.extend(self.give());
        }
    }

    fn begin(&mut self, now: Duration) {
        let ended = mem::take(&mut self.open);
        self.open.first_heard = now;
        if ended.reports.is_empty() {
            return;
        }
        self.earlier = [self.earlier[1], Some(ended.kinds())];
        // A VTG between two epochs belongs to the one that it is much nearer to.
        self.motion_leads = self.last_motion.is_some_and(|(heard, _)| {
            now.saturating_sub(heard) < heard.saturating_sub(ended.last_heard) / 2
        });
        if self.motion_leads {
            self.open.motion = self.last_motion.map(|(_, motion)| motion);
        }
    }

    fn add(&mut self, now: Duration, report: Report) {
        self.last_motion = None;
        self.open.last_heard = now;
        if self.open.reports.iter().all(|it| it.kind != report.kind) {
            self.open.reports.push(report);
            if let Some(quality) = self.open.quality() {
                self.quality = Some((now, quality));
            }
        }
    }

    /// The fix of the open epoch, once.
    fn give(&mut self) -> Option<(Duration, Fix)> {
        let epoch = &mut self.open;
        if epoch.reports.is_empty() || mem::replace(&mut epoch.is_given, true) {
            return None;
        }
        let Some(position) = epoch.reports.iter().find_map(|report| report.position) else {
            return Some((epoch.first_heard, Fix::NONE));
        };
        let is_recent = |heard: Duration| epoch.last_heard.saturating_sub(heard) <= QUALITY_LIFE;
        let recent = self.quality.filter(|it| is_recent(it.0));
        let mut quality = recent.map_or(epoch.reports[0].quality, |it| it.1);
        // Whichever sentence doubts the fix is believed.
        let mut methods = epoch.reports.iter().map(|report| report.quality.method);
        quality.method = methods
            .find(|method: &Method| method.doubt().is_some())
            .unwrap_or(quality.method);

        let motions = || {
            epoch
                .reports
                .iter()
                .map(|report| report.motion)
                .chain(epoch.motion)
        };
        let fix = Fix {
            position,
            course: motions().find_map(|motion| motion.course),
            speed: motions().find_map(|motion| motion.speed),
            quality,
        };
        Some((epoch.first_heard, fix))
    }
}

impl Epoch {
    /// Some receivers give no time, or only whole seconds. One that repeats itself to the letter, time
    /// and all, has frozen, and gives no more fixes.
    fn is_ended_by(&self, report: &Report) -> bool {
        self.reports.iter().any(|earlier| {
            let is_repeat = earlier.kind == report.kind && earlier.talker == report.talker;
            match earlier.time.zip(report.time) {
                Some((then, now)) => then != now || (is_repeat && earlier != report),
                None => is_repeat,
            }
        })
    }

    fn kinds(&self) -> u8 {
        let bit = |report: &Report| {
            if report.kind == Kind::Rmc {
                RMC
            } else {
                QUALITY
            }
        };
        let motion = if self.motion.is_some() { VTG } else { 0 };
        self.reports
            .iter()
            .fold(motion, |kinds, report| kinds | bit(report))
    }

    fn quality(&self) -> Option<Quality> {
        let report = self
            .reports
            .iter()
            .find(|report| report.kind != Kind::Rmc)?;
        Some(report.quality)
    }
}
