//! Implements over OPC UA: recorded ones, and live ones on python-can.

mod ddop;
mod driving;
mod ending;
#[cfg(unix)]
mod freezing;
mod recordings;
mod rig;
mod roles;
