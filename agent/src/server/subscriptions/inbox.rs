//! Where sources leave word of their changes. They may hold locks, so nothing else happens here.

use hashbrown::HashSet;
use parking_lot::Mutex;
use tokio::sync::Notify;

use crate::source::{MountId, Observer};

/// A variable, as its source knows it.
pub(super) type Point = (MountId, u32);

#[derive(Debug, Default)]
pub(super) struct Inbox {
    content: Mutex<Content>,
    bell: Notify,
}

#[derive(Debug, Default)]
struct Content {
    wanted: HashSet<Point>,
    news: News,
}

/// What has happened since the last look. It cannot outgrow the number of watched points.
#[derive(Debug, Default)]
pub(super) struct News {
    pub(super) points: HashSet<Point>,
    pub(super) model_changed: bool,
}

impl Inbox {
    pub(super) fn want(&self, point: Point, is_wanted: bool) {
        let wanted = &mut self.content.lock().wanted;
        if is_wanted {
            wanted.insert(point);
        } else {
            wanted.remove(&point);
        }
    }

    pub(super) fn take(&self) -> News {
        std::mem::take(&mut self.content.lock().news)
    }

    pub(super) fn ring(&self) {
        self.bell.notify_one();
    }

    pub(super) async fn rung(&self) {
        self.bell.notified().await;
    }
}

impl Observer for Inbox {
    fn points_changed(&self, mount: MountId, points: &[u32]) {
        let Content { wanted, news } = &mut *self.content.lock();
        let points = points.iter().map(|&point| (mount, point));
        news.points
            .extend(points.filter(|point| wanted.contains(point)));
        if !news.points.is_empty() {
            self.ring();
        }
    }

    fn model_changed(&self) {
        self.content.lock().news.model_changed = true;
        self.ring();
    }
}
