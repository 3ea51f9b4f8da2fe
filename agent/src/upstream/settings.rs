//! What an `[[upstream]]` section of the configuration decides.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use uagraft_ua::client::Url;

use super::rules::Rules;
use crate::pattern::matches;
use crate::peer::Peer;

/// One server that we mirror.
#[derive(Clone, Debug)]
pub struct UpstreamSettings {
    pub(crate) name: String,
    pub(crate) way: Way,
    pub(crate) terms: Arc<Terms>,
}

/// How a server is reached.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Way {
    /// Where it listens. None if it dials in.
    pub(crate) url: Option<Url>,
    /// The ApplicationUri that it must have. One that dials in is known by it.
    pub(crate) uri: Option<String>,
}

/// What holds for one upstream, or for all that join by themselves.
#[derive(Clone, Debug)]
pub(crate) struct Terms {
    pub(crate) peer: Peer,
    /// Without any, its Objects folder is mirrored.
    pub(crate) rules: Option<Rules>,
    /// Patterns over its own browse paths.
    pub(crate) writable: Vec<String>,
    pub(crate) enterprise: String,
    /// If none is given, it is what the machine says of itself.
    pub(crate) site: Option<String>,
    /// How often it samples and sends what is watched.
    pub(crate) interval: Duration,
    /// How often it is browsed again, in case it has changed without saying so.
    pub(crate) rescan: Duration,
    pub(crate) max_nodes: usize,
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            peer: Peer::default(),
            rules: None,
            writable: Vec::new(),
            enterprise: "Enterprise".to_owned(),
            site: None,
            interval: Duration::from_millis(100),
            rescan: Duration::from_mins(1),
            max_nodes: 500_000,
        }
    }
}

impl Terms {
    pub(super) fn allow_command(&self, path: &str) -> bool {
        self.writable.iter().any(|pattern| matches(pattern, path))
    }
}

impl UpstreamSettings {
    /// Its name in the configuration.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl fmt::Display for UpstreamSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.way.url, &self.way.uri) {
            (Some(url), _) => writeln!(out, "upstream {} at {url}", self.name)?,
            (None, uri) => {
                let uri = uri.as_deref().unwrap_or_default();
                writeln!(out, "upstream {}, which dials in as {uri}", self.name)?;
            }
        }
        write!(out, "{}", self.terms)
    }
}

impl fmt::Display for Terms {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.rules {
            None => writeln!(out, "  mirrored as it is")?,
            Some(rules) => writeln!(out, "  shaped by {} rules", rules.count())?,
        }
        match &self.writable[..] {
            [] => writeln!(out, "  no write or call is relayed"),
            patterns => writeln!(out, "  writes and calls for {}", patterns.join(", ")),
        }
    }
}
