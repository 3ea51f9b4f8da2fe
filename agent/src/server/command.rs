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

/// Whatever can hold a text may hold a password, so only its type is given.
fn summary(value: &Variant) -> String {
    match (value, value.scalar_type_id()) {
        (Variant::Array(array), _) => format!("{} elements", array.values.len()),
        (Variant::Boolean(_) | Variant::DateTime(_), _) => value.to_string(),
        _ if value.is_numeric() => value.to_string(),
        (_, Some(kind)) => format!("{kind:?}"),
        (_, None) => "null".to_owned(),
    }
}

fn shown(text: &str) -> String {
    printable(&text.chars().take(SHOWN).collect::<String>())
}

#[cfg(test)]
mod tests {
    use opcua::types::{Argument, ByteString, DataValue, ExtensionObject, LocalizedText};

    use super::*;

    #[test]
    fn only_values_that_can_hold_no_text_are_logged() {
        assert_eq!(summary(&7.into()), "7");
        assert_eq!(summary(&true.into()), "true");
        let structure = Argument {
            name: "secret".into(),
            ..Argument::default()
        };
        let cases: [(Variant, _); 7] = [
            ("secret".into(), "String"),
            (vec!["secret".to_owned()].into(), "1 elements"),
            (ByteString::from(b"secret").into(), "ByteString"),
            (LocalizedText::from("secret").into(), "LocalizedText"),
            (Variant::Variant(Box::new("secret".into())), "Variant"),
            (DataValue::value_only("secret").into(), "DataValue"),
            (
                ExtensionObject::from_message(structure).into(),
                "ExtensionObject",
            ),
        ];
        for (value, logged) in cases {
            assert_eq!(summary(&value), logged);
        }
    }
}
