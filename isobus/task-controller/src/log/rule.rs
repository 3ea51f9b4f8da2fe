//! When a value is logged: by a task's trigger, or by default.

use std::time::Duration;

use uagraft_isobus_isoxml::Trigger;
use uagraft_isobus_protocol::dictionary::{self, Meaning};
use uagraft_isobus_protocol::process_data::Trigger as Method;
use uagraft_isobus_protocol::{Ddi, Name};

use crate::implement::Loggable;

/// Stands for all that an implement logs by default.
const DEFAULT_SET: Ddi = Ddi(0xDFFF);
const DEFAULT_INTERVAL: Duration = Duration::from_secs(1);

/// A value, with when and where it was seen.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub(super) time: Duration,
    pub(super) distance: f64,
    pub(super) value: i32,
}

/// Time, distance and change each make a record. The thresholds say for which values.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Rule {
    interval: Option<Duration>,
    distance: Option<f64>,
    change: Option<u32>,
    minimum: Option<i32>,
    maximum: Option<i32>,
}

/// The rules of each loggable. If the task asks for nothing that is there, all get the default.
pub(super) fn rules(triggers: &[Trigger], device: Name, loggables: &[Loggable]) -> Vec<Vec<Rule>> {
    let asked_for = |loggable: &Loggable| -> Vec<Rule> {
        let triggers = triggers.iter().filter(|it| names(it, device, loggable));
        triggers.map(|it| Rule::of(it, loggable.ddi)).collect()
    };
    let rules: Vec<_> = loggables.iter().map(asked_for).collect();
    if rules.iter().any(|rules| !rules.is_empty()) {
        return rules;
    }
    let usual = |loggable: &Loggable| vec![Rule::usual(loggable.ddi)];
    loggables.iter().map(usual).collect()
}

/// An element of another machine cannot be told on this one, so each with the value is taken.
fn names(trigger: &Trigger, device: Name, loggable: &Loggable) -> bool {
    let element = trigger.element.filter(|target| target.device == device);
    [DEFAULT_SET, loggable.ddi].contains(&trigger.ddi)
        && element.is_none_or(|target| target.number == loggable.element)
}

impl Rule {
    fn of(trigger: &Trigger, ddi: Ddi) -> Self {
        if trigger.ddi == DEFAULT_SET {
            return Self::usual(ddi);
        }
        let limit = |method, limit: Option<i32>| limit.filter(|_| trigger.methods.offers(method));
        let amount = |method, amount| u32::try_from(limit(method, amount)?).ok();
        let spacing = |method, spacing| amount(method, spacing).filter(|&it| it > 0);
        let interval = spacing(Method::Time, trigger.interval);
        let distance = spacing(Method::Distance, trigger.distance);
        let least_change = amount(Method::Change, trigger.change).unwrap_or(1).max(1);
        let mut rule = Self {
            interval: interval.map(|milliseconds| Duration::from_millis(milliseconds.into())),
            distance: distance.map(|millimetres| f64::from(millimetres) / 1000.0),
            change: (trigger.methods.offers(Method::Change)).then_some(least_change),
            minimum: limit(Method::Above, trigger.minimum),
            maximum: limit(Method::Below, trigger.maximum),
        };
        if rule == Self::default() {
            return Self::usual(ddi);
        }
        if rule.interval.is_none() && rule.distance.is_none() {
            rule.change = rule.change.or(Some(1));
        }
        rule
    }

    /// A state on each change, and anything else each second.
    fn usual(ddi: Ddi) -> Self {
        let is_state = dictionary::lookup(ddi).is_some_and(|it| it.meaning == Meaning::State);
        Self {
            interval: (!is_state).then_some(DEFAULT_INTERVAL),
            change: is_state.then_some(1),
            ..Self::default()
        }
    }

    pub(super) fn fires(&self, last: Option<Mark>, now: Mark) -> bool {
        let is_due = |last: Mark| {
            let change = now.value.abs_diff(last.value);
            self.interval.is_some_and(|it| now.time >= last.time + it)
                || (self.distance).is_some_and(|it| now.distance >= last.distance + it)
                || self.change.is_some_and(|least| change >= least)
        };
        self.admits(now.value) && last.is_none_or(is_due)
    }

    /// A minimum above the maximum asks for what lies outside the two.
    fn admits(&self, value: i32) -> bool {
        let is_above = self.minimum.is_none_or(|minimum| value > minimum);
        let is_below = self.maximum.is_none_or(|maximum| value < maximum);
        match self.minimum.zip(self.maximum) {
            Some((minimum, maximum)) if minimum > maximum => is_above || is_below,
            _ => is_above && is_below,
        }
    }
}
