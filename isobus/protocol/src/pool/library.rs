//! The pools that are known, for when a client connects by its label alone.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Pool, StructureLabel};
use crate::Name;
use crate::listener::Identity;

/// The most pools from the bus that a [`Library`] keeps.
pub const MOST_POOLS: usize = 64;

/// Pools by NAME and structure label. Makers choose labels freely, so one means nothing alone.
#[derive(Debug, Default)]
pub struct Library {
    /// The one that was activated last comes first.
    heard: VecDeque<Heard>,
    /// From the user's files. Their labels may lack the extension.
    given: Vec<(Name, Arc<Pool>)>,
}

#[derive(Debug)]
struct Heard {
    name: Name,
    /// Who activated it last, if that was in this run.
    server: Option<Identity>,
    /// It was made for us as task controller.
    is_ours: bool,
    pool: Arc<Pool>,
}

impl Library {
    /// Adds a pool that crossed the bus in an earlier run. Add the oldest first.
    ///
    /// `is_ours` is what [`is_ours`](Self::is_ours) said of it then.
    pub fn add_heard(&mut self, name: Name, pool: Arc<Pool>, is_ours: bool) {
        self.remember(name, None, is_ours, pool);
    }

    /// Adds a pool from a file, under the NAME that it gives itself.
    pub fn add_given(&mut self, pool: Arc<Pool>) {
        if let Some(device) = pool.device() {
            self.given.push((device.name, Arc::clone(&pool)));
        }
    }

    /// The pool that a client probably uses, when no label was heard.
    pub fn likeliest(&self, name: Name) -> Option<Arc<Pool>> {
        let given = || only(self.given_for(name));
        self.heard_from(name).next().or_else(given).cloned()
    }

    /// Whether this very pool came from the bus, and not from a user's file.
    pub fn was_heard(&self, pool: &Arc<Pool>) -> bool {
        !self.given.iter().any(|(_, it)| Arc::ptr_eq(it, pool))
    }

    /// Whether this very pool was last activated by us as task controller.
    pub fn is_ours(&self, pool: &Arc<Pool>) -> bool {
        let mut heard = self.heard.iter();
        heard.any(|it| it.is_ours && Arc::ptr_eq(&it.pool, pool))
    }

    pub(crate) fn remember(
        &mut self,
        name: Name,
        server: Option<Identity>,
        is_ours: bool,
        pool: Arc<Pool>,
    ) {
        if !self.was_heard(&pool) {
            return;
        }
        let key = (name, pool.structure_label());
        self.heard
            .retain(|it| (it.name, it.pool.structure_label()) != key);
        self.heard.truncate(MOST_POOLS - 1);
        self.heard.push_front(Heard {
            name,
            server,
            is_ours,
            pool,
        });
    }

    /// The pool that the task controller `server` means when it replies with `label`.
    pub(crate) fn recall(
        &self,
        name: Name,
        server: Identity,
        label: &StructureLabel,
    ) -> Option<Arc<Pool>> {
        let mut all = self.heard_from(name).chain(self.given_for(name));
        let exact = all.find(|pool| has(pool, |held| held.is_meant_by(label)));
        // Some leave the extension out of their reply. They hold what they were given last.
        let is_its_own = |it: &&Heard| it.name == name && it.server.is_none_or(|it| it == server);
        let latest = self.heard.iter().find(is_its_own).map(|it| &it.pool);
        let shortened = latest.filter(|pool| has(pool, |held| held.without_extension() == *label));
        // Some leave it out of their export.
        let base = label.without_extension();
        let exports = self.given_for(name);
        let exported = only(exports.filter(|pool| has(pool, |held| *held == base)));
        exact.or(shortened).or(exported).cloned()
    }

    /// The pool that we as a task controller hold for a client that names `label`, or none.
    ///
    /// No other will do: the client may have shrunk it for a terminal, and kept its label.
    pub(crate) fn offer(&self, name: Name, label: Option<&StructureLabel>) -> Option<Arc<Pool>> {
        let mut pools = self.heard_from(name).filter(|pool| self.is_ours(pool));
        let found = match label {
            Some(label) => pools.find(|pool| has(pool, |held| held.is_meant_by(label))),
            // A client that does not name its extension may not compare it either.
            None => {
                let latest = pools.next();
                latest.filter(|pool| has(pool, |held| held.extension().is_empty()))
            }
        };
        found.cloned()
    }

    fn heard_from(&self, name: Name) -> impl Iterator<Item = &Arc<Pool>> {
        let own = self.heard.iter().filter(move |it| it.name == name);
        own.map(|it| &it.pool)
    }

    fn given_for(&self, name: Name) -> impl Iterator<Item = &Arc<Pool>> {
        let own = self.given.iter().filter(move |(it, _)| *it == name);
        own.map(|(_, pool)| pool)
    }
}

fn has(pool: &Pool, is_wanted: impl FnOnce(&StructureLabel) -> bool) -> bool {
    pool.structure_label().is_some_and(is_wanted)
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}
