//! What Write and Call share: each source gets its own commands in order, and waits for no other.

use std::sync::Arc;

use opcua::types::{NodeId, StatusCode, Variant};
use uagraft_ua::printable;

use super::limits::COMMAND_TIME;
use crate::source::Source;

/// Commands of one request that get a line in the log.
const LOGGED: usize = 10;
/// Characters of a value or a NodeId in such a line.
const SHOWN: usize = 80;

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

/// Logs who did what to which node with which values, and how it ended.
pub(super) fn log<'a>(
    user: &str,
    verb: &str,
    commands: impl ExactSizeIterator<Item = (&'a NodeId, &'a [Variant], StatusCode)>,
) {
    let unlogged = commands.len().saturating_sub(LOGGED);
    for (node, values, status) in commands.take(LOGGED) {
        tracing::info!(
            "{user} {verb} {} ({}): {status}",
            shown(&node.to_string()),
            shown(&values.iter().map(summary).collect::<Vec<_>>().join(", "))
        );
    }
    if unlogged > 0 {
        tracing::info!("{user} {verb} {unlogged} more in the same request");
    }
}

fn summary(value: &Variant) -> String {
    match value {
        Variant::Array(array) => format!("{} elements", array.values.len()),
        scalar => scalar.to_string(),
    }
}

fn shown(text: &str) -> String {
    printable(&text.chars().take(SHOWN).collect::<String>())
}
