//! A tractor, an implement and a field on virtual time, and a judge of what lands where.
//!
//! It shares no geometry with the controller: it has its own projection, kinematics and grid look-up, and uses no raster.

#![expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "small counts of ticks and cells"
)]

mod land;
mod machines;
mod receiver;
mod run;
mod tractor;
mod verdict;

pub(crate) use self::land::{Land, Xy, position};
pub(crate) use self::machines::{boom, feed_by_boom, seed_drill, sprayer};
pub(crate) use self::receiver::Receiver;
pub(crate) use self::run::{Run, Trial};
pub(crate) use self::tractor::{Leg, Route};
