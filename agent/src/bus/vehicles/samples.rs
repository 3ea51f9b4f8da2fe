//! From what the monitor has heard to a value with its status.

use std::time::SystemTime;

use opcua::types::{DateTime, StatusCode, Variant};
use uagraft_isobus_protocol::vehicle::{Datum, Fault, Monitor, Reading, Serial, Trust, Value};

use crate::models::isobus::vehicles::{FaultAspect, Point};
use crate::source::Sample;

/// What a point of `owner`'s device shows now.
pub(super) fn sample(point: Point, monitor: &Monitor, owner: Option<Serial>) -> Sample {
    let heard = heard(point, monitor, owner);
    heard.unwrap_or(Sample::bad(StatusCode::BadWaitingForInitialData))
}

pub(super) fn date_time(time: SystemTime) -> DateTime {
    chrono::DateTime::from(time).into()
}

fn heard(point: Point, monitor: &Monitor, owner: Option<Serial>) -> Option<Sample> {
    match point {
        Point::Tractor(kind, index) => monitor.tractor(kind, index).map(of_value),
        Point::Gnss(name) => monitor.receiver()?.gnss(name).map(of_value),
        Point::Receiver => Some(Sample {
            value: monitor.receiver()?.identity().to_string().into(),
            status: StatusCode::Good,
            source_time: None,
        }),
        Point::Own(kind, field) => monitor.sender(owner?)?.value(kind, field).map(of_value),
        Point::Faults(kind, aspect) => {
            let sender = monitor.sender(owner?)?;
            let (trust, time) = sender.stamp(kind)?;
            let value = of_faults(sender.faults(), aspect);
            Some(Sample::new(value, status(trust), date_time(time)))
        }
    }
}

fn of_value(value: Value) -> Sample {
    let (variant, status): (Variant, _) = match value.reading {
        Reading::NotAvailable => (Variant::Empty, StatusCode::BadOutOfService),
        Reading::Error => (Variant::Empty, StatusCode::BadSensorFailure),
        Reading::Known(datum) => (of_datum(datum), status(value.trust)),
    };
    Sample::new(variant, status, date_time(value.time))
}

fn of_datum(datum: Datum) -> Variant {
    match datum {
        Datum::Quantity(quantity) => quantity.into(),
        Datum::Number(number) => number.into(),
        Datum::Flag(flag) => flag.into(),
        Datum::Time(time) => date_time(time).into(),
    }
}

fn of_faults(faults: &[Fault], aspect: FaultAspect) -> Variant {
    let each = |number: fn(&Fault) -> u32| faults.iter().map(number).collect::<Vec<_>>().into();
    match aspect {
        FaultAspect::Count => u32::try_from(faults.len()).unwrap_or(u32::MAX).into(),
        FaultAspect::Texts => Variant::from(Vec::from_iter(faults.iter().map(Fault::to_string))),
        FaultAspect::Spns => each(|fault| fault.spn),
        FaultAspect::Fmis => each(|fault| fault.fmi.into()),
        FaultAspect::Occurrences => each(|fault| fault.occurrences.into()),
    }
}

fn status(trust: Trust) -> StatusCode {
    match trust {
        Trust::Fresh => StatusCode::Good,
        Trust::Unconfirmed => StatusCode::UncertainSensorNotAccurate,
        Trust::Overdue => StatusCode::UncertainLastUsableValue,
        Trust::CutOff => StatusCode::UncertainNoCommunicationLastUsableValue,
    }
}
