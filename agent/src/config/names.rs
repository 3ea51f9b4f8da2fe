//! The names of sources, which end their namespace URIs and name their files.

use std::collections::HashMap;

use uagraft_input::Faults;

use super::document::Section;

const LONGEST: usize = 64;

/// The names that are taken, each with its line.
#[derive(Default)]
pub(super) struct Names(HashMap<String, usize>);

impl Names {
    /// Reads a section's `name`.
    pub(super) fn claim(&mut self, section: &Section<'_>, example: &str) -> Result<String, Faults> {
        let entry = section.require("name", example)?;
        let name = entry.string()?;
        let is_allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-');
        if !(1..=LONGEST).contains(&name.len()) || !name.bytes().all(is_allowed) {
            let cure = format!("use 1 to {LONGEST} of the characters a-z, 0-9, _ and -");
            return Err(entry.fault(format!("`{name}` cannot be a name"), cure));
        }
        if name == "interfaces" {
            return Err(entry.fault("the name `interfaces` is reserved", "choose another"));
        }
        if let Some(line) = self.0.insert(name.to_owned(), entry.line()) {
            let message = format!("`{name}` is also the name on line {line}");
            return Err(entry.fault(message, "give each controller and bus its own name"));
        }
        Ok(name.to_owned())
    }
}
