//! Communication interfaces: nodes of a model that say where another node's value comes from.
//! `docs/interfaces.md` says what users get.
//!
//! The models and all interfaces are one batch of nodes. Each change of an interface makes a new
//! revision of it, so the source behind a batch never changes its wiring.

mod address;
mod assembly;
mod change;
mod definition;
mod layout;
mod link;
mod model;
mod registry;
mod revision;
mod store;
mod value;
mod web;
mod wiring;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use opcua::types::{NodeId, StatusCode};
use uagraft_web_service::{Hosts, Trusted};

pub(crate) use self::assembly::{Mistake, Stated, try_out};
pub(crate) use self::definition::{Access, Definition, Field, Kind};
pub(crate) use self::model::URI;
pub(crate) use self::registry::Registry;

const MOST_INTERFACES: usize = 10_000;

/// What the sections `[interfaces]` and `[[interface]]` of the configuration decide.
#[derive(Clone, Debug)]
pub struct InterfaceSettings {
    pub(crate) hosts: Hosts,
    pub(crate) trusted: Trusted,
    /// How long the last values of an unreachable service stay Uncertain.
    pub(crate) hold: Duration,
    pub(crate) stated: Vec<Stated>,
    /// Where the path of a password's file in a NodeSet starts.
    pub(crate) folder: PathBuf,
    /// A line for each interface of the files.
    pub(crate) summary: Vec<String>,
    /// Why some of them could not log in.
    pub(crate) missing_secrets: Vec<String>,
}

/// One interface.
#[derive(Clone, Debug)]
struct Interface {
    id: NodeId,
    name: String,
    origin: Origin,
    access: Access,
    /// The variables and methods that it serves.
    nodes: Vec<NodeId>,
    definition: Definition,
    is_active: bool,
    /// Set once it has been changed or removed. A request that began before then must not use it.
    is_superseded: Arc<AtomicBool>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Origin {
    /// The `[[interface]]` with this number.
    Section(usize),
    /// A loaded model, which has these properties of it, by name.
    Model(Vec<(String, NodeId)>),
    Method,
}

/// Why an interface cannot be as it is.
#[derive(Clone, Debug)]
struct Flaw {
    /// None if it lies in its nodes or its access.
    field: Option<Field>,
    /// What is wrong, and perhaps a cure after `; `.
    text: String,
    /// For a client that has asked for it.
    status: StatusCode,
}

/// Why a value or a command has failed.
#[derive(Clone, Debug, PartialEq)]
struct Trouble {
    status: StatusCode,
    text: String,
}

/// How an interface is doing, best first.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Health {
    #[default]
    Idle,
    Online,
    Faulty(String),
    Offline(String),
    Inactive,
}

impl Flaw {
    fn new(field: impl Into<Option<Field>>, text: impl Into<String>) -> Self {
        Self {
            field: field.into(),
            text: text.into(),
            status: StatusCode::BadInvalidArgument,
        }
    }

    fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = uagraft_ua::printable(&self.text);
        match self.field {
            Some(field) => write!(out, "{field:?}: {text}"),
            None => out.write_str(&text),
        }
    }
}

impl Trouble {
    fn new(status: StatusCode, text: impl AsRef<str>) -> Self {
        let text = uagraft_ua::printable(text.as_ref());
        Self { status, text }
    }
}

impl Health {
    fn of(trouble: Option<&Trouble>) -> Self {
        match trouble.map(|it| (it.status, it.text.clone())) {
            None => Self::Online,
            Some((StatusCode::BadNoCommunication | StatusCode::BadTimeout, why)) => {
                Self::Offline(why)
            }
            Some((_, why)) => Self::Faulty(why),
        }
    }

    /// Its State and its Problem.
    fn texts(&self) -> (&'static str, &str) {
        match self {
            Self::Idle => ("idle", ""),
            Self::Online => ("online", ""),
            Self::Faulty(why) => ("faulty", why),
            Self::Offline(why) => ("offline", why),
            Self::Inactive => ("inactive", ""),
        }
    }
}

impl fmt::Display for InterfaceSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hosts = Vec::from_iter(self.hosts.iter().map(ToString::to_string));
        if !hosts.is_empty() {
            writeln!(out, "web services may be asked at {}", hosts.join(", "))?;
        }
        let mut lines = self.summary.iter();
        lines.try_for_each(|line| writeln!(out, "{line}"))
    }
}
