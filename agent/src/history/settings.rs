//! What the `[history]` section of the configuration decides.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, iter};

use opcua::types::Identifier;
use uagraft_history::{Postgres, PostgresSettings, Store};

use super::naming;
use crate::pattern::matches;
use crate::secret::Secret;
use crate::source::{NodeRef, View};

/// Parents may form a circle.
const PATH_DEPTH: usize = 64;

/// What is recorded, where, and for how long. The default is everything, in SQLite.
#[derive(Clone, Debug)]
pub struct HistorySettings {
    pub(crate) database: Option<Database>,
    pub(crate) include: Patterns,
    pub(crate) exclude: Patterns,
    /// Floats and Doubles that hold their value between samples, as setpoints do.
    pub(crate) stepped: Patterns,
    pub(crate) keep: Option<Duration>,
    pub(crate) max_size: Option<u64>,
    pub(crate) trusts_clock: bool,
}

/// A PostgreSQL database, as the configuration names it.
#[derive(Clone, Debug)]
pub(crate) struct Database {
    pub(crate) url: Secret,
    pub(crate) password: Option<Secret>,
    /// The PEM file of the authority that has signed its certificate.
    pub(crate) authority: Option<PathBuf>,
}

/// Patterns of the form `SOURCE/PATH`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Patterns(pub(crate) Vec<String>);

impl Default for HistorySettings {
    fn default() -> Self {
        Self {
            database: None,
            include: Patterns(vec!["*".to_owned()]),
            exclude: Patterns::default(),
            stepped: Patterns::default(),
            keep: None,
            max_size: None,
            trusts_clock: false,
        }
    }
}

impl HistorySettings {
    pub(super) fn chooses(&self, view: &View, node: NodeRef<'_>) -> bool {
        self.include.choose(view, node) && !self.exclude.choose(view, node)
    }

    /// Why this process could not open the database, if that is known without trying.
    pub(crate) fn problem(&self) -> Option<String> {
        self.database.as_ref()?.settings().err()
    }
}

impl fmt::Display for HistorySettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.database.as_ref().map(Database::settings) {
            None => writeln!(out, "history in SQLite")?,
            Some(Ok(database)) => writeln!(out, "history in {database}")?,
            Some(Err(_)) => writeln!(out, "history in PostgreSQL")?,
        }
        writeln!(out, "  of {}", self.include.0.join(", "))?;
        if !self.exclude.0.is_empty() {
            writeln!(out, "  but not {}", self.exclude.0.join(", "))?;
        }
        Ok(())
    }
}

impl Database {
    pub(super) fn open(&self) -> Result<Arc<dyn Store>, String> {
        Ok(Arc::new(Postgres::new(self.settings()?)))
    }

    fn settings(&self) -> Result<PostgresSettings, String> {
        let settings = PostgresSettings::parse(&self.url.clone().fetch()?);
        let mut settings = settings.map_err(|error| format!("`store`: {error}"))?;
        if let Some(password) = self.password.clone() {
            settings.set_password(&password.fetch()?);
        }
        if let Some(path) = &self.authority {
            settings.trust(path).map_err(|error| error.to_string())?;
        }
        Ok(settings)
    }
}

impl Patterns {
    /// Whether one of them can match something of this source.
    pub(crate) fn touch(&self, source: &str) -> bool {
        self.0.iter().any(|pattern| touches(pattern, source))
    }

    /// Whether one of them matches the variable's identifier or its browse path. The status nodes
    /// of our own making change all the time, and are chosen only by a pattern with a `#`.
    pub(super) fn choose(&self, view: &View, node: NodeRef<'_>) -> bool {
        let source = naming::source(view, node.id());
        let identifier = match &node.id().identifier {
            Identifier::String(text) => text.as_ref(),
            _ => "",
        };
        let is_status = identifier.starts_with('#') || source.starts_with('#');
        let patterns = self.0.iter().filter(|it| touches(it, source));
        let patterns = patterns.filter(|it| !is_status || it.contains('#'));
        let is_match = |path: &str| {
            let path = format!("{source}/{path}");
            patterns.clone().any(|pattern| matches(pattern, &path))
        };
        patterns.clone().next().is_some() && (is_match(identifier) || is_match(&path(view, node)))
    }
}

pub(crate) fn touches(pattern: &str, source: &str) -> bool {
    match pattern.split_once('*') {
        Some((start, _)) if !start.contains('/') => source.starts_with(start),
        _ => pattern.split('/').next() == Some(source),
    }
}

/// The browse names below the source's topmost node.
fn path(view: &View, node: NodeRef<'_>) -> String {
    if let Some((remote, point)) = node.remote() {
        return remote.path(point);
    }
    let chain = iter::successors(Some(node), |node| view.node(node.parent()?));
    let own = chain.take_while(|it| it.id().namespace == node.id().namespace);
    let mut names: Vec<_> = own
        .take(PATH_DEPTH)
        .map(|it| it.browse_name().name)
        .collect();
    names.pop();
    let names: Vec<&str> = names.iter().rev().map(AsRef::as_ref).collect();
    names.join("/")
}
