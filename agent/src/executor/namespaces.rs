//! The namespace indexes of one connection, as the program knows them.
//!
//! A program looks an index up once and keeps it, but a server may renumber its namespaces when it
//! restarts. So an index stays tied to the URI that it first stood for.

use std::collections::BTreeMap;
use std::sync::Arc;

use opcua::types::NodeId;
use uagraft_ua::client::StableId;

#[derive(Default)]
pub(super) struct Namespaces(BTreeMap<u16, Arc<str>>);

impl Namespaces {
    /// Takes from the server's table the indexes that mean nothing yet.
    pub(super) fn learn(&mut self, server: Vec<Arc<str>>) {
        for (index, uri) in (0..=u16::MAX).zip(server) {
            self.0.entry(index).or_insert(uri);
        }
    }

    /// The program's index for a namespace. If the server's own is taken, one is made up.
    pub(super) fn index(&mut self, uri: &Arc<str>) -> Option<u16> {
        if let Some((index, _)) = self.0.iter().find(|(_, known)| *known == uri) {
            return Some(*index);
        }
        let free = (0..=u16::MAX).rfind(|index| !self.0.contains_key(index))?;
        self.0.insert(free, Arc::clone(uri));
        Some(free)
    }

    /// The lasting name of a node that the program named, if its index is known.
    pub(super) fn stable_id(&self, node: &NodeId) -> Option<StableId> {
        let uri = self.0.get(&node.namespace)?;
        Some(StableId::new(Arc::clone(uri), node.clone()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_index_never_comes_to_mean_another_namespace() {
        let mut namespaces = Namespaces::default();
        namespaces.learn(["ua", "boiler"].map(Arc::from).to_vec());
        namespaces.learn(["ua", "mixer", "boiler", "pump"].map(Arc::from).to_vec());

        let indexes = ["boiler", "pump", "mixer", "mixer"].map(|uri| namespaces.index(&uri.into()));
        assert_eq!(indexes, [1, 3, u16::MAX, u16::MAX].map(Some));
        let level = NodeId::new(1, "Level");
        let expected = StableId::new("boiler".into(), level.clone());
        assert_eq!(namespaces.stable_id(&level), Some(expected));
    }
}
