//! An upstream's events, raised again as ours.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use hashbrown::HashMap;
use opcua::types::{ByteString, NodeId, ObjectId, StatusCode};
use parking_lot::Mutex;
use tokio::sync::{Notify, watch};
use uagraft_ua::client::{Client, Error, Item, Notice, Sink, Subscription, Target, Update};
use uagraft_ua::limits::ITEM_QUEUE_SIZE;

use super::watching::{publishing, sampling};
use super::{EventPlan, Mirror};
use crate::source::Event;

/// How many ids are remembered, since an event comes once from each notifier.
const REMEMBERED: usize = 2_000;
const RETRY: Duration = Duration::from_secs(10);

/// Keeps items for the events that `plans` names. `changed` is rung when the upstream says that its
/// model has changed.
pub(in crate::upstream) async fn relay_events(
    name: &str,
    (client, mirror): (&Client, &Arc<Mirror>),
    mut plans: watch::Receiver<Option<Arc<EventPlan>>>,
    changed: &Arc<Notify>,
) -> Infallible {
    let events = Events(Arc::new(Shared {
        name: name.to_owned(),
        mirror: Arc::clone(mirror),
        changed: Arc::clone(changed),
        items: Mutex::default(),
        seen: Mutex::default(),
        hasher: RandomState::new(),
    }));
    let (mut subscription, mut followed) = (None, None);
    loop {
        let plan = plans.borrow_and_update().clone();
        let outcome = match plan.filter(|plan| followed.as_ref() != Some(plan)) {
            Some(plan) => {
                let outcome = events.follow(client, &mut subscription, &plan).await;
                outcome.map(|()| followed = Some(plan))
            }
            None => Ok(()),
        };
        if outcome.is_err() {
            let _ = tokio::time::timeout(RETRY, plans.changed()).await;
        } else if plans.changed().await.is_err() {
            return std::future::pending().await;
        }
    }
}

#[derive(Clone)]
struct Events(Arc<Shared>);

struct Shared {
    name: String,
    mirror: Arc<Mirror>,
    changed: Arc<Notify>,
    /// By key, each item's plan and notifier.
    items: Mutex<HashMap<u32, (Arc<EventPlan>, NodeId)>>,
    /// Hashes of ids, which may be of any length.
    seen: Mutex<VecDeque<u64>>,
    hasher: RandomState,
}

impl Events {
    async fn follow(
        &self,
        client: &Client,
        subscription: &mut Option<Subscription>,
        plan: &Arc<EventPlan>,
    ) -> Result<(), Error> {
        let subscription = match subscription {
            Some(subscription) => subscription,
            None => {
                let made = client.subscribe(publishing(self.0.mirror.terms.interval), self.clone());
                subscription.insert(made.await?.0)
            }
        };
        if self.replace_items(client, subscription, plan).await? {
            return Ok(());
        }
        for lesser in plan.fallbacks().map(Arc::new) {
            if self.replace_items(client, subscription, &lesser).await? {
                let (name, count) = (&self.0.name, lesser.field_count());
                tracing::info!("upstream {name}: it reports at most {count} fields of an event");
                return Ok(());
            }
        }
        // It has no events, or no room for items at present.
        Err(StatusCode::BadMonitoredItemFilterUnsupported.into())
    }

    /// Whether the server took any item. The new ones are made before the old ones go, so that no
    /// event falls between them.
    async fn replace_items(
        &self,
        client: &Client,
        subscription: &Subscription,
        plan: &Arc<EventPlan>,
    ) -> Result<bool, Error> {
        let Shared { mirror, items, .. } = &*self.0;
        let line = mirror.line_of(&client.session()?);
        let fields = plan.paths(&line).ok_or(Error::Lost)?;
        let old: Vec<u32> = items.lock().keys().copied().collect();
        let server = (
            line.numbers.naming.root.clone(),
            NodeId::from(ObjectId::Server),
        );
        let others = plan
            .notifiers
            .iter()
            .filter_map(|it| Some((it.clone(), line.theirs(it).ok()?)));
        let mut new = Vec::new();
        for (key, (ours, theirs)) in
            (old.iter().max().unwrap_or(&0) + 1..).zip([server].into_iter().chain(others))
        {
            let item = line.session.stable_id(&theirs).map(|node| Item {
                node,
                target: Target::Events {
                    kind: None,
                    fields: fields.clone(),
                },
                sampling: sampling(
                    Duration::ZERO,
                    u32::try_from(ITEM_QUEUE_SIZE).unwrap_or(u32::MAX),
                ),
            });
            items.lock().insert(key, (Arc::clone(plan), ours));
            new.extend(item.map(|item| (key, item)));
        }
        let granted = subscription.add(new).await;
        let outcome = granted.map(|granted| granted.iter().any(Result::is_ok));
        let is_taken = matches!(outcome, Ok(true));
        if is_taken {
            subscription.remove(old.clone()).await;
        }
        items.lock().retain(|key, _| old.contains(key) != is_taken);
        outcome
    }

    fn is_new(&self, id: &ByteString) -> bool {
        let (hash, mut seen) = (self.0.hasher.hash_one(id), self.0.seen.lock());
        if seen.contains(&hash) {
            return false;
        }
        seen.truncate(REMEMBERED - 1);
        seen.push_front(hash);
        true
    }
}

#[async_trait]
impl Sink for Events {
    async fn take(&self, notice: Notice<'_>) {
        let Shared {
            mirror,
            changed,
            items,
            ..
        } = &*self.0;
        let (session, updates) = match notice {
            Notice::Updates(session, updates) => (session, updates),
            // Word of a change may have been missed.
            Notice::Restored => return changed.notify_one(),
            Notice::Interrupted(_) => return,
        };
        let (line, mut events) = (mirror.line_of(session), Vec::<Event>::new());
        for (key, update) in updates {
            let (Update::Event(fields), Some((plan, notifier))) =
                (update, items.lock().get(&key).cloned())
            else {
                continue;
            };
            let event = plan.event(&line, &notifier, fields);
            if event.is_model_change() {
                changed.notify_one();
            } else if self.is_new(&event.id) {
                events.push(event);
            } else if let Some(first) = events.iter_mut().find(|it| it.id == event.id) {
                first.notifiers.insert(0, notifier);
            }
        }
        events
            .into_iter()
            .for_each(|event| mirror.space.raise(event));
    }
}
