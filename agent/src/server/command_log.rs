//! The log of who did what to which node with which values, and how it ended.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use opcua::types::{NodeId, StatusCode, Variant};
use parking_lot::Mutex;
use uagraft_ua::printable;

/// Commands of one request that get a line.
const LOGGED: usize = 10;
/// Characters of a value or a NodeId in such a line.
const SHOWN: usize = 80;
/// A control loop sends its commands many times a second, for hours. Only so many that are alike
/// get a line in each [`WINDOW`].
const MOST_ALIKE: u32 = 10;
const WINDOW: Duration = Duration::from_secs(60);
/// Further kinds are not counted, so each of their commands gets a line.
const MOST_KINDS: usize = 10_000;

/// A node, the values that it was given, and the outcome.
pub(super) type Command<'a> = (&'a NodeId, &'a [Variant], StatusCode);

#[derive(Default)]
pub(super) struct CommandLog(Mutex<Window>);

#[derive(Default)]
struct Window {
    start: Option<Instant>,
    /// By the hash of user, node and outcome, since a client chooses the length of a NodeId.
    counts: HashMap<u64, u32>,
    hasher: RandomState,
}

impl CommandLog {
    /// Logs the commands of one request.
    pub(super) fn add<'a>(
        &self,
        user: &str,
        verb: &str,
        commands: impl ExactSizeIterator<Item = Command<'a>>,
    ) {
        let lines = self.0.lock().lines(Instant::now(), user, verb, commands);
        for line in lines {
            tracing::info!("{line}");
        }
    }
}

impl Window {
    fn lines<'a>(
        &mut self,
        now: Instant,
        user: &str,
        verb: &str,
        commands: impl ExactSizeIterator<Item = Command<'a>>,
    ) -> Vec<String> {
        if self.start.is_none_or(|start| now >= start + WINDOW) {
            self.start = Some(now);
            self.counts.clear();
        }
        let unlogged = commands.len().saturating_sub(LOGGED);
        let mut lines = Vec::new();
        for (node, values, status) in commands.take(LOGGED) {
            let remark = match self.count(user, node, status) {
                ..MOST_ALIKE => "",
                MOST_ALIKE => "; more like this are left out for up to a minute",
                _ => continue,
            };
            let node = shown(&node.to_string());
            let values = shown(&values.iter().map(summary).collect::<Vec<_>>().join(", "));
            lines.push(format!("{user} {verb} {node} ({values}): {status}{remark}"));
        }
        if unlogged > 0 && !lines.is_empty() {
            lines.push(format!("{user} {verb} {unlogged} more in the same request"));
        }
        lines
    }

    /// How many such commands there have been, with this one.
    fn count(&mut self, user: &str, node: &NodeId, status: StatusCode) -> u32 {
        let kind = self.hasher.hash_one((user, node, status.bits()));
        if self.counts.len() >= MOST_KINDS && !self.counts.contains_key(&kind) {
            return 1;
        }
        let count = self.counts.entry(kind).or_default();
        *count = count.saturating_add(1);
        *count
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
    fn a_control_loop_does_not_flood_the_log_nor_hide_anything_else() {
        let (mut window, start) = (Window::default(), Instant::now());
        let mut write = |seconds, user, node, status| {
            let (node, values) = (NodeId::new(2, node), [Variant::from(7)]);
            let commands = [(&node, values.as_slice(), status)].into_iter();
            let now = start + Duration::from_secs(seconds);
            window.lines(now, user, "wrote", commands)
        };
        let good = StatusCode::Good;
        let lines: Vec<_> = (0..50)
            .flat_map(|at| write(at, "tc", "rate", good))
            .collect();
        assert_eq!(lines.len(), 10);
        assert_eq!(lines[0], "tc wrote ns=2;s=rate (7): Good");
        assert!(lines[9].ends_with("left out for up to a minute"));

        assert_eq!(write(50, "anna", "rate", good).len(), 1);
        assert_eq!(write(50, "tc", "depth", good).len(), 1);
        assert_eq!(write(50, "tc", "rate", StatusCode::BadLocked).len(), 1);
        assert_eq!(write(59, "tc", "rate", good).len(), 0);
        assert_eq!(write(60, "tc", "rate", good).len(), 1);
    }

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
