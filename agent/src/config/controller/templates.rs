//! Keys that many controllers share.

use std::collections::BTreeMap;

use uagraft_input::{Faults, one_of};

use crate::config::document::{Keys, Section};

const KEYS: Keys = super::KNOWN.split_at(1).1;

pub(super) struct Templates<'s, 'a>(BTreeMap<&'a str, Template<'s, 'a>>);

struct Template<'s, 'a> {
    section: &'s Section<'a>,
    line: usize,
    is_used: bool,
}

impl<'s, 'a> Templates<'s, 'a> {
    /// Their values are checked with each controller, since most depend on its link.
    pub(super) fn read(sections: &'s [Section<'a>], faults: &mut Faults) -> Self {
        let mut templates = Self(BTreeMap::new());
        for section in sections {
            section.check_keys(KEYS, faults);
            faults.take(templates.add(section));
        }
        templates
    }

    /// A controller's section, with the keys of the template that it names.
    pub(super) fn apply(&mut self, section: &Section<'a>) -> Result<Section<'a>, Faults> {
        let Some(entry) = section.get("template") else {
            return Ok(section.inheriting(None));
        };
        let name = entry.string()?;
        if let Some(template) = self.0.get_mut(name) {
            template.is_used = true;
            return Ok(section.inheriting(Some(template.section)));
        }
        let cure = match self.0.is_empty() {
            true => format!("add a section `[[template]]` with `name = \"{name}\"`"),
            false => one_of(name, &Vec::from_iter(self.0.keys().copied())),
        };
        Err(entry.fault(format!("there is no template `{name}`"), cure))
    }

    pub(super) fn warn_of_unused(&self) {
        for (name, _) in self.0.iter().filter(|(_, template)| !template.is_used) {
            tracing::warn!(
                "no controller uses the template `{name}`, so its values are not checked"
            );
        }
    }

    fn add(&mut self, section: &'s Section<'a>) -> Result<(), Faults> {
        let entry = section.require("name", "meter")?;
        let name = entry.string()?;
        if let Some(first) = self.0.get(name) {
            let message = format!("`{name}` is also the name on line {}", first.line);
            return Err(entry.fault(message, "give each template its own name"));
        }
        let template = Template {
            section,
            line: entry.line(),
            is_used: false,
        };
        self.0.insert(name, template);
        Ok(())
    }
}
