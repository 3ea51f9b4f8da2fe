//! What the values of a GNSS device come to. Only those that are Good count.

use std::time::Duration;

use opcua::types::{DataValue, DateTime, StatusCode, Variant};
use uagraft_isobus_field::{Fix, Method, Position, Quality};

/// The variables, in the order in which [`interpret`] takes them. The first two are needed.
pub(super) const VARIABLES: [&str; 8] = [
    "Latitude",
    "Longitude",
    "Course",
    "Speed",
    "FixQuality",
    "Integrity",
    "Satellites",
    "HDOP",
];
/// The value of Integrity with which a receiver warns against its own position.
const UNSAFE: u32 = 3;

#[derive(Debug, PartialEq)]
pub(super) enum Reading {
    Good {
        fix: Fix,
        heard: DateTime,
        /// By the server's clock alone, which need not agree with ours.
        age: Duration,
    },
    /// The receiver itself says that it has no fix to work by.
    Poor(Fix),
    /// Latitude and longitude are of different messages.
    Torn,
    Undated,
    NotGood(StatusCode),
}

pub(super) fn interpret(values: &[DataValue; VARIABLES.len()]) -> Reading {
    let [north, east, course, speed, method, integrity, count, hdop] = values;
    let quality = Quality {
        method: match (number(integrity), number(method)) {
            (Some(UNSAFE), _) => Method::Unsafe,
            (_, Some(code)) => Method::from_code(code),
            (_, None) => Method::Unstated,
        },
        satellites: number(count),
        hdop: quantity(hdop),
    };
    let (Some(latitude), Some(longitude)) = (quantity(north), quantity(east)) else {
        return without_position(north, east, quality);
    };
    let (Some(heard), Some(answered)) = (north.source_timestamp, north.server_timestamp) else {
        return Reading::Undated;
    };
    if east.source_timestamp != Some(heard) {
        return Reading::Torn;
    }
    let position = Position {
        latitude,
        longitude,
    };
    let fix = Fix {
        position,
        course: quantity(course),
        speed: quantity(speed),
        quality,
    };
    let age = (answered - heard).to_std().unwrap_or_default();
    Reading::Good { fix, heard, age }
}

fn without_position(north: &DataValue, east: &DataValue, quality: Quality) -> Reading {
    let status = match north.status().is_good() {
        true => east.status(),
        false => north.status(),
    };
    let position = match (&north.value, &east.value) {
        (&Some(Variant::Double(latitude)), &Some(Variant::Double(longitude))) => Position {
            latitude,
            longitude,
        },
        _ => Fix::NONE.position,
    };
    let fix = Fix {
        position,
        quality,
        ..Fix::NONE
    };
    match status {
        StatusCode::BadOutOfService => Reading::Poor(Fix::NONE),
        StatusCode::UncertainSensorNotAccurate if fix.doubt().is_some() => Reading::Poor(fix),
        status => Reading::NotGood(status),
    }
}

fn quantity(value: &DataValue) -> Option<f64> {
    match value.value {
        Some(Variant::Double(number)) if value.status().is_good() => Some(number),
        _ => None,
    }
}

fn number(value: &DataValue) -> Option<u32> {
    match value.value {
        Some(Variant::UInt32(number)) if value.status().is_good() => Some(number),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use uagraft_isobus_field::Doubt;

    use super::*;

    fn at(second: u32) -> Option<DateTime> {
        Some(DateTime::ymd_hms(
            2026,
            5,
            1,
            12,
            0,
            second.try_into().unwrap(),
        ))
    }

    /// An RTK fix that was heard a second before it was read.
    fn values() -> [DataValue; 8] {
        let (course, speed, hdop) = (90.0, 2.0, 0.8);
        let values: [Variant; 8] = [
            52.0.into(),
            10.0.into(),
            course.into(),
            speed.into(),
            4_u32.into(),
            1_u32.into(),
            12_u32.into(),
            hdop.into(),
        ];
        values.map(|value| DataValue {
            value: Some(value),
            source_timestamp: at(1),
            server_timestamp: at(2),
            ..DataValue::null()
        })
    }

    fn doubt(values: &[DataValue; 8]) -> Option<Doubt> {
        match interpret(values) {
            Reading::Good { fix, .. } | Reading::Poor(fix) => fix.doubt(),
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn a_fix_has_its_age_and_only_what_is_good() {
        let mut values = values();
        values[2].status = Some(StatusCode::UncertainLastUsableValue);
        let Reading::Good { fix, age, .. } = interpret(&values) else {
            panic!("no fix");
        };
        assert_eq!(age, Duration::from_secs(1));
        assert_eq!((fix.course, fix.speed), (None, Some(2.0)));
        assert_eq!(fix.quality.method, Method::RtkFixed);
    }

    #[test]
    fn a_position_that_is_old_torn_or_undated_is_none() {
        let (mut old, mut torn, mut undated) = (values(), values(), values());
        let status = StatusCode::UncertainLastUsableValue;
        old[1].status = Some(status);
        torn[1].source_timestamp = at(0);
        undated[0].source_timestamp = None;
        assert_eq!(interpret(&old), Reading::NotGood(status));
        assert_eq!(interpret(&torn), Reading::Torn);
        assert_eq!(interpret(&undated), Reading::Undated);
    }

    #[test]
    fn a_poor_fix_comes_with_its_reason() {
        let mut values = values();
        values[5].value = Some(UNSAFE.into());
        assert_eq!(doubt(&values), Some(Doubt::Unsafe));

        values[5].value = None;
        let status = StatusCode::UncertainSensorNotAccurate;
        values[0].status = Some(status);
        assert_eq!(interpret(&values), Reading::NotGood(status));
        values[4].value = Some(6_u32.into());
        assert_eq!(doubt(&values), Some(Doubt::Estimated));
        values[0].status = Some(StatusCode::BadOutOfService);
        assert_eq!(doubt(&values), Some(Doubt::NoFix));
    }
}
