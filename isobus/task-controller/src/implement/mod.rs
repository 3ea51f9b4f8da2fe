//! An implement on an OPC UA server: what it is like, how it is commanded, and what it reports.
//!
//! Nodes are found by their types and browse names. All of it happens in one session: what that
//! has learnt or taken is never carried over to the next.

mod choose;
mod describe;
mod description;
mod dispatch;
mod find;
mod gaps;
mod inventory;
mod loss;
mod nodes;
mod observe;
mod remote;
mod request;
mod subscribe;
mod survey;
mod tree;
mod vocabulary;

pub use self::choose::Wanted;
pub use self::description::{
    Access, Bin, Boom, Connector, Description, Element, Limits, Loggable, Rate, Resource, Section,
};
pub use self::find::{FindError, Implement};
pub use self::loss::{Loss, Released};
pub use self::remote::Remote;
