//! Copying values between sources, for a controller whose program cannot call UA blocks.
//! `docs/transfers.md` says what users get.

mod convert;
mod place;
mod running;
mod trigger;

use std::fmt;
use std::time::Duration;

pub(crate) use self::convert::{convert, prepare};
pub(crate) use self::place::Place;
pub(crate) use self::running::run;

/// What a `[[transfer]]` section of the configuration decides.
#[derive(Clone, Debug)]
pub struct TransferSettings {
    pub(crate) start: Start,
    /// From where to where.
    pub(crate) copies: Vec<(Place, Place)>,
    pub(crate) status: Option<Place>,
    /// The limit on reading, and on each write.
    pub(crate) timeout: Duration,
}

#[derive(Clone, Debug)]
pub(crate) enum Start {
    RisingEdge(Place),
    Every(Duration),
}

impl fmt::Display for TransferSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.start {
            Start::RisingEdge(trigger) => write!(out, "transfer at each rising edge of {trigger}"),
            Start::Every(period) => {
                write!(out, "transfer every {period:?} to {}", self.copies[0].1)
            }
        }
    }
}
