//! Work for many sources, so that each gets its own in order and waits for no other.

use std::sync::Arc;

use super::Source;

/// One request's items, sorted by source.
pub(crate) struct BySource<'a, T> {
    groups: Vec<(&'a Arc<dyn Source>, Vec<T>)>,
}

impl<'a, T> BySource<'a, T> {
    pub(crate) fn new() -> Self {
        Self { groups: Vec::new() }
    }

    pub(crate) fn push(&mut self, source: &'a Arc<dyn Source>, command: T) {
        let mut groups = self.groups.iter_mut();
        match groups.find(|(known, _)| Arc::ptr_eq(known, source)) {
            Some((_, commands)) => commands.push(command),
            None => self.groups.push((source, vec![command])),
        }
    }

    pub(crate) fn into_groups(self) -> Vec<(&'a Arc<dyn Source>, Vec<T>)> {
        self.groups
    }
}
