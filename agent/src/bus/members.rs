//! The value of a data container's member, in its SI unit, from the variables behind it.

use opcua::types::{StatusCode, Variant};
use uagraft_isobus_model::{Member, Practice, Practices, Quantity, Value, si_scale};
use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::dictionary::Meaning;

use super::layout::{Layout, meaning};
use crate::source::Sample;

/// What is known of an implement, be it on a bus or native.
pub(crate) trait Readings {
    fn layout(&self) -> &Layout;
    /// A variable as the ISOBUS view shows it.
    fn read_variable(&self, variable: Variable) -> Sample;
    fn is_connected(&self) -> bool;
}

pub(crate) fn read(source: &dyn Readings, member: &Member) -> Sample {
    let quantities = member.value.quantities();
    let samples = || quantities.iter().map(|it| of_quantity(source, it));
    match &member.value {
        Value::Single(_) => first_known(source, quantities),
        Value::PerChannel(_) => array(&samples().collect::<Vec<_>>()),
        Value::Common(_) => common(&samples().collect::<Vec<_>>()),
        Value::Practices(Practices::Supplied(practices)) => supplied(source, names(practices)),
        Value::Practices(Practices::Following(code, form)) => {
            let mut sample = of_quantity(source, code);
            if let Variant::UInt32(code) = sample.value {
                sample.value = names(&Practice::implied_by(code.cast_signed(), *form));
            }
            sample
        }
        Value::SectionStates => Sample::bad(StatusCode::BadNoData),
    }
}

/// A variable in its SI unit, with the status that it has in the ISOBUS view.
pub(super) fn in_si(source: &dyn Readings, variable: Variable) -> Sample {
    let mut sample = source.read_variable(variable);
    if let Variant::Double(value) = &mut sample.value
        && let Meaning::Quantity(scale) = meaning(variable.ddi)
        && let Some(si) = si_scale(variable.ddi)
    {
        *value = scale.convert(*value, si);
    }
    sample
}

fn of_quantity(source: &dyn Readings, quantity: &Quantity) -> Sample {
    match *quantity {
        Quantity::Constant(variable, _) | Quantity::Live(variable) => in_si(source, variable),
        Quantity::Supplied(number) => supplied(source, number.into()),
    }
}

fn first_known(source: &dyn Readings, quantities: &[Quantity]) -> Sample {
    let mut unknown = None;
    for quantity in quantities {
        let mut sample = of_quantity(source, quantity);
        if sample.status.is_bad() {
            unknown.get_or_insert(sample);
            continue;
        }
        // The implement has a value of its own, which may differ.
        if unknown.is_some() && sample.status.is_good() && quantity.variable().is_none() {
            sample.status = StatusCode::UncertainSubstituteValue;
        }
        return sample;
    }
    unknown.unwrap_or(Sample::bad(StatusCode::BadNoData))
}

/// A channel that is not known reads NaN.
fn array(samples: &[Sample]) -> Sample {
    let number = |sample: &Sample| sample.value.as_f64().unwrap_or(f64::NAN);
    let numbers: Vec<f64> = samples.iter().map(number).collect();
    joined(samples, numbers.into(), true)
}

fn common(samples: &[Sample]) -> Sample {
    let mut known = samples.iter().filter(|sample| !sample.status.is_bad());
    let first = known.next().map(|it| it.value.clone()).unwrap_or_default();
    let do_agree = known.all(|sample| sample.value == first);
    joined(samples, first, do_agree)
}

/// `value`, which is Good only if all `samples` are, with the time of the latest.
fn joined(samples: &[Sample], value: Variant, is_true_of_all: bool) -> Sample {
    let statuses = || samples.iter().map(|sample| sample.status);
    if statuses().all(|status| status.is_bad()) {
        return Sample::bad(statuses().next().unwrap_or(StatusCode::BadNoData));
    }
    let status = match statuses().find(|status| !status.is_good()) {
        _ if !is_true_of_all || statuses().any(|it| it.is_bad()) => StatusCode::UncertainSubNormal,
        doubt => doubt.unwrap_or(StatusCode::Good),
    };
    let known = samples.iter().filter(|sample| !sample.status.is_bad());
    Sample {
        value,
        status,
        source_time: known.filter_map(|sample| sample.source_time).max(),
    }
}

/// Like the rest, it is no longer Good once the implement has left: it may come back set up anew.
fn supplied(source: &dyn Readings, value: Variant) -> Sample {
    let status = match source.is_connected() {
        true => StatusCode::Good,
        false => StatusCode::UncertainNoCommunicationLastUsableValue,
    };
    Sample {
        value,
        status,
        source_time: None,
    }
}

fn names(practices: &[Practice]) -> Variant {
    let names = practices.iter().map(|practice| practice.name().to_owned());
    names.collect::<Vec<String>>().into()
}
