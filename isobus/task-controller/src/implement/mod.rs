//! An implement on an OPC UA server: what it is like, how it is commanded, and what it reports.

mod description;

pub use self::description::{
    Bin, Boom, Connector, Description, Element, Limits, Loggable, Rate, Resource, Section,
};
