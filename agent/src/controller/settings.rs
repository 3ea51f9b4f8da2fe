//! What a `[[controller]]` section of the configuration decides.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use uagraft_plc_contract::{Call, Manifest};

use super::{Tag, Variables};
use crate::link::LinkSettings;
use crate::secret::Secret;

/// One controller: how to reach it, and what it has.
#[derive(Debug)]
#[non_exhaustive]
pub struct ControllerSettings {
    /// Its name, which is also the end of its namespace's URI.
    pub name: String,
    /// How to reach it. The time-out is also how long the program has to take a write.
    pub link: LinkSettings,
    /// What is polled and served. Devices of one kind share it.
    pub variables: Arc<Variables>,
    /// The list that those were made of, in its order. It is not kept once the controller runs.
    pub tags: Arc<[Tag]>,
    /// How often all variables are read.
    pub cycle: Cycle,
    /// No value is Good that was read longer ago than this. None is for the default.
    pub max_age: Option<Duration>,
    /// How long the last values of an unreachable controller stay Uncertain before they turn Bad.
    pub hold: Duration,
    /// Without this its nodes are served as out of service, and its link is never opened.
    pub enabled: bool,
    /// How many controllers come before it, which sets its cycle off against theirs.
    pub(crate) ordinal: u32,
    /// That of the configuration file, to which a program's `file:` passwords are relative.
    pub(crate) folder: PathBuf,
}

/// How often all of a controller's variables are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cycle {
    /// As often as a share of the link's time allows, and what is subscribed more often.
    Auto,
    /// With this period. A cycle that is missed is skipped.
    Every(Duration),
}

impl ControllerSettings {
    /// A controller with the default cycle and hold time.
    pub fn new(
        name: impl Into<String>,
        link: LinkSettings,
        variables: Arc<Variables>,
        tags: Arc<[Tag]>,
    ) -> Self {
        Self {
            name: name.into(),
            link,
            variables,
            tags,
            cycle: Cycle::Auto,
            max_age: None,
            hold: Duration::from_secs(60),
            enabled: true,
            ordinal: 0,
            folder: PathBuf::new(),
        }
    }

    /// A warning for each password that the program refers to, and that this process cannot get.
    pub(crate) fn missing_passwords(&self) -> Vec<String> {
        let manifest = self.variables.build().map(|build| &build.manifest);
        let Some(manifest) = manifest.filter(|manifest| logs_in(manifest)) else {
            return Vec::new();
        };
        let missing = |literal: &String| {
            let why = Secret::of_literal(literal, &self.folder).fetch().err()?;
            Some(format!("{} could not log in: {why}", self.name))
        };
        manifest.strings.iter().filter_map(missing).collect()
    }

    /// Its `max_age`, which by default is a minute, or three cycles if that is longer.
    pub(super) fn age_limit(&self) -> Duration {
        const MINUTE: Duration = Duration::from_secs(60);
        self.max_age.unwrap_or(match self.cycle {
            Cycle::Auto => MINUTE,
            Cycle::Every(period) => MINUTE.max(3 * period),
        })
    }
}

/// Whether a program can log in at all. If not, none of its literals refers to a password.
pub(super) fn logs_in(manifest: &Manifest) -> bool {
    let passes_one = |call: &Call| {
        let mut arguments = call.arguments.parameters.iter();
        arguments.any(|argument| argument.name == "SessionConnectInfo")
    };
    manifest.calls.iter().any(passes_one)
}
