//! Implements over OPC UA: recorded ones, live ones on python-can, and native ones.

mod client;
mod ddop;
mod driving;
mod ending;
#[cfg(unix)]
mod freezing;
mod isoxml;
mod native;
mod recordings;
mod relayed;
mod rig;
mod roles;
