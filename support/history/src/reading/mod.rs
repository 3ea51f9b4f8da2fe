//! The three ways of reading the past that OPC UA defines in its parts 11 and 13.
//!
//! Each question is a value that knows how far it has been answered. It is asked for one
//! [`Page`] after another, and holds nothing in the store between them.

mod aggregate;
mod at_time;
mod curve;
mod processed;
mod raw;

pub use self::aggregate::{Aggregate, Judging};
pub use self::at_time::AtTime;
pub use self::curve::Shape;
pub use self::processed::Processed;
pub use self::raw::Raw;
use crate::{Error, Place, Sample, Scan, Selection, Store, Time};

/// How many samples that are of no use are passed over in the search for a bound.
const BOUND_SEARCH: usize = 1_000;

/// A part of an answer.
#[derive(Clone, Debug, PartialEq)]
pub struct Page<Q> {
    /// In the order that was asked for.
    pub samples: Vec<Sample>,
    /// The question for the rest, if there is any.
    pub rest: Option<Q>,
}

/// The samples from a place onwards to the first that `is_usable`, nearest first.
async fn up_to_usable(
    store: &dyn Store,
    selection: &Selection,
    (from, end): (Place, Place),
    is_usable: impl Fn(&Sample) -> bool,
) -> Result<Vec<Sample>, Error> {
    let mut samples = Vec::new();
    // Nearly always the first will do.
    for most in [1, BOUND_SEARCH] {
        let scan = Scan {
            from,
            to: end,
            most,
        };
        let rows = store.scan(selection, scan).await?;
        samples = rows.into_iter().map(|row| row.sample.served()).collect();
        if let Some(at) = samples.iter().position(&is_usable) {
            samples.truncate(at + 1);
            break;
        }
        if samples.is_empty() {
            break;
        }
    }
    Ok(samples)
}

fn backward_from(place: Place) -> (Place, Place) {
    (place, Place::before(Time::MIN))
}

fn forward_from(place: Place) -> (Place, Place) {
    (place, Place::after(Time::MAX))
}
