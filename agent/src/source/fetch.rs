//! Sources that ask for values when somebody wants them.

use std::sync::Arc;

use async_trait::async_trait;
use futures::future::join_all;
use hashbrown::HashMap;
use opcua::types::NodeClass;

use super::{BySource, NodeRef, Sample, Source};

/// What a [`Source`] offers if it does not keep all its values fresh by itself.
#[async_trait]
pub trait OnDemand: Send + Sync {
    /// Values that are at most `max_age` milliseconds old, or the reason why there are none.
    async fn fetch(&self, points: &[u32], max_age: f64) -> Vec<Sample>;
}

/// The values of those variables whose sources ask on demand, each under the number that it came
/// with. Each source is asked once, and waits for no other.
pub(crate) fn fetch<'a, T: IntoIterator<Item = (usize, NodeRef<'a>)>>(
    nodes: T,
    max_age: f64,
) -> impl Future<Output = HashMap<usize, Sample>> + use<'a, T> {
    let mut wanted = BySource::new();
    for (at, node) in nodes {
        if node.class() == NodeClass::Variable
            && node.source().on_demand().is_some()
            && let Some(point) = node.point()
        {
            wanted.push(node.source(), (at, point));
        }
    }
    let groups = wanted.into_groups().into_iter();
    let fetched = join_all(groups.map(move |(source, group)| fetch_from(source, group, max_age)));
    async { fetched.await.into_iter().flatten().collect() }
}

async fn fetch_from(
    source: &Arc<dyn Source>,
    wanted: Vec<(usize, u32)>,
    max_age: f64,
) -> Vec<(usize, Sample)> {
    let (places, points): (Vec<_>, Vec<_>) = wanted.into_iter().unzip();
    let samples = match source.on_demand() {
        Some(source) => source.fetch(&points, max_age).await,
        None => Vec::new(),
    };
    places.into_iter().zip(samples).collect()
}
