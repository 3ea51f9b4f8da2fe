//! The targets, a file or a folder for each.

mod gateway;
mod image;
mod opcua;
mod pools;
mod rules;
mod script;
mod st;
mod structure;
mod tags;
mod tasks;
mod transport;

/// A family of parsers or state machines, under test.
#[derive(Debug)]
pub struct Target {
    /// Its name for `fuzz/run`, and of its folder in `fuzz/kept`.
    pub name: &'static str,
    /// Panics if the input shows a fault.
    pub run: fn(&[u8]),
    pub(crate) seeds: fn() -> Vec<Vec<u8>>,
    /// The sources whose literals are the words of its language.
    pub(crate) parsers: &'static [&'static str],
}

/// All targets.
pub const TARGETS: &[Target] = &[
    gateway::TARGET,
    image::TARGET,
    opcua::TARGET,
    pools::TARGET,
    rules::TARGET,
    script::TARGET,
    st::TARGET,
    structure::TARGET,
    tags::TARGET,
    tasks::TARGET,
    transport::TARGET,
];
