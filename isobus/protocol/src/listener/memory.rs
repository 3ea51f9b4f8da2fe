//! The pools that were heard, for when a client connects again by its label alone.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Identity;
use crate::Name;
use crate::pool::{Pool, StructureLabel};

const MOST_POOLS: usize = 64;

/// Pools by NAME and structure label. The one that was activated longest ago goes first.
#[derive(Debug, Default)]
pub(super) struct PoolMemory {
    pools: VecDeque<(Name, Arc<Pool>)>,
}

impl PoolMemory {
    pub(super) fn remember(&mut self, name: Name, pool: &Arc<Pool>) {
        let key = (name, pool.structure_label());
        self.pools
            .retain(|(name, pool)| (*name, pool.structure_label()) != key);
        self.pools.truncate(MOST_POOLS - 1);
        self.pools.push_front((name, Arc::clone(pool)));
    }

    /// Makers choose labels freely, so a label means nothing without the NAME.
    pub(super) fn recall(&self, client: Identity, label: &StructureLabel) -> Option<Arc<Pool>> {
        let (_, pool) = self.pools.iter().find(|(name, pool)| {
            let held = pool.structure_label();
            client.name() == Some(*name) && held.is_some_and(|held| held.is_meant_by(label))
        })?;
        Some(Arc::clone(pool))
    }
}
