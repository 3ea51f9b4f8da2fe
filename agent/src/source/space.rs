//! The address space: what is mounted now, and who is told when that changes.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, Weak};
use std::{fmt, iter};

use opcua::types::NodeId;
use parking_lot::RwLock;

use super::view::{Batch, View};
use super::{Event, Nodes, Sample, Source};

/// All the nodes that are served beside those of namespace 0. Clones share them.
///
/// [`new_space`](crate::models::types::new_space) makes one.
#[derive(Clone)]
pub struct Space {
    shared: Arc<Shared>,
}

struct Shared {
    view: RwLock<View>,
    observers: RwLock<Vec<Weak<dyn Observer>>>,
}

/// Is told of changes in a [`Space`].
///
/// It is called by the source, which may hold its own locks: take note, and read later.
pub trait Observer: Send + Sync {
    /// These points of a mount have a new value or status.
    fn points_changed(&self, mount: MountId, points: &[u32]);

    /// These points have had these samples, oldest first. A later one may have replaced any of them.
    fn points_sampled(&self, mount: MountId, samples: &[(u32, Sample)]) {
        let points: Vec<u32> = samples.iter().map(|(point, _)| *point).collect();
        self.points_changed(mount, &points);
    }

    /// Nodes have come or gone.
    fn model_changed(&self);

    /// Something has happened.
    fn event_raised(&self, _event: &Arc<Event>) {}
}

/// Why nodes cannot be mounted.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SpaceError {
    /// Two nodes have one id.
    #[error("there are two nodes with the id {0}")]
    Duplicate(NodeId),
    /// A parent, type, data type or reference type does not exist.
    #[error("the node {0} is referred to, but does not exist")]
    Missing(NodeId),
    /// A type is its own supertype.
    #[error("the type {0} is derived from itself")]
    CircularType(NodeId),
    /// A node's namespace did not come from [`Space::namespace`].
    #[error("no nodes can be added to namespace {0}")]
    ForeignNamespace(u16),
    /// Every namespace index has been given out.
    #[error("there are more than 65,536 namespaces")]
    TooManyNamespaces,
}

impl Space {
    /// A space without any node, not even the types that the models need.
    pub(crate) fn empty() -> Self {
        let shared = Shared {
            view: RwLock::new(View::empty()),
            observers: RwLock::default(),
        };
        Self {
            shared: Arc::new(shared),
        }
    }

    /// The index of a namespace, which never changes. It is listed while a mount uses it.
    ///
    /// # Errors
    /// If no index is left.
    pub fn namespace(&self, uri: &str) -> Result<u16, SpaceError> {
        self.shared.view.write().reserve_namespace(uri)
    }

    /// Serves `nodes` from `source` until the mount is dropped.
    ///
    /// # Errors
    /// If an id is taken or something referred to is missing. Nothing is mounted then.
    pub fn mount(&self, nodes: Nodes, source: Arc<dyn Source>) -> Result<Mount, SpaceError> {
        Ok(Mount {
            id: self.exchange(None, nodes, source)?,
            space: self.clone(),
        })
    }

    /// Serves `nodes` for as long as the space lives.
    pub(crate) fn mount_for_good(&self, nodes: Nodes) -> Result<(), SpaceError> {
        self.exchange(None, nodes, Arc::new(super::Constants))
            .map(drop)
    }

    /// The nodes as they are now. Later mounts do not change it, but its values are live.
    pub fn view(&self) -> View {
        self.shared.view.read().clone()
    }

    /// The value of a variable, or BadNodeIdUnknown.
    pub fn read(&self, id: &NodeId) -> Sample {
        self.view().read(id)
    }

    /// Tells `observer` of every change, for as long as it lives.
    pub fn observe(&self, observer: Weak<dyn Observer>) {
        let mut observers = self.shared.observers.write();
        observers.retain(|observer| observer.strong_count() > 0);
        observers.push(observer);
    }

    fn exchange(
        &self,
        old: Option<MountId>,
        nodes: Nodes,
        source: Arc<dyn Source>,
    ) -> Result<MountId, SpaceError> {
        let id = MountId::next();
        let batch = Arc::new(Batch::new(id, nodes, source, &self.view()));
        let mut view = self.shared.view.write();
        let next = view.without(old).with(Arc::clone(&batch))?;
        let previous = std::mem::replace(&mut *view, next.clone());
        drop(view);
        let event = Event::model_change(previous.roots(old), next.roots(Some(id)));
        self.model_changed(previous, event);
        Ok(id)
    }

    fn unmount(&self, id: MountId) {
        let mut view = self.shared.view.write();
        let next = view.without(Some(id));
        let previous = std::mem::replace(&mut *view, next);
        drop(view);
        let event = Event::model_change(previous.roots(Some(id)), iter::empty());
        self.model_changed(previous, event);
    }

    /// Takes the previous view so that it ends outside the lock: a source that ends with it may
    /// own other mounts.
    fn model_changed(&self, previous: View, event: Event) {
        drop(previous);
        self.tell(|observer| observer.model_changed());
        self.raise(event);
    }

    /// As [`Mount::raise`], for a source that may have no nodes at the moment.
    pub(crate) fn raise(&self, event: Event) {
        // Under the lock, since a view of our own might be the last to hold a source.
        let event = Arc::new(event.placed_in(&self.shared.view.read()));
        self.tell(|observer| observer.event_raised(&event));
    }

    fn changed(&self, mount: MountId, points: impl IntoIterator<Item = u32>) {
        let points: Vec<u32> = points.into_iter().collect();
        if !points.is_empty() {
            self.tell(|observer| observer.points_changed(mount, &points));
        }
    }

    fn tell(&self, news: impl Fn(&dyn Observer)) {
        let observers = self.shared.observers.read();
        for observer in observers.iter().filter_map(Weak::upgrade) {
            news(&*observer);
        }
    }
}

impl fmt::Debug for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Space").finish_non_exhaustive()
    }
}

/// A source's hold on its nodes. Dropping it removes them.
///
/// None of its functions calls the source, so the source may use it under its own locks. The source
/// must not own it, as the space keeps the source alive until the mount is dropped.
#[derive(Debug)]
#[must_use = "dropping a mount removes its nodes"]
pub struct Mount {
    space: Space,
    id: MountId,
}

impl Mount {
    /// Says that these points have a new value or status. It is cheap if nobody watches them.
    ///
    /// They are read soon after the calling task yields.
    pub fn changed(&self, points: impl IntoIterator<Item = u32>) {
        self.space.changed(self.id, points);
    }

    /// Reports an event to those who subscribe to the Server object, or to a notifier that its
    /// source is or hangs under. It never waits for them.
    pub fn raise(&self, event: Event) {
        self.space.raise(event);
    }

    /// A way to report changes that the source itself may keep. It is for these nodes alone, and
    /// not for those that [replace](Self::replace) them.
    pub(crate) fn reporter(&self) -> Reporter {
        Reporter {
            space: self.space.clone(),
            id: self.id,
        }
    }

    /// Exchanges the nodes for others in one step. An id that both have is never unknown.
    ///
    /// # Errors
    /// As for [`Space::mount`]. The old nodes stay then.
    pub fn replace(&mut self, nodes: Nodes, source: Arc<dyn Source>) -> Result<(), SpaceError> {
        self.id = self.space.exchange(Some(self.id), nodes, source)?;
        Ok(())
    }
}

impl Drop for Mount {
    fn drop(&mut self) {
        self.space.unmount(self.id);
    }
}

/// Reports for a [`Mount`], without keeping its nodes.
#[derive(Debug, Clone)]
pub struct Reporter {
    space: Space,
    id: MountId,
}

impl Reporter {
    /// As [`Mount::changed`].
    pub fn changed(&self, points: impl IntoIterator<Item = u32>) {
        self.space.changed(self.id, points);
    }

    /// As [`Mount::changed`], with each sample, so that history misses none.
    pub(crate) fn sampled(&self, samples: &[(u32, Sample)]) {
        if !samples.is_empty() {
            self.space
                .tell(|observer| observer.points_sampled(self.id, samples));
        }
    }
}

/// Reports for nodes that have yet to be mounted, from when they are. Clones share it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Herald(Arc<OnceLock<Reporter>>);

impl Herald {
    pub(crate) fn attach(&self, mount: &Mount) {
        let _ = self.0.set(mount.reporter());
    }

    pub(crate) fn changed(&self, points: impl IntoIterator<Item = u32>) {
        if let Some(reporter) = self.0.get() {
            reporter.changed(points);
        }
    }
}

/// Tells one mounted batch from every other, past and future.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MountId(u64);

impl MountId {
    fn next() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}
