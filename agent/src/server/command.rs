//! What Write and Call share: each source gets its own commands in order, and waits for no other.

use std::sync::Arc;

use opcua::types::StatusCode;

use super::limits::COMMAND_TIME;
use crate::source::Source;

/// One request's commands, sorted by source.
pub(super) struct BySource<'a, T> {
    groups: Vec<(&'a Arc<dyn Source>, Vec<T>)>,
}

impl<'a, T> BySource<'a, T> {
    pub(super) fn new() -> Self {
        Self { groups: Vec::new() }
    }

    pub(super) fn push(&mut self, source: &'a Arc<dyn Source>, command: T) {
        let mut groups = self.groups.iter_mut();
        match groups.find(|(known, _)| Arc::ptr_eq(known, source)) {
            Some((_, commands)) => commands.push(command),
            None => self.groups.push((source, vec![command])),
        }
    }

    pub(super) fn into_groups(self) -> Vec<(&'a Arc<dyn Source>, Vec<T>)> {
        self.groups
    }
}

/// Gives up on a source that does not answer. The outcome is unknown then.
pub(super) async fn in_time<T>(work: impl Future<Output = T>) -> Result<T, StatusCode> {
    let outcome = tokio::time::timeout(COMMAND_TIME, work).await;
    outcome.map_err(|_| StatusCode::BadTimeout)
}
