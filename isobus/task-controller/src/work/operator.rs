//! What the operator says, and what the operator is shown.

use std::fmt;
use std::mem::discriminant;
use std::str::FromStr;
use std::time::Duration;

use uagraft_isobus_field::{Alarm, Progress, Travel};
use uagraft_ua::printable;

use crate::results::{clock, hectares};

/// A receiver gets so long for its first fix before that is an alarm.
const FIRST_FIX: Duration = Duration::from_secs(2);

/// A command of the operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Apply nothing, and keep control.
    Pause,
    /// Go on after that.
    Resume,
    /// Mark the task as done, and end.
    Done,
}

/// The text is no [`Operation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the commands are pause, resume and done")]
pub struct UnknownOperation;

impl FromStr for Operation {
    type Err = UnknownOperation;

    fn from_str(line: &str) -> Result<Self, UnknownOperation> {
        match &*line.trim().to_ascii_lowercase() {
            "pause" => Ok(Self::Pause),
            "resume" => Ok(Self::Resume),
            "done" => Ok(Self::Done),
            _ => Err(UnknownOperation),
        }
    }
}

/// The work at one step. It is shown as one line.
#[derive(Clone, Debug, PartialEq)]
pub struct Glance {
    pub(super) elapsed: Duration,
    pub(super) is_paused: bool,
    pub(super) is_ending: bool,
    pub(super) progress: Progress,
    pub(super) alarm: Option<Alarm>,
}

impl Glance {
    /// Since this run began.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    pub(super) fn alarm(&self) -> Option<&Alarm> {
        let is_early = self.elapsed < FIRST_FIX;
        (self.alarm.as_ref()).filter(|&alarm| !(is_early && *alarm == Alarm::NoPositionYet))
    }
}

impl fmt::Display for Glance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let progress = &self.progress;
        let (on, sections) = (progress.sections_on, progress.sections);
        let speed = progress.speed * 3.6;
        write!(out, "{}  ", clock(self.elapsed))?;
        // First, since a narrow terminal cuts the line short.
        if let Some(alarm) = self.alarm() {
            write!(out, "ALARM: {}  ", printable(&alarm.to_string()))?;
        }
        match progress.travel {
            _ if self.is_ending => write!(out, "stopping"),
            _ if self.is_paused => write!(out, "paused"),
            Travel::Unknown => write!(out, "no position"),
            Travel::Standing => write!(out, "standing"),
            Travel::Forward => write!(out, "{speed:.1} km/h"),
            Travel::Reversing => write!(out, "backing at {speed:.1} km/h"),
        }?;
        let treated = hectares(progress.treated_area);
        write!(out, "  {on} of {sections} sections on  {treated} treated")
    }
}

/// Logs each alarm when it begins, and when all are over.
#[derive(Debug, Default)]
pub(super) struct Siren(Option<Alarm>);

impl Siren {
    pub(super) fn follow(&mut self, alarm: Option<&Alarm>) {
        match (&self.0, alarm) {
            (None, None) => return,
            (Some(old), Some(new)) if has_same_cause(old, new) => return,
            (_, Some(new)) => tracing::warn!("alarm: {}", printable(&new.to_string())),
            (_, None) => tracing::info!("the alarm is over"),
        }
        self.0 = alarm.cloned();
    }
}

/// The numbers in an alarm may change with every step.
fn has_same_cause(one: &Alarm, other: &Alarm) -> bool {
    match (one, other) {
        (Alarm::PoorPosition(one), Alarm::PoorPosition(other)) => {
            discriminant(one) == discriminant(other)
        }
        (Alarm::RateNotHeld { .. }, _) => one == other,
        _ => discriminant(one) == discriminant(other),
    }
}
