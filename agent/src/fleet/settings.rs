//! What the sections `[machine]` and `[fleet]` of the configuration decide.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use uagraft_input::Fault;
use uagraft_ua::client::Url;

use super::members::Members;
use crate::upstream::{Terms, UpstreamSettings};

/// Leaves room for a number after it.
const LONGEST_NAME: usize = 56;

/// What this agent is to a fleet.
#[derive(Clone, Debug)]
pub struct MachineSettings {
    pub(crate) name: String,
    pub(crate) site: String,
    /// The fleet's server, to which it dials out.
    pub(crate) dial: Option<Url>,
    /// The fleet's server or a discovery server, which it tells where it listens.
    pub(crate) register: Option<Url>,
}

/// How machines join this agent.
#[derive(Clone, Debug)]
pub struct FleetSettings {
    /// `HOST:PORT`, where they dial in or register.
    pub(crate) listen: Option<String>,
    /// Discovery servers that are asked for them.
    pub(crate) discovery: Vec<Url>,
    pub(crate) terms: Arc<Terms>,
}

impl Default for MachineSettings {
    fn default() -> Self {
        Self {
            name: as_name(&gethostname::gethostname().to_string_lossy()),
            site: String::new(),
            dial: None,
            register: None,
        }
    }
}

impl FleetSettings {
    /// The machines that have joined so far, less those that are among `configured`.
    pub fn members(
        &self,
        state_dir: &Path,
        configured: &[UpstreamSettings],
    ) -> Result<Vec<UpstreamSettings>, Fault> {
        let members = Members::load(state_dir)?;
        let members = members.all().iter().map(|member| UpstreamSettings {
            name: member.name.clone(),
            way: member.way(),
            terms: Arc::clone(&self.terms),
        });
        let is_configured = |member: &UpstreamSettings| {
            configured
                .iter()
                .any(|it| it.name == member.name || it.way.uri == member.way.uri)
        };
        Ok(members.filter(|member| !is_configured(member)).collect())
    }
}

/// Any text as the name of a source.
pub(crate) fn as_name(text: &str) -> String {
    let text = text.to_ascii_lowercase();
    let words = text.split(|sign: char| !sign.is_ascii_alphanumeric() && sign != '_');
    let mut name = Vec::from_iter(words.filter(|word| !word.is_empty())).join("-");
    name.truncate(LONGEST_NAME);
    match name.is_empty() {
        true => "machine".to_owned(),
        false => name,
    }
}

impl fmt::Display for MachineSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "machine {}", self.name)?;
        if let Some(url) = &self.dial {
            writeln!(out, "  dials {url}")?;
        }
        if let Some(url) = &self.register {
            writeln!(out, "  registers with {url}")?;
        }
        Ok(())
    }
}

impl fmt::Display for FleetSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "fleet of machines with a trusted certificate")?;
        if let Some(address) = &self.listen {
            writeln!(out, "  that dial in or register at {address}")?;
        }
        for url in &self.discovery {
            writeln!(out, "  that {url} knows")?;
        }
        write!(out, "{}", self.terms)
    }
}
