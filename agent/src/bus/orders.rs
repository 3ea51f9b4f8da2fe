//! From a client's write or call to raw settings. What cannot be right is refused here, whole, and
//! never reaches the bus.

use std::sync::Arc;

use futures::future::join_all;
use opcua::types::{StatusCode, Variant};
use uagraft_isobus_model::{Member, Value, may_be_written, si_scale};
use uagraft_isobus_protocol::dictionary::{Meaning, Scale};
use uagraft_isobus_protocol::pool::{EntryKind, Pool};
use uagraft_isobus_protocol::{Name, Variable};

use super::commander::{Action, Commander};
use super::derived::{Item, Method};
use super::layout::{Layout, Point, meaning};
use super::members;
use super::source::ImplementSource;
use crate::source::{Caller, Slice, Write};

type Settings = Vec<(Variable, i32)>;

/// The way to command one implement.
pub(super) struct Control {
    commander: Commander,
    name: Name,
    pool: Arc<Pool>,
}

impl Control {
    /// There is none to an implement whose NAME or pool is not known.
    pub(super) fn of(commander: Option<&Commander>, layout: &Layout) -> Option<Self> {
        Some(Self {
            commander: commander?.clone(),
            name: layout.identity.name()?,
            pool: layout.pool.clone()?,
        })
    }

    /// All are queued before any is awaited, so that a request takes no longer than its slowest.
    pub(super) async fn write(
        &self,
        source: &ImplementSource,
        writes: &[Write],
        caller: &Caller,
    ) -> Vec<StatusCode> {
        let outcomes = writes.iter().map(|write| {
            let order = settings(source, write).map(|it| self.order(Action::Set(it), caller));
            async {
                match order {
                    Ok(order) => order.await,
                    Err(status) => status,
                }
            }
        });
        let outcomes: Vec<_> = outcomes.collect();
        join_all(outcomes).await
    }

    pub(super) async fn call(
        &self,
        source: &ImplementSource,
        method: &Method,
        inputs: &[Variant],
        caller: &Caller,
    ) -> Result<(), StatusCode> {
        let action = match method {
            Method::SetSections(boom) => Action::Switch {
                boom: *boom,
                states: states(inputs, source.layout.sections(*boom))?,
            },
            Method::ResetTotals(totals) => Action::Set(totals.iter().map(|it| (*it, 0)).collect()),
            Method::SetRate { setpoint, to } => Action::Set(rate_from(source, setpoint, to)?),
            Method::TakeControl => Action::TakeControl,
            Method::KeepControl => Action::KeepControl,
            Method::ReleaseControl => Action::ReleaseControl,
        };
        match self.order(action, caller).await {
            status if status.is_good() => Ok(()),
            status => Err(status),
        }
    }

    fn order(&self, action: Action, caller: &Caller) -> impl Future<Output = StatusCode> + use<> {
        self.commander.order(self.name, &self.pool, action, caller)
    }
}

/// Whether a variable of the ISOBUS view can be written, where the implement is controlled.
pub(crate) fn is_writable(layout: &Layout, variable: Variable) -> bool {
    let kind = layout.entry(variable).map(|entry| entry.kind);
    matches!(kind, Some(EntryKind::ProcessData { settable: true, .. }))
        && may_be_written(variable.ddi)
}

fn settings(source: &ImplementSource, write: &Write) -> Result<Settings, StatusCode> {
    let layout = &source.layout;
    let item = layout.derived(write.point).map(|derived| &derived.item);
    match (layout.point(write.point), item) {
        (Some(Point::Reported { variable, .. }), _) if is_writable(layout, variable) => {
            let scale = match meaning(variable.ddi) {
                Meaning::Quantity(scale) => Some(scale),
                Meaning::State | Meaning::Raw => None,
            };
            Ok(vec![setting(source, variable, &write.value, scale)?])
        }
        (_, Some(Item::Member(member))) if member.is_writable => {
            of_member(source, member, &write.value, write.slice.as_ref())
        }
        _ => Err(StatusCode::BadNotWritable),
    }
}

/// An array gives each channel, or each in `slice`, its own value. A scalar goes to them all.
fn of_member(
    source: &ImplementSource,
    member: &Member,
    value: &Variant,
    slice: Option<&Slice>,
) -> Result<Settings, StatusCode> {
    let mut targets = member.targets();
    if let Some(slice) = slice {
        let chosen = slice
            .offsets()
            .into_iter()
            .map(|at| targets.get(at).copied());
        let chosen: Option<Vec<Variable>> = chosen.collect();
        targets = chosen.ok_or(StatusCode::BadIndexRangeNoData)?;
    }
    let values: Vec<&Variant> = match (&member.value, value) {
        (Value::PerChannel(_), Variant::Array(array)) => array.values.iter().collect(),
        _ => vec![value; targets.len()],
    };
    if values.len() != targets.len() {
        return Err(StatusCode::BadTypeMismatch);
    }
    let pairs = targets.into_iter().zip(values);
    let settings =
        pairs.map(|(target, value)| setting(source, target, value, si_scale(target.ddi)));
    settings.collect()
}

/// `scale` is that of the unit in which a quantity is given.
fn setting(
    source: &ImplementSource,
    variable: Variable,
    value: &Variant,
    scale: Option<&Scale>,
) -> Result<(Variable, i32), StatusCode> {
    let raw = match (value, scale) {
        (Variant::Double(value), Some(scale)) => scale.to_raw(*value),
        (Variant::UInt32(state), None) => Some(state.cast_signed()),
        (Variant::Int32(raw), None) => Some(*raw),
        _ => return Err(StatusCode::BadTypeMismatch),
    };
    let raw = raw.filter(|raw| is_within_limits(source, variable, *raw));
    Ok((variable, raw.ok_or(StatusCode::BadOutOfRange)?))
}

/// A rate of 0 is how a prescription says "nothing here", whatever the least is that the implement
/// can meter. A maximum of 0 is one that nobody has entered.
fn is_within_limits(source: &ImplementSource, variable: Variable, raw: i32) -> bool {
    let setpoint = source.layout.parts.setpoints.get(&variable);
    let Some((setpoint, scale)) = setpoint.zip(si_scale(variable.ddi)) else {
        return true;
    };
    let known = |limit: Option<Variable>| {
        let sample = members::in_si(source, limit?);
        sample.value.as_f64().filter(|_| sample.status.is_good())
    };
    let rate = scale.apply(raw);
    let is_too_low = known(setpoint.minimum).is_some_and(|least| rate < least);
    let is_too_high = known(setpoint.maximum).is_some_and(|most| most > 0.0 && rate > most);
    raw == 0 || !(is_too_low || is_too_high)
}

/// A machine is not run on a value that may be out of date.
fn rate_from(
    source: &ImplementSource,
    setpoint: &Member,
    to: &Member,
) -> Result<Settings, StatusCode> {
    let sample = members::read(source, to);
    match sample.status {
        status if status.is_good() => of_member(source, setpoint, &sample.value, None),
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
