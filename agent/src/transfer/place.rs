//! A variable as the configuration names it.

use std::fmt;

use opcua::types::{NodeClass, NodeId};

use crate::models::uris;
use crate::source::{NodeRef, View};
use crate::upstream::ROOT_OBJECT;

/// `SOURCE/PATH`. The path is a variable's identifier, or for an upstream its browse path there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) source: String,
    pub(crate) path: String,
}

impl Place {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (source, path) = text
            .split_once('/')
            .filter(|it| !it.0.is_empty() && !it.1.is_empty())?;
        Some(Self {
            source: source.to_owned(),
            path: path.to_owned(),
        })
    }

    /// The variable, or why there is none.
    pub(crate) fn find<'a>(&self, view: &'a View) -> Result<NodeRef<'a>, String> {
        let absent = || format!("there is no variable {self}");
        let namespace = view
            .namespace_index(&uris::namespace_uri(&self.source))
            .ok_or_else(absent)?;
        let own = view.node(&NodeId::new(namespace, self.path.clone()));
        let upstream = view
            .node(&NodeId::new(namespace, ROOT_OBJECT))
            .and_then(NodeRef::remote);
        let node = match upstream
            .filter(|_| own.is_none())
            .map(|(it, _)| it.find(&self.path))
            .as_deref()
        {
            Some([]) => {
                return Err(format!(
                    "{self} is not mirrored: it is not browsed yet, is misspelt, or no rule takes it"
                ));
            }
            Some([id]) => view.node(id),
            Some([_, _, ..]) => return Err(format!("several nodes have the path {self}")),
            None => own,
        };
        node.filter(|node| node.class() == NodeClass::Variable)
            .ok_or_else(absent)
    }

    /// The same, if it must take writes.
    pub(crate) fn find_writable<'a>(&self, view: &'a View) -> Result<NodeRef<'a>, String> {
        let node = Some(self.find(view)?).filter(|node| node.is_writable());
        node.ok_or_else(|| format!("{self} is not writable, by its source or by the configuration"))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.source, self.path)
    }
}
