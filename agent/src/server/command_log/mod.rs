//! The log of who did what to which node with which values, and how it ended.

mod summary;

use std::hash::BuildHasher;
use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use hashbrown::{DefaultHashBuilder, HashMap};
use opcua::types::{NodeId, StatusCode, Variant};
use parking_lot::Mutex;
use uagraft_ua::printable;

use self::summary::Summary;
use crate::monitor::{Audit, Deed};
use crate::source::Space;

/// Commands of one request that get a line in the log. The audit log has them all.
const LOGGED: usize = 10;
/// Characters of the values or the NodeId in a line.
const SHOWN: usize = 200;
/// A control loop sends its commands many times a second, for hours. Only so many that are alike
/// get a line in each [`WINDOW`]. The audit log gets one more at its end, for all the others.
const MOST_ALIKE: u64 = 10;
const WINDOW: Duration = Duration::from_secs(60);
/// Further kinds are not counted, so each of their commands gets a line.
const MOST_KINDS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Action {
    Write,
    Call,
    ChangeHistory,
}

pub(super) struct CommandLog {
    window: Mutex<Window>,
    audit: Arc<Audit>,
    space: Space,
}

/// The commands of one request. If it is dropped before its end, as when the client's time runs
/// out, their outcome is unknown.
pub(super) struct Entry<'a> {
    log: &'a CommandLog,
    user: &'a str,
    action: Action,
    asked: Vec<(&'a NodeId, Summary)>,
}

/// A command and its outcome, as the request has it. Most are only counted.
struct Ended<'a> {
    user: &'a str,
    action: Action,
    node: &'a NodeId,
    values: Summary,
    status: StatusCode,
    time: DateTime<Utc>,
}

/// The same, as it is put down.
#[derive(Clone, Debug, PartialEq)]
struct Command {
    user: String,
    action: Action,
    node: NodeId,
    values: String,
    status: StatusCode,
    time: DateTime<Utc>,
}

/// A command, and how many it stands for.
type Counted = (Command, u64);

#[derive(Default)]
struct Window {
    start: Option<Instant>,
    /// By the hash of user, node and outcome: how many there have been, and the last that got no line.
    kinds: HashMap<u64, (u64, Option<Command>)>,
    hasher: DefaultHashBuilder,
}

impl CommandLog {
    pub(super) fn new(audit: Arc<Audit>, space: Space) -> Self {
        let window = Mutex::default();
        Self {
            window,
            audit,
            space,
        }
    }

    pub(super) fn begin<'a, 'b>(
        &'a self,
        user: &'a str,
        action: Action,
        asked: impl Iterator<Item = (&'a NodeId, &'b [Variant])>,
    ) -> Entry<'a> {
        Entry {
            log: self,
            user,
            action,
            asked: asked
                .map(|(node, values)| (node, Summary::of(values)))
                .collect(),
        }
    }

    /// Accounts for the commands that got no line, once their window has ended.
    pub(super) fn sweep(&self) {
        let left_out = self.window.lock().turn(Instant::now());
        left_out.into_iter().for_each(|it| self.put_down(it));
    }

    fn add<'a>(
        &self,
        user: &str,
        action: Action,
        ended: impl Iterator<Item = ((&'a NodeId, Summary), StatusCode)>,
    ) {
        self.sweep();
        let (time, mut lines) = (Utc::now(), 0_usize);
        let ended = Vec::from_iter(ended.map(|((node, values), status)| Ended {
            user,
            action,
            node,
            values,
            status,
            time,
        }));
        let runs = ended.chunk_by(|one, next| (one.node, one.status) == (next.node, next.status));
        let mut window = self.window.lock();
        let admitted = Vec::from_iter(runs.flat_map(|alike| window.admit(alike)));
        drop(window);
        for (command, count) in admitted {
            lines += 1;
            if lines <= LOGGED {
                let remark = "; more like this are left out for up to a minute";
                let remark = if count == MOST_ALIKE { remark } else { "" };
                let (node, values) = (shown(&command.node.to_string()), &command.values);
                tracing::info!(
                    "{user} {} {node} ({values}): {}{remark}",
                    action.words().1,
                    command.status
                );
            }
            self.put_down((command, 1));
        }
        if let more @ 1.. = lines.saturating_sub(LOGGED) {
            tracing::info!(
                "{user} {} {more} more in the same request",
                action.words().1
            );
        }
    }

    fn put_down(&self, (command, count): Counted) {
        let (view, node) = (self.space.view(), &command.node);
        let target = match view
            .namespace_uri(node.namespace)
            .filter(|_| node.namespace > 1)
        {
            Some(uri) => format!("nsu={uri};{}", node.identifier),
            None => node.to_string(),
        };
        let (action, result) = (command.action.words().0, command.status.to_string());
        let mut deed = Deed::new(&command.user, action, target, result).at(command.time);
        (deed.values, deed.count) = (command.values, count);
        self.audit.note(deed);
    }
}

impl Drop for CommandLog {
    fn drop(&mut self) {
        let left_out = self.window.lock().turn(Instant::now() + WINDOW);
        left_out.into_iter().for_each(|it| self.put_down(it));
    }
}

impl Entry<'_> {
    pub(super) fn end(mut self, statuses: impl Iterator<Item = StatusCode>) {
        let asked = std::mem::take(&mut self.asked).into_iter();
        self.log.add(self.user, self.action, asked.zip(statuses));
    }
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        if !self.asked.is_empty() {
            let ended = self.asked.drain(..).map(|it| (it, StatusCode::BadTimeout));
            self.log.add(self.user, self.action, ended);
        }
    }
}

impl Action {
    /// For the audit log, and for the log.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Write => ("write", "asked to write"),
            Self::Call => ("call", "asked to call"),
            Self::ChangeHistory => ("change history", "asked to change the history of"),
        }
    }
}

impl Window {
    /// Begins the next window if it is time, and gives what the last has left out.
    fn turn(&mut self, now: Instant) -> Vec<Counted> {
        if self.start.is_some_and(|start| now < start + WINDOW) {
            return Vec::new();
        }
        self.start = Some(now);
        let kinds = std::mem::take(&mut self.kinds).into_values();
        kinds
            .filter_map(|(count, last)| Some((last?, count - MOST_ALIKE)))
            .collect()
    }

    /// Gives those of some commands of one kind that get a line, each with how many such there have been.
    fn admit(&mut self, alike: &[Ended<'_>]) -> Vec<Counted> {
        let Some(last) = alike.last() else {
            return Vec::new();
        };
        let kind = (last.user, last.action, last.node, last.status.bits());
        let kind = self.hasher.hash_one(kind);
        let commands = alike.iter().map(Command::from);
        if self.kinds.len() >= MOST_KINDS && !self.kinds.contains_key(&kind) {
            return commands.map(|it| (it, 1)).collect();
        }
        let (count, left_out) = self.kinds.entry(kind).or_default();
        let numbers = *count + 1..=MOST_ALIKE;
        *count += alike.len() as u64;
        match left_out {
            Some(it) => (it.values, it.time) = (last.values.to_string(), last.time),
            None => *left_out = (*count > MOST_ALIKE).then(|| last.into()),
        }
        numbers.zip(commands).map(|(at, it)| (it, at)).collect()
    }
}

impl From<&Ended<'_>> for Command {
    fn from(ended: &Ended<'_>) -> Self {
        Self {
            user: ended.user.to_owned(),
            action: ended.action,
            node: bounded(ended.node),
            values: ended.values.to_string(),
            status: ended.status,
            time: ended.time,
        }
    }
}

/// A client chooses the length of a NodeId.
fn bounded(node: &NodeId) -> NodeId {
    use opcua::types::Identifier::{ByteString, String};
    match &node.identifier {
        String(text) if text.as_ref().len() > 4 * SHOWN => {
            NodeId::new(node.namespace, shown(text.as_ref()))
        }
        ByteString(bytes) if bytes.len() > SHOWN => NodeId::new(node.namespace, "(too long)"),
        _ => node.clone(),
    }
}

fn shown(text: &str) -> String {
    printable(&text.chars().take(SHOWN).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_control_loop_does_not_flood_the_log_and_is_accounted_for() {
        let (mut window, start) = (Window::default(), Instant::now());
        let (rate, depth) = (NodeId::new(2, "rate"), NodeId::new(2, "depth"));
        let values = Vec::from_iter((0..50).map(Variant::UInt32));
        let command = |user, node, at: usize, status| Ended {
            user,
            action: Action::Write,
            node,
            values: Summary::of(&values[at..=at]),
            status,
            time: DateTime::UNIX_EPOCH,
        };
        let good = StatusCode::Good;
        assert_eq!(window.turn(start), []);
        let all = Vec::from_iter((0..50).map(|at| command("tc", &rate, at, good)));
        let lines = Vec::from_iter(all.chunks(4).flat_map(|alike| window.admit(alike)));
        assert_eq!(
            lines,
            Vec::from_iter(all.iter().map(Command::from).zip(1..=10))
        );
        for other in [
            command("anna", &rate, 0, good),
            command("tc", &depth, 0, good),
            command("tc", &rate, 0, StatusCode::BadLocked),
        ] {
            assert_eq!(window.admit(&[other]).len(), 1);
        }
        assert_eq!(window.turn(start + WINDOW / 2), []);
        assert_eq!(window.turn(start + WINDOW), [((&all[49]).into(), 40)]);
        assert_eq!(window.admit(&all[..1]).len(), 1);
    }
}
