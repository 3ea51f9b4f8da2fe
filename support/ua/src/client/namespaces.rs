//! Naming nodes by namespace URI, because a server may renumber its namespaces when it restarts.

use std::sync::Arc;

use opcua::types::{Identifier, NodeId, ReadValueId, StatusCode, VariableId, Variant};

use super::{Error, Session};

const STANDARD: &str = "http://opcfoundation.org/UA/";

/// A node's name that holds in every session with its server.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StableId {
    uri: Arc<str>,
    /// Where the URI was seen, which tells apart two namespaces that a server gave one URI.
    index: u16,
    identifier: Identifier,
}

impl StableId {
    /// Names `node`, whose namespace index stood for `uri`.
    pub fn new(uri: Arc<str>, node: NodeId) -> Self {
        Self {
            uri,
            index: node.namespace,
            identifier: node.identifier,
        }
    }
}

impl Session {
    /// The server's namespace URIs by index, as last read.
    pub fn namespaces(&self) -> Vec<Arc<str>> {
        self.namespace_table().read().clone()
    }

    /// Reads the namespaces again. Within a session, a server may add some but not move any.
    pub async fn refresh_namespaces(&self) -> Result<(), Error> {
        let array = ReadValueId::new_value(VariableId::Server_NamespaceArray.into());
        let value = self.read(vec![array]).await?.swap_remove(0);
        if value.status().is_bad() {
            return Err(Error::Status(value.status()));
        }
        let Some(Variant::Array(array)) = value.value else {
            return Err(Error::Status(StatusCode::BadUnknownResponse));
        };
        let uri = |(index, entry): (usize, &Variant)| match entry {
            _ if index == 0 => Arc::from(STANDARD),
            Variant::String(uri) => Arc::from(uri.as_ref()),
            _ => Arc::from(""),
        };
        *self.namespace_table().write() = array.values.iter().enumerate().map(uri).collect();
        Ok(())
    }

    /// The URI of a namespace index.
    pub fn namespace_uri(&self, index: u16) -> Option<Arc<str>> {
        self.namespace_table()
            .read()
            .get(usize::from(index))
            .cloned()
    }

    /// The index of a namespace URI.
    pub fn namespace_index(&self, uri: &str) -> Option<u16> {
        let table = self.namespace_table().read();
        let index = table.iter().position(|known| **known == *uri)?;
        u16::try_from(index).ok().filter(|_| !uri.is_empty())
    }

    /// The lasting name of a node of this session, if its namespace is known.
    pub fn stable_id(&self, node: &NodeId) -> Option<StableId> {
        Some(StableId::new(
            self.namespace_uri(node.namespace)?,
            node.clone(),
        ))
    }

    /// What the node is called in this session, if its namespace is known.
    pub fn node_id(&self, node: &StableId) -> Option<NodeId> {
        let unmoved = self.namespace_uri(node.index).as_ref() == Some(&node.uri);
        let namespace = if unmoved {
            node.index
        } else {
            self.namespace_index(&node.uri)?
        };
        Some(NodeId {
            namespace,
            identifier: node.identifier.clone(),
        })
    }
}
