//! The Ethernet task controller: it applies a task with an implement that an OPC UA server offers.
//!
//! It is a client and nothing else. Whether the implement is a native one, or an old one behind the
//! agent, it cannot tell.
//!
//! An [`Order`] is read into a [`Job`], which is [`Fitted`] to an implement, and run into a [`Folder`].

mod error;
pub mod fit;
pub mod implement;
mod job;
mod log;
pub mod position;
mod results;
mod work;

pub use self::error::Error;
pub use self::job::{Fitted, Job, Order, Outcome};
pub use self::results::{Folder, Summary};
pub use self::work::{Cab, Glance, Operation, UnknownOperation};
