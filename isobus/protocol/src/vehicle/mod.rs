//! What a tractor, an engine and a GNSS receiver broadcast, and the faults that any ECU reports.
//!
//! The [`Kind`]s of message and their [`Field`]s are a table. A [`Monitor`] keeps the latest
//! message of each kind from each [`Sender`], and decodes a field only when it is asked for.

mod calendar;
mod choice;
mod fault;
mod field;
mod kind;
mod monitor;
mod sender;
mod senders;
mod table;
#[cfg(test)]
mod tests;

pub use fault::{Fault, FaultChange};
pub use field::{Datum, Field, Form, Reading};
pub use kind::{Kind, Kinds, Subject};
pub use monitor::{Excess, Monitor};
pub use sender::{Sender, Serial, Trust, Value};
