//! Control of implements under a lease, without I/O.
//!
//! One client at a time commands an implement. When its lease ends, for whatever [`Reason`], the
//! sections are switched off and the implement goes back to manual. Nothing starts again by itself.
//!
//! [`Controls`] stands between the clients and the task controller of a bus. It has a `control`
//! for each implement, whose `gate` says who may command it. That is free, has a `lease`, or is in
//! its `wind_down`, and acts on the `machine`.
//!
//! [`DirectControl`] keeps the same rules for a native implement, where no bus lies in between.

mod control;
mod controls;
mod direct;
mod ending;
mod gate;
mod lease;
mod machine;
mod order;
#[cfg(test)]
mod tests;
mod wind_down;

pub use controls::{Controls, Event};
pub use direct::{Actuators, DirectControl};
pub use ending::{Ending, Reason, Sections};
pub use order::{Action, Order, OrderId, Refusal, Session};
