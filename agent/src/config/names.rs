//! The names of sources, which end their namespace URIs and name their files.

use std::collections::HashMap;

use uagraft_input::{Faults, one_of};

use super::document::{Entry, Section};
use crate::models::uris;

const LONGEST: usize = 64;

/// The names that are taken, each with its line.
#[derive(Default)]
pub(super) struct Names {
    lines: HashMap<String, usize>,
    /// Machines may join under any other.
    pub(super) is_open: bool,
    /// Whether there is the source of their instances.
    pub(super) has_models: bool,
}

impl Names {
    /// Reads a section's `name`.
    pub(super) fn claim(&mut self, section: &Section<'_>, example: &str) -> Result<String, Faults> {
        let entry = section.require("name", example)?;
        let name = name(entry)?;
        if name == uris::MODELS {
            return Err(entry.fault("the name `interfaces` is reserved", "choose another"));
        }
        if let Some(line) = self.lines.insert(name.to_owned(), entry.line()) {
            let message = format!("`{name}` is also the name on line {line}");
            return Err(entry.fault(
                message,
                "give each controller, bus and upstream its own name",
            ));
        }
        Ok(name.to_owned())
    }

    /// Fails unless some source can be the one that `entry` refers to as `given`.
    pub(super) fn check(
        &self,
        entry: Entry<'_>,
        given: &str,
        is_it: impl Fn(&str) -> bool,
    ) -> Result<(), Faults> {
        let mut names: Vec<&str> = self.lines.keys().map(String::as_str).collect();
        names.extend(self.has_models.then_some(uris::MODELS));
        if self.is_open || given == "*" || names.iter().any(|name| is_it(name)) {
            return Ok(());
        }
        names.sort_unstable();
        let cure = match names.is_empty() {
            true => "add a [[controller]], a [[bus]] or an [[upstream]]".to_owned(),
            false => one_of(given, &names),
        };
        Err(entry.fault(format!("no source is called `{given}`"), cure))
    }
}

pub(super) fn name(entry: Entry<'_>) -> Result<&str, Faults> {
    let name = entry.string()?;
    let is_allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-');
    if !(1..=LONGEST).contains(&name.len()) || !name.bytes().all(is_allowed) {
        let cure = format!("use 1 to {LONGEST} of the characters a-z, 0-9, _ and -");
        return Err(entry.fault(format!("`{name}` cannot be a name"), cure));
    }
    Ok(name)
}
