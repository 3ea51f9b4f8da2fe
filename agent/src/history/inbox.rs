//! Where sources leave word for the recorder. They may hold locks, so nothing else happens here.

use std::sync::Arc;

use hashbrown::HashMap;
use parking_lot::Mutex;
use tokio::sync::{Notify, oneshot};

use crate::source::{Event, MountId, Observer, Sample};

/// Samples that wait. Beyond them, only each variable's latest is recorded.
const MOST_SAMPLES: usize = 500_000;
/// Events that wait. Beyond them, one says that some were lost.
const MOST_EVENTS: usize = 50_000;

pub(super) type Point = (MountId, u32);

#[derive(Debug, Default)]
pub(super) struct Inbox {
    content: Mutex<Content>,
    bell: Notify,
}

#[derive(Debug, Default)]
struct Content {
    /// For each point that is recorded, whether it is among those that have changed.
    wanted: HashMap<Point, bool>,
    news: News,
}

/// What has happened since the last look.
#[derive(Debug, Default)]
pub(super) struct News {
    pub(super) samples: Vec<(Point, Sample)>,
    pub(super) changed: Vec<Point>,
    pub(super) events: Vec<Arc<Event>>,
    pub(super) model_changed: bool,
    pub(super) patterns_changed: bool,
    /// Dropping these tells those who wait that all of the above has been recorded.
    waiting: Vec<oneshot::Sender<()>>,
}

impl Inbox {
    pub(super) fn want(&self, point: Point, is_wanted: bool) {
        let wanted = &mut self.content.lock().wanted;
        match is_wanted {
            true => wanted.insert(point, false),
            false => wanted.remove(&point),
        };
    }

    pub(super) fn choose_again(&self) {
        self.content.lock().news.patterns_changed = true;
        self.bell.notify_one();
    }

    pub(super) async fn next(&self) -> News {
        self.bell.notified().await;
        let Content { wanted, news } = &mut *self.content.lock();
        for point in &news.changed {
            wanted.entry(*point).and_modify(|is_news| *is_news = false);
        }
        std::mem::take(news)
    }

    /// Waits until what is here now has been recorded.
    pub(super) async fn drained(&self) {
        let (done, answer) = oneshot::channel();
        self.content.lock().news.waiting.push(done);
        self.bell.notify_one();
        let _ = answer.await;
    }
}

impl Content {
    fn note_change(&mut self, point: Point) {
        if let Some(is_news) = self.wanted.get_mut(&point)
            && !std::mem::replace(is_news, true)
        {
            self.news.changed.push(point);
        }
    }
}

impl Observer for Inbox {
    fn points_changed(&self, mount: MountId, points: &[u32]) {
        let mut content = self.content.lock();
        for &point in points {
            content.note_change((mount, point));
        }
        if !content.news.changed.is_empty() {
            self.bell.notify_one();
        }
    }

    fn points_sampled(&self, mount: MountId, samples: &[(u32, Sample)]) {
        let mut content = self.content.lock();
        for (point, sample) in samples {
            let point = (mount, *point);
            if content.news.samples.len() >= MOST_SAMPLES {
                content.note_change(point);
            } else if content.wanted.contains_key(&point) {
                content.news.samples.push((point, sample.clone()));
            }
        }
        if !content.news.samples.is_empty() {
            self.bell.notify_one();
        }
    }

    fn model_changed(&self) {
        self.content.lock().news.model_changed = true;
        self.bell.notify_one();
    }

    fn event_raised(&self, event: &Arc<Event>) {
        let events = &mut self.content.lock().news.events;
        match events.len() {
            _ if event.is_model_change() => return,
            ..MOST_EVENTS => events.push(Arc::clone(event)),
            MOST_EVENTS => events.push(Arc::new(Event::loss())),
            _ => {}
        }
        self.bell.notify_one();
    }
}
