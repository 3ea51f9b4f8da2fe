//! What a `[[controller]]` section of the configuration decides.

use std::time::Duration;

use super::Variables;
use crate::link::LinkAddress;

/// One controller: how to reach it, and what it has.
#[derive(Debug)]
#[non_exhaustive]
pub struct ControllerSettings {
    /// Its name, which is also the end of its namespace's URI.
    pub name: String,
    /// How to reach it.
    pub link: LinkAddress,
    /// What is polled and served.
    pub variables: Variables,
    /// How often all variables are read.
    pub cycle: Cycle,
    /// How long to wait for a connection, for each reply, and for the program to take a write.
    pub timeout: Duration,
    /// How long the last values of an unreachable controller stay Uncertain before they turn Bad.
    pub hold: Duration,
}

/// How often all of a controller's variables are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cycle {
    /// As often as a quarter of the link's time allows, but at most every 50 ms.
    Auto,
    /// With this period. A cycle that is missed is skipped.
    Every(Duration),
}

impl ControllerSettings {
    /// A controller with the default cycle, time-out and hold time.
    pub fn new(name: impl Into<String>, link: LinkAddress, variables: Variables) -> Self {
        Self {
            name: name.into(),
            link,
            variables,
            cycle: Cycle::Auto,
            timeout: Duration::from_secs(1),
            hold: Duration::from_secs(60),
        }
    }
}
