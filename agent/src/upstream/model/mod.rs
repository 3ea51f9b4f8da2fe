//! What a server has, as plain data with that server's own namespace indexes.

mod cache;
mod survey;
mod tree;

use opcua::types::{NodeClass, NodeId, QualifiedName, Variant};
use opcua_nodes::{AccessLevel, EventNotifier};
use serde::{Deserialize, Serialize};

pub(super) use self::cache::Cache;
use self::cache::binary;
pub(super) use self::survey::survey;
pub(super) use self::tree::{Side, Tree};

/// The place of the entry that stands for the Objects folder.
pub(super) const ROOT: usize = 0;

/// The nodes under a server's Objects folder, and its types, less those of the standard.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Model {
    /// Its ApplicationUri.
    pub(super) server: String,
    pub(super) namespaces: Vec<String>,
    /// What an agent says of its site.
    pub(super) site: String,
    pub(super) keeps_journal: bool,
    /// Why a part of it is missing, or nothing.
    pub(super) shortfall: String,
    pub(super) entries: Vec<Entry>,
    /// The reference types that the links have.
    pub(super) kinds: Vec<Kind>,
    pub(super) links: Vec<Link>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    #[serde(with = "binary")]
    pub(super) id: NodeId,
    #[serde(with = "binary")]
    pub(super) class: NodeClass,
    #[serde(with = "binary")]
    pub(super) name: QualifiedName,
    #[serde(with = "binary")]
    pub(super) type_definition: NodeId,
    #[serde(with = "binary")]
    pub(super) data_type: NodeId,
    pub(super) rank: i32,
    /// A variable's AccessLevel, or an object's EventNotifier.
    access: u8,
    /// Whether it was first met among the types.
    pub(super) is_of_type: bool,
    pub(super) details: Option<Box<Details>>,
}

/// What most entries lack.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Details {
    /// None if it is the browse name.
    pub(super) display_name: Option<String>,
    pub(super) description: String,
    pub(super) inverse_name: String,
    pub(super) dimensions: Vec<u32>,
    pub(super) is_abstract: bool,
    pub(super) is_symmetric: bool,
    /// The value of a type's variable or of a unit, or the definition of a data type.
    #[serde(with = "binary")]
    pub(super) value: Variant,
}

/// A reference type.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Kind(#[serde(with = "binary")] pub(super) NodeId);

/// A forward reference.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Link {
    pub(super) from: End,
    /// In [`Model::kinds`].
    pub(super) kind: usize,
    pub(super) to: End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum End {
    /// In [`Model::entries`].
    Entry(usize),
    /// The number of a node that we have ourselves in namespace 0.
    Standard(u32),
}

impl Model {
    /// Whether it is one of our agents, which raise an event for every change of their model.
    pub(super) fn is_agent(&self) -> bool {
        self.server.starts_with("urn:") && self.server.contains(":uagraft:")
    }

    pub(super) fn uri(&self, index: u16) -> &str {
        self.namespaces
            .get(usize::from(index))
            .map_or("", String::as_str)
    }
}

impl Entry {
    pub(super) fn is_type(&self) -> bool {
        !matches!(
            self.class,
            NodeClass::Object | NodeClass::Variable | NodeClass::Method
        )
    }

    pub(super) fn name(&self) -> &str {
        self.name.name.as_ref()
    }

    pub(super) fn display_name(&self) -> &str {
        let own = self
            .details
            .as_ref()
            .and_then(|it| it.display_name.as_deref());
        own.unwrap_or(self.name())
    }

    pub(super) fn access(&self) -> AccessLevel {
        AccessLevel::from_bits_truncate(self.access)
    }

    pub(super) fn notifier(&self) -> EventNotifier {
        let is_object = self.class == NodeClass::Object;
        EventNotifier::from_bits_truncate(if is_object { self.access } else { 0 })
    }

    pub(super) fn is_unit(&self) -> bool {
        self.name.namespace_index == 0 && self.name() == "EngineeringUnits"
    }

    fn details_mut(&mut self) -> &mut Details {
        self.details.get_or_insert_default()
    }
}

/// A name for each index that no other has: a server may list a URI twice, or use an index that it
/// does not list.
pub(super) fn distinct_uris(listed: &[impl AsRef<str>], count: usize) -> Vec<String> {
    let mut seen = hashbrown::HashSet::new();
    let uri = |index: usize| match listed.get(index).map_or("", AsRef::as_ref) {
        uri if !uri.is_empty() && uri.len() <= 1_000 && seen.insert(uri) => uri.to_owned(),
        _ => format!("{UNLISTED}{index}"),
    };
    (0..count.max(listed.len())).map(uri).collect()
}

/// Begins the name of a namespace that has no URI of its own.
pub(super) const UNLISTED: &str = "#";
