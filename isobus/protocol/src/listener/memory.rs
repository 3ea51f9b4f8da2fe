//! The pools that were heard, for when a client connects again by its label alone.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Identity;
use super::connection::Parties;
use crate::pool::{Pool, StructureLabel};

const MOST_POOLS: usize = 64;

/// Pools by NAME and structure label. The one that was activated longest ago goes first.
#[derive(Debug, Default)]
pub(super) struct PoolMemory {
    /// Each with the parties that last activated it.
    pools: VecDeque<(Parties, Arc<Pool>)>,
}

impl PoolMemory {
    /// Makers choose labels freely, so a label means nothing without the NAME.
    pub(super) fn remember(&mut self, parties: Parties, pool: &Arc<Pool>) {
        if let Identity::At(_) = parties.client {
            return;
        }
        let key = (parties.client, pool.structure_label());
        self.pools
            .retain(|(parties, pool)| (parties.client, pool.structure_label()) != key);
        self.pools.truncate(MOST_POOLS - 1);
        self.pools.push_front((parties, Arc::clone(pool)));
    }

    /// The pool that a task controller means when it replies with `label`.
    pub(super) fn recall(&self, parties: Parties, label: &StructureLabel) -> Option<Arc<Pool>> {
        let labelled = || {
            let pools = self
                .pools
                .iter()
                .filter(|(it, _)| it.client == parties.client);
            pools.filter_map(|(it, pool)| Some((it.server, pool.structure_label()?, pool)))
        };
        let exact = labelled().find(|(_, held, _)| held.is_meant_by(label));
        // Some leave the extension out of their reply. They hold what they were given last.
        let latest = labelled().find(|(server, ..)| *server == parties.server);
        let shortened = latest.filter(|(_, held, _)| held.without_extension() == *label);
        exact.or(shortened).map(|(.., pool)| Arc::clone(pool))
    }
}
