//! Where sources leave word of their changes. They may hold locks, so nothing else happens here.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::Notify;

use super::events::Journal;
use super::paged::Paged;
use crate::source::{Event, MountId, Observer};

/// A variable, as its source knows it.
pub(super) type Point = (MountId, u32);

#[derive(Debug, Default)]
pub(super) struct Inbox {
    content: Mutex<Content>,
    pub(super) journal: Journal,
    bell: Notify,
}

#[derive(Debug, Default)]
struct Content {
    /// For each point that is watched, whether it is in the news.
    wanted: Paged<MountId, bool>,
    news: News,
}

/// What has happened since the last look. A point is in it once, however often it has changed.
#[derive(Debug, Default)]
pub(super) struct News {
    pub(super) points: Vec<Point>,
    pub(super) model_changed: bool,
    pub(super) event_raised: bool,
}

impl Inbox {
    pub(super) fn want(&self, point: Point, is_wanted: bool) {
        let wanted = &mut self.content.lock().wanted;
        if is_wanted {
            wanted.insert(point, false);
        } else {
            wanted.remove(point);
        }
    }

    pub(super) fn take(&self) -> News {
        let Content { wanted, news } = &mut *self.content.lock();
        for &point in &news.points {
            if let Some(is_in_news) = wanted.get_mut(point) {
                *is_in_news = false;
            }
        }
        std::mem::take(news)
    }

    /// Has the items for events brought up to date.
    pub(super) fn look_at_events(&self) {
        self.content.lock().news.event_raised = true;
        self.ring();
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
        let is_new = |point: &Point| {
            let is_in_news = wanted.get_mut(*point);
            is_in_news.is_some_and(|is_in_news| !std::mem::replace(is_in_news, true))
        };
        news.points.extend(points.filter(is_new));
        if !news.points.is_empty() {
            self.ring();
        }
    }

    fn model_changed(&self) {
        self.content.lock().news.model_changed = true;
        self.ring();
    }

    fn event_raised(&self, event: &Arc<Event>) {
        self.journal.add(event);
        self.look_at_events();
    }
}
