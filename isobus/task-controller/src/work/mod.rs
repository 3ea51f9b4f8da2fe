//! One run of a task: a state machine, and the loop that drives it.

mod driver;
mod operator;
mod state;
#[cfg(test)]
mod tests;

pub use self::driver::Cab;
pub(crate) use self::driver::Driver;
pub use self::operator::{Glance, Operation, UnknownOperation};
pub(crate) use self::state::{Books, Entry, Work};
