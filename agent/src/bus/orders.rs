//! From a client's write or call to raw settings. What cannot be right is refused here, whole, and
//! never reaches the implement.

use std::iter;

use opcua::types::{StatusCode, Variant};
use uagraft_isobus_model::{Implement, Member, may_be_written, si_scale};
use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::dictionary::{Meaning, Scale};
use uagraft_isobus_protocol::pool::EntryKind;

use super::commander::Action;
use super::derived::{Item, Method};
use super::layout::{Layout, Point, meaning};
use super::members::{self, Readings};
use crate::source::{Slice, Write};

type Settings = Vec<(Variable, i32)>;

/// A variable that a write sets, and where its limits are. Looking those up for each element of
/// each array would be most of a write's work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    variable: Variable,
    limits: [Option<Variable>; 2],
}

impl Target {
    pub(super) fn new(parts: &Implement, variable: Variable) -> Self {
        let setpoint = parts.setpoints.get(&variable).copied().unwrap_or_default();
        let limits = [setpoint.minimum, setpoint.maximum];
        Self { variable, limits }
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.variable.ddi, self.limits) == (other.variable.ddi, other.limits)
    }
}

/// What one write of a request leaves for the next, as a client may send an array element by element.
#[derive(Default)]
pub(crate) struct Memo {
    point: u32,
    last: Option<(Target, Intake)>,
}

impl Memo {
    /// A write to another point may have moved a limit.
    fn turn_to(&mut self, point: u32) -> &mut Self {
        if self.point != point {
            *self = Self { point, last: None };
        }
        self
    }

    fn intake(&mut self, source: &dyn Readings, target: Target) -> &Intake {
        self.last.take_if(|(known, _)| !known.is_like(&target));
        let new = || {
            (
                target,
                Intake::new(source, target, si_scale(target.variable.ddi)),
            )
        };
        &self.last.get_or_insert_with(new).1
    }
}

/// Whether a variable of the ISOBUS view can be written, where the implement is controlled.
pub(crate) fn is_writable(layout: &Layout, variable: Variable) -> bool {
    let kind = layout.entry(variable).map(|entry| entry.kind);
    matches!(kind, Some(EntryKind::ProcessData { settable: true, .. }))
        && may_be_written(variable.ddi)
}

pub(crate) fn of_write(
    source: &dyn Readings,
    write: &Write,
    memo: &mut Memo,
) -> Result<Action, StatusCode> {
    let (layout, memo) = (source.layout(), memo.turn_to(write.point));
    let settings = match (layout.point(write.point), layout.derived(write.point)) {
        (Some(Point::Reported { variable, .. }), _) if is_writable(layout, variable) => {
            let scale = match meaning(variable.ddi) {
                Meaning::Quantity(scale) => Some(scale),
                Meaning::State | Meaning::Raw => None,
            };
            let intake = Intake::new(source, Target::new(&layout.parts, variable), scale);
            vec![(variable, intake.raw(&write.value)?)]
        }
        (_, Some(derived)) if matches!(&derived.item, Item::Member(it) if it.is_writable) => {
            let targets = chosen(&derived.targets, write.slice.as_ref())?;
            in_si(source, targets, &write.value, memo)?
        }
        _ => return Err(StatusCode::BadNotWritable),
    };
    Ok(Action::Set(settings))
}

pub(crate) fn of_call(
    source: &dyn Readings,
    point: u32,
    inputs: &[Variant],
) -> Result<Action, StatusCode> {
    let derived = source.layout().derived(point);
    let Some((Item::Method(method), targets)) = derived.map(|it| (&it.item, &it.targets)) else {
        return Err(StatusCode::BadNotExecutable);
    };
    Ok(match method {
        Method::SetSections(boom) => Action::Switch {
            boom: *boom,
            states: states(inputs, source.layout().sections(*boom))?,
        },
        Method::ResetTotals(totals) => Action::Set(totals.iter().map(|it| (*it, 0)).collect()),
        Method::SetRate { to, .. } => {
            let rate = certain(source, to)?;
            Action::Set(in_si(source, targets, &rate, &mut Memo::default())?)
        }
        Method::TakeControl => Action::TakeControl,
        Method::KeepControl => Action::KeepControl,
        Method::ReleaseControl => Action::ReleaseControl,
    })
}

/// No member has more than one dimension.
fn chosen<'a>(targets: &'a [Target], slice: Option<&Slice>) -> Result<&'a [Target], StatusCode> {
    match slice.and_then(|slice| slice.ranges().next()) {
        Some(range) => targets.get(*range.start() as usize..=*range.end() as usize),
        None => Some(targets),
    }
    .ok_or(StatusCode::BadIndexRangeNoData)
}

/// An array gives each target its own value. A scalar goes to them all.
fn in_si(
    source: &dyn Readings,
    targets: &[Target],
    value: &Variant,
    memo: &mut Memo,
) -> Result<Settings, StatusCode> {
    match value {
        Variant::Array(array) if array.values.len() == targets.len() => {
            one_each(source, targets, array.values.iter(), memo)
        }
        Variant::Array(_) => Err(StatusCode::BadTypeMismatch),
        scalar => one_each(source, targets, iter::repeat(scalar), memo),
    }
}

fn one_each<'a>(
    source: &dyn Readings,
    targets: &[Target],
    mut values: impl Iterator<Item = &'a Variant>,
    memo: &mut Memo,
) -> Result<Settings, StatusCode> {
    let mut settings = Vec::with_capacity(targets.len());
    for alike in targets.chunk_by(Target::is_like) {
        let intake = memo.intake(source, alike[0]);
        for (target, value) in alike.iter().zip(&mut values) {
            settings.push((target.variable, intake.raw(value)?));
        }
    }
    Ok(settings)
}

/// How a client's values for a target become raw ones.
struct Intake {
    /// That of the unit in which a quantity is given.
    scale: Option<&'static Scale>,
    /// Raw, where they are known.
    least: Option<i32>,
    most: Option<i32>,
}

impl Intake {
    fn new(source: &dyn Readings, target: Target, scale: Option<&'static Scale>) -> Self {
        let known = |limit: Option<Variable>| {
            let sample = members::in_si(source, limit?);
            let number = sample.value.as_f64().filter(|_| sample.status.is_good())?;
            si_scale(target.variable.ddi)?.to_raw(number)
        };
        let [least, most] = target.limits.map(known);
        // A maximum of 0 is one that nobody has entered.
        let most = most.filter(|most| *most > 0);
        Self { scale, least, most }
    }

    fn raw(&self, value: &Variant) -> Result<i32, StatusCode> {
        let raw = match (value, self.scale) {
            (Variant::Double(value), Some(scale)) => scale.to_raw(*value),
            (Variant::UInt32(state), None) => Some(state.cast_signed()),
            (Variant::Int32(raw), None) => Some(*raw),
            _ => return Err(StatusCode::BadTypeMismatch),
        };
        let raw = raw.filter(|raw| self.is_within_limits(*raw));
        raw.ok_or(StatusCode::BadOutOfRange)
    }

    /// A rate of 0 is how a prescription says "nothing here", whatever the least is that the
    /// implement can meter.
    fn is_within_limits(&self, raw: i32) -> bool {
        let is_too_low = self.least.is_some_and(|least| raw < least);
        let is_too_high = self.most.is_some_and(|most| raw > most);
        raw == 0 || !(is_too_low || is_too_high)
    }
}

/// A machine is not run on a value that may be out of date.
fn certain(source: &dyn Readings, member: &Member) -> Result<Variant, StatusCode> {
    let sample = members::read(source, member);
    match sample.status {
        status if status.is_good() => Ok(sample.value),
        StatusCode::BadNoCommunication | StatusCode::UncertainNoCommunicationLastUsableValue => {
            Err(StatusCode::BadNoCommunication)
        }
        _ => Err(StatusCode::BadWaitingForInitialData),
    }
}

fn states(inputs: &[Variant], sections: u32) -> Result<Vec<Option<bool>>, StatusCode> {
    let state = |value: &Variant| match value {
        Variant::Boolean(is_on) => Ok(Some(*is_on)),
        _ => Err(StatusCode::BadInvalidArgument),
    };
    match inputs {
        [Variant::Array(states)] if states.values.len() == sections as usize => {
            states.values.iter().map(state).collect()
        }
        _ => Err(StatusCode::BadInvalidArgument),
    }
}
