//! Simulated machines, and the virtual bus.
//!
//! A [`machine`] is the working parts that a pool describes, and an [`implement`] puts one on CAN.
//! A [`rig`] joins that to a [`tractor`]. None of these does I/O but [`Rig::run`](rig::Rig::run).
//! The [`native`] machines are too large or too intricate for CAN.

mod built_in;
pub mod bus;
mod control_function;
mod description;
pub mod implement;
pub mod machine;
pub mod native;
pub mod rig;
#[cfg(test)]
mod testing;
pub mod tractor;

pub use built_in::BuiltIn;
pub use control_function::ControlFunction;
