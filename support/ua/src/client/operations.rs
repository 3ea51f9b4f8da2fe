//! How many operations a server takes in one request.

use opcua::types::{DataValue, ReadValueId, StatusCode, VariableId, Variant};

use super::session::one_each;
use super::{Error, Session};
use crate::limits;

/// A server that refuses even so few is busy, and has no such limit.
const LEAST_GUESS: usize = 10;

/// The most operations in one request: the server's limit, or else ours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OperationLimits {
    /// Attributes to read.
    pub reads: usize,
    /// Attributes to write.
    pub writes: usize,
    /// Browse paths to translate.
    pub paths: usize,
    /// Monitored items to create, modify or delete.
    pub monitored_items: usize,
    /// Nodes to browse.
    pub browses: usize,
}

impl Default for OperationLimits {
    fn default() -> Self {
        Self {
            reads: limits::OPERATIONS,
            writes: limits::OPERATIONS,
            paths: limits::OPERATIONS,
            monitored_items: limits::OPERATIONS,
            browses: limits::OPERATIONS,
        }
    }
}

impl OperationLimits {
    /// A server need not tell.
    pub(super) async fn read(session: &Session) -> Result<Self, Error> {
        use VariableId as V;
        let nodes = [
            V::Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
            V::Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite,
            V::Server_ServerCapabilities_OperationLimits_MaxNodesPerTranslateBrowsePathsToNodeIds,
            V::Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall,
            V::Server_ServerCapabilities_OperationLimits_MaxNodesPerBrowse,
        ];
        let nodes = nodes.map(|node| ReadValueId::new_value(node.into()));
        match session.read(nodes.to_vec()).await {
            Ok(values) => Ok(Self {
                reads: limit(&values[0]),
                writes: limit(&values[1]),
                paths: limit(&values[2]),
                monitored_items: limit(&values[3]),
                browses: limit(&values[4]),
            }),
            Err(Error::Status(_)) => Ok(Self::default()),
            Err(error) => Err(error),
        }
    }
}

fn limit(stated: &DataValue) -> usize {
    match stated.value {
        Some(Variant::UInt32(most @ 1..)) => limits::OPERATIONS.min(most as usize),
        _ => limits::OPERATIONS,
    }
}

impl Session {
    /// Sends operations that change nothing, as many at a time as the server takes. If it has a
    /// limit that it does not announce, they are sent again in smaller requests.
    pub(super) async fn in_batches<T: Clone, R, F>(
        &self,
        operations: &[T],
        most: fn(OperationLimits) -> usize,
        send: impl Fn(Vec<T>) -> F,
    ) -> Result<Vec<R>, Error>
    where
        F: Future<Output = Result<Option<Vec<R>>, Error>>,
    {
        let mut results = Vec::with_capacity(operations.len());
        while let Some(batch) = operations[results.len()..]
            .chunks(most(self.limits()))
            .next()
        {
            match send(batch.to_vec()).await {
                Err(error) if self.lower_limits(&error, batch.len()) => {}
                answer => results.extend(one_each(batch.len(), answer?)?),
            }
        }
        Ok(results)
    }

    /// Whether a request of `count` operations was refused as too long, and later ones will be
    /// shorter. That goes for writes too, which cannot be tried again to find their own limit.
    pub(super) fn lower_limits(&self, error: &Error, count: usize) -> bool {
        if !matches!(error, Error::Status(StatusCode::BadTooManyOperations)) || count <= LEAST_GUESS
        {
            return false;
        }
        let limits = &mut *self.limit_table().write();
        for limit in [&mut limits.reads, &mut limits.writes, &mut limits.paths] {
            if *limit >= count {
                *limit = LEAST_GUESS.max(count / 2);
            }
        }
        true
    }
}
