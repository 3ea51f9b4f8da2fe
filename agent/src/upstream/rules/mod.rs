//! Rules that shape an upstream's nodes into our tree. `docs/rules.md` gives their format.

mod shape;
mod template;

use opcua::types::NodeClass;

pub(super) use self::shape::{Made, Parent, Shape, Whereabouts};
pub(crate) use self::template::Template;

/// The sets that come with the agent, by the name that a configuration gives them.
pub(crate) const BUILT_IN: [(&str, &str); 2] = [
    ("isobus", include_str!("../../../rules/isobus.toml")),
    ("iec61131", include_str!("../../../rules/iec61131.toml")),
];

/// Rules, in the order in which they are tried.
#[derive(Clone, Debug)]
pub(crate) struct Rules(Vec<Rule>);

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// Its file, line and name, for a dry run.
    pub(crate) label: String,
    /// A pattern. The rule applies to servers that have such a namespace.
    pub(crate) namespace: String,
    pub(crate) priority: i64,
    pub(crate) matcher: Matcher,
    /// None to leave the node out, with all below it.
    pub(crate) product: Option<Product>,
}

/// A node must meet all that is given. Each text is a pattern.
#[derive(Clone, Debug, Default)]
pub(crate) struct Matcher {
    pub(crate) class: Option<NodeClass>,
    /// The name of its type, or of a supertype.
    pub(crate) of_type: Option<String>,
    /// The same, of any node above it.
    pub(crate) within: Option<String>,
    /// The browse name of its parent.
    pub(crate) parent: Option<String>,
    pub(crate) path: Option<String>,
    /// Its browse name or its display name.
    pub(crate) name: Option<String>,
    pub(crate) unit: Option<String>,
}

/// What a node becomes.
#[derive(Clone, Debug)]
pub(crate) struct Product {
    pub(crate) form: Form,
    pub(crate) name: Template,
    /// Folders below Objects. Without any, it goes into the nearest folder made of a node above it.
    pub(crate) under: Vec<Template>,
    /// Only nodes of this type count for `{trail}`.
    pub(crate) trail: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// An empty folder, which other rules fill.
    Folder,
    /// The node itself, with all below it.
    Itself,
}

impl Rules {
    /// The highest priority goes first, and among equals the first that was given.
    pub(crate) fn new(mut rules: Vec<Rule>) -> Self {
        rules.sort_by_key(|rule| std::cmp::Reverse(rule.priority));
        Self(rules)
    }

    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Rule> {
        self.0.iter()
    }
}
