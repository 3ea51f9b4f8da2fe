//! Which parts a start or a reload is to touch, and what has gone wrong with them.

use std::collections::BTreeSet;
use std::fmt;

use super::AgentError;
use crate::config::{Part, Prints};

/// Parts that the log names.
const NAMED: usize = 10;

#[derive(Debug)]
pub(super) struct Plan {
    changes: BTreeSet<Part>,
    /// At the start nothing may pause, or a client could come before its nodes.
    pub(super) is_first: bool,
    pub(super) has_new_server: bool,
    /// These do not run. The next reload tries them again.
    pub(super) failures: Vec<(Part, AgentError)>,
}

impl Plan {
    pub(super) fn first(prints: &Prints) -> Self {
        Self {
            is_first: true,
            ..Self::between(&Prints::default(), prints)
        }
    }

    pub(super) fn between(old: &Prints, new: &Prints) -> Self {
        Self {
            changes: old.changes(new),
            is_first: false,
            has_new_server: false,
            failures: Vec::new(),
        }
    }

    /// Whether a part is new, different or gone. One that has no print is new at the start.
    pub(super) fn has(&self, part: &Part) -> bool {
        self.is_first || self.changes.contains(part)
    }

    /// Has a part start anew, since what it rests on does.
    pub(super) fn add(&mut self, part: Part) {
        self.changes.insert(part);
    }

    /// Touches no part after all.
    pub(super) fn keep_sources(&mut self) {
        self.changes.clear();
    }

    pub(super) fn take<T>(&mut self, part: Part, outcome: Result<T, AgentError>) -> Option<T> {
        outcome
            .map_err(|error| self.failures.push((part, error)))
            .ok()
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |part: &Part| match part {
            Part::Controller(name) | Part::Bus(name) | Part::Upstream(name) => name.clone(),
            Part::Transfer(..) => "a transfer".to_owned(),
            Part::Download(..) => "a download".to_owned(),
            Part::Patterns => "what is recorded".to_owned(),
            other => format!("{other:?}").to_lowercase(),
        };
        let server = self.has_new_server.then(|| "the server".to_owned());
        let mut names = Vec::from_iter(server.into_iter().chain(self.changes.iter().map(name)));
        names.dedup();
        match names.split_at_checked(NAMED) {
            _ if names.is_empty() => out.write_str("no source has changed"),
            Some((first, rest @ [_, ..])) => {
                write!(out, "changed: {} and {} more", first.join(", "), rest.len())
            }
            _ => write!(out, "changed: {}", names.join(", ")),
        }
    }
}
