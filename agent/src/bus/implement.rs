//! What has been heard of one implement.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::sync::Arc;
use std::time::SystemTime;

use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::dictionary::{self, Role};
use uagraft_isobus_protocol::pool::{EntryKind, Pool};

#[derive(Debug)]
pub(super) struct Implement {
    pool: Option<Arc<Pool>>,
    presence: Presence,
    /// When `presence` last changed.
    since: SystemTime,
    values: BTreeMap<Variable, Value>,
    /// What was reported of the machine's doings since a task last stopped, or it connected.
    confirmed: BTreeSet<Variable>,
    /// What was reported before that stop, and not since.
    unconfirmed: BTreeSet<Variable>,
    /// How many of `values` the pool does not list.
    undeclared: usize,
    /// It has values that lack their nodes.
    has_grown: bool,
    news: News,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Presence {
    /// We heard its connection begin, so a pool that we have is the one in use.
    Activated,
    /// Values flow again after a gap, in which the pool may have changed.
    Joined,
    Gone,
}

/// What the two parties last said of a variable. Neither ever takes the other's place.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Value {
    /// From the implement, on the bus or as a constant of its pool.
    pub(super) reported: Option<Heard>,
    /// From the task controller, unless the implement refused it.
    pub(super) commanded: Option<Heard>,
    /// The pool says that it can be set, or a task controller has tried to.
    pub(super) is_settable: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Heard {
    pub(super) raw: i32,
    pub(super) time: SystemTime,
    /// Nothing has happened since that could have changed it without our hearing.
    pub(super) is_current: bool,
}

/// What has changed since it was last taken.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum News {
    Values(BTreeSet<Variable>),
    AllValues,
    /// Which values there are.
    Shape,
}

impl Implement {
    /// An implement that is not connected yet.
    pub(super) fn new(pool: Option<Arc<Pool>>, now: SystemTime) -> Self {
        let declared = pool.iter().flat_map(|pool| entries(pool));
        let values = declared.map(|(variable, kind)| {
            let value = Value {
                is_settable: matches!(kind, EntryKind::ProcessData { settable: true, .. }),
                ..Value::default()
            };
            (variable, value)
        });
        Self {
            values: values.collect(),
            pool,
            presence: Presence::Gone,
            since: now,
            confirmed: BTreeSet::new(),
            unconfirmed: BTreeSet::new(),
            undeclared: 0,
            has_grown: false,
            news: News::Shape,
        }
    }

    pub(super) fn pool(&self) -> Option<&Arc<Pool>> {
        self.pool.as_ref()
    }

    pub(super) fn presence(&self) -> Presence {
        self.presence
    }

    pub(super) fn since(&self) -> SystemTime {
        self.since
    }

    pub(super) fn values(&self) -> &BTreeMap<Variable, Value> {
        &self.values
    }

    pub(super) fn undeclared(&self) -> usize {
        self.undeclared
    }

    /// Its elements and values, which is what its nodes grow with.
    pub(super) fn size(&self) -> usize {
        let elements = self.pool.as_ref().map_or(0, |pool| pool.elements().len());
        elements + self.values.len()
    }

    /// A connection begins or ends, and whatever was heard before is out of date.
    pub(super) fn set_presence(&mut self, presence: Presence, now: SystemTime) {
        (self.presence, self.since) = (presence, now);
        self.confirmed.clear();
        self.unconfirmed.clear();
        for value in self.values.values_mut() {
            for heard in value.reported.iter_mut().chain(&mut value.commanded) {
                heard.is_current = false;
            }
        }
        if presence == Presence::Activated {
            for (variable, kind) in self.pool.iter().flat_map(|pool| entries(pool)) {
                if let EntryKind::Constant(raw) = kind {
                    self.values.entry(variable).or_default().reported = Some(Heard::new(raw, now));
                }
            }
        }
        if self.news != News::Shape {
            self.news = News::AllValues;
        }
    }

    pub(super) fn report(&mut self, variable: Variable, raw: i32, now: SystemTime) {
        self.change(variable).reported = Some(Heard::new(raw, now));
        if is_actual(variable) {
            self.unconfirmed.remove(&variable);
            self.confirmed.insert(variable);
        }
    }

    /// The machine can still be worked by hand, but need no longer say what it does.
    pub(super) fn stop_task(&mut self) {
        self.unconfirmed.append(&mut self.confirmed);
    }

    pub(super) fn let_reports_lapse(&mut self) {
        for variable in mem::take(&mut self.unconfirmed) {
            self.let_lapse(variable);
        }
    }

    pub(super) fn let_lapse(&mut self, variable: Variable) {
        if self.values.contains_key(&variable)
            && let Some(reported) = &mut self.change(variable).reported
        {
            reported.is_current = false;
        }
    }

    pub(super) fn command(&mut self, variable: Variable, raw: i32, now: SystemTime) {
        let value = self.change(variable);
        value.commanded = Some(Heard::new(raw, now));
        // An implement takes a new setting in silence, so its last report may be wrong by now.
        if let Some(reported) = &mut value.reported
            && reported.raw != raw
            && !is_actual(variable)
        {
            reported.is_current = false;
        }
        if !mem::replace(&mut value.is_settable, true) {
            self.has_grown = true;
        }
    }

    pub(super) fn refuse(&mut self, variable: Variable) {
        if self.values.contains_key(&variable) {
            self.change(variable).commanded = None;
        }
    }

    /// Makes news of the values that lack their nodes.
    pub(super) fn announce_growth(&mut self) {
        if self.has_grown {
            self.news = News::Shape;
        }
    }

    pub(super) fn needs_nodes(&self) -> bool {
        self.news == News::Shape
    }

    pub(super) fn take_news(&mut self) -> News {
        self.has_grown &= self.news != News::Shape;
        mem::replace(&mut self.news, News::Values(BTreeSet::new()))
    }

    /// It is known by another name from now on, and needs other nodes.
    pub(super) fn renamed(mut self) -> Self {
        self.news = News::Shape;
        self
    }

    fn change(&mut self, variable: Variable) -> &mut Value {
        if let News::Values(changed) = &mut self.news {
            changed.insert(variable);
        }
        self.values.entry(variable).or_insert_with(|| {
            self.undeclared += 1;
            self.has_grown = true;
            Value::default()
        })
    }
}

impl Heard {
    fn new(raw: i32, time: SystemTime) -> Self {
        Self {
            raw,
            time,
            is_current: true,
        }
    }
}

/// Whether it says what the machine does. No command to it shows that the machine obeyed.
pub(super) fn is_actual(variable: Variable) -> bool {
    dictionary::lookup(variable.ddi).is_some_and(|definition| definition.role() == Role::Actual)
}

fn entries(pool: &Pool) -> impl Iterator<Item = (Variable, EntryKind)> {
    pool.entries()
        .map(|(variable, entry)| (variable, entry.kind))
}
