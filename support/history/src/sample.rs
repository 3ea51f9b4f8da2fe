//! What is stored. These types are also the wire format of a [`Parcel`](crate::Parcel).

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Clock, Status, Time};

/// Bytes in either name of a series. PostgreSQL indexes no more than 2,700 together.
const LONGEST_NAME: usize = 1_000;
/// What a row takes beside its text and its data.
const ROW_SIZE: usize = 48;

/// The lasting name of what is recorded.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Series {
    source: String,
    node: String,
}

impl Series {
    /// The node of each series that holds events.
    pub const EVENTS: &str = "#Events";

    /// Any text will do: what a database could not hold is replaced.
    pub fn new(source: &str, node: &str) -> Self {
        Self {
            source: storable_name(source),
            node: storable_name(node),
        }
    }

    /// The controller, bus or server.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The variable there.
    pub fn node(&self) -> &str {
        &self.node
    }
}

fn storable_name(name: &str) -> String {
    if name.len() <= LONGEST_NAME && !name.contains('\0') {
        return name.to_owned();
    }
    let start = &name[..name.floor_char_boundary(LONGEST_NAME / 2)];
    format!("{}#{:x}", start.replace('\0', ""), Sha256::digest(name))
}

/// One run of one machine's recorder.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Boot {
    /// The machine's name. A store keeps the one under which it first met the boot.
    pub machine: String,
    /// Random, so that it needs neither a clock nor a counter that survives.
    pub number: i64,
}

/// A value, in columns that SQL can use. The agent decides how OPC UA's types go into them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Value {
    /// The number of its built-in type, or 0 if there is no value.
    pub kind: u8,
    /// What aggregates work on. Never NaN.
    pub number: Option<f64>,
    /// A string, or an event's message. It has no NUL.
    pub text: Option<String>,
    /// The whole value, where the other columns do not give it exactly.
    pub data: Option<Vec<u8>>,
}

impl Value {
    pub(crate) const DOUBLE: u8 = 11;
    pub(crate) const INT32: u8 = 6;

    /// A Double that is not NaN.
    pub fn double(number: f64) -> Self {
        Self::of_kind(Self::DOUBLE, number)
    }

    pub(crate) fn of_kind(kind: u8, number: f64) -> Self {
        Self {
            kind,
            number: Some(number),
            ..Self::default()
        }
    }

    /// About how many bytes it takes in a row.
    pub fn size(&self) -> usize {
        let text = self.text.as_ref().map_or(0, String::len);
        ROW_SIZE + text + self.data.as_ref().map_or(0, Vec::len)
    }
}

/// A value at a time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    /// When the source had it.
    pub time: Time,
    /// Its quality.
    pub status: Status,
    /// What is known of the clock that gave the time.
    pub clock: Clock,
    /// Empty if the status is Bad.
    pub value: Value,
}

impl Sample {
    /// One with no value.
    pub fn mark(time: Time, status: Status) -> Self {
        Self {
            time,
            status,
            clock: Clock::Unchecked,
            value: Value::default(),
        }
    }

    /// As it is served: a value at a time that is known to be wrong is not Good.
    pub(crate) fn served(mut self) -> Self {
        if self.clock == Clock::Wrong && self.status.is_good() {
            self.status = Status::UNCERTAIN;
        }
        self
    }
}

/// A sample with its origin. A store keeps one row for each series, time, boot and sequence, so
/// adding a row again changes nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// What it is of.
    pub series: Arc<Series>,
    /// Who took it.
    pub boot: Arc<Boot>,
    /// It counts that boot's samples from 1.
    pub sequence: i64,
    /// What was taken.
    pub sample: Sample,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_no_database_holds_stay_apart_and_stay_the_same_when_forwarded() {
        let long = "ä".repeat(3_000);
        let names = ["a\0b", "ab", &long, &format!("{long}x")];
        let series = names.map(|name| Series::new("s", name));
        for (at, one) in series.iter().enumerate() {
            assert!(one.node().len() <= LONGEST_NAME && !one.node().contains('\0'));
            assert!(!series[..at].contains(one));
            assert_eq!(Series::new("s", one.node()), *one);
        }
    }
}
