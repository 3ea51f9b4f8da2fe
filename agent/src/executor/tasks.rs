//! Tasks that stop at once.
//!
//! An aborted task lives on until the runtime next looks at it, and meanwhile a request that it
//! has queued could still be sent. So the future is kept where we can drop it ourselves.

use std::collections::HashMap;
use std::future::{pending, poll_fn};
use std::hash::Hash;
use std::sync::Arc;
use std::task::Poll;

use futures::FutureExt;
use futures::future::BoxFuture;
use parking_lot::Mutex;
use tokio::task::{AbortHandle, JoinSet};

/// Running futures by key. Dropping it stops them all.
pub(super) struct Tasks<K, T> {
    running: HashMap<K, Task<T>>,
    set: JoinSet<(K, T)>,
}

struct Task<T> {
    work: Arc<Mutex<Option<BoxFuture<'static, T>>>>,
    handle: AbortHandle,
}

impl<K: Copy + Eq + Hash + Send + 'static, T: Send + 'static> Tasks<K, T> {
    pub(super) fn new() -> Self {
        Self {
            running: HashMap::new(),
            set: JoinSet::new(),
        }
    }

    pub(super) fn start(&mut self, key: K, work: impl Future<Output = T> + Send + 'static) {
        let work = Arc::new(Mutex::new(Some(work.boxed())));
        let shared = Arc::clone(&work);
        let handle = self
            .set
            .spawn(poll_fn(move |waker| match &mut *shared.lock() {
                Some(work) => work.poll_unpin(waker).map(|output| (key, output)),
                None => Poll::Pending,
            }));
        self.running.insert(key, Task { work, handle });
    }

    /// Drops the future before it returns. Its output is never given, even if it is ready.
    pub(super) fn stop(&mut self, key: &K) {
        self.running.remove(key);
    }

    /// Waits for ever while nothing runs. Cancel-safe.
    pub(super) async fn finished(&mut self) -> (K, T) {
        while let Some(ended) = self.set.join_next().await {
            if let Ok((key, output)) = ended
                && self.running.remove(&key).is_some()
            {
                return (key, output);
            }
        }
        pending().await
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        *self.work.lock() = None;
        self.handle.abort();
    }
}

#[cfg(test)]
mod tests {
    use tokio::sync::oneshot;

    use super::*;

    #[tokio::test]
    async fn a_stopped_task_is_gone_at_once_and_never_reports() {
        let mut tasks = Tasks::new();
        let (sender, receiver) = oneshot::channel::<()>();
        tasks.start("waiting", receiver.map(drop));
        tasks.start("ready", async {});
        tokio::task::yield_now().await;

        tasks.stop(&"waiting");
        assert!(sender.is_closed());
        tasks.stop(&"ready");
        tasks.start("last", async {});
        assert_eq!(tasks.finished().await.0, "last");
        assert_eq!(tasks.finished().now_or_never(), None);
    }
}
