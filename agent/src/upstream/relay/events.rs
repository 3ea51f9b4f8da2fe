//! An upstream's events, raised again as ours, with every field that its event types have.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use hashbrown::HashMap;
use opcua::types::{
    ByteString, NodeClass, NodeId, ObjectId, ObjectTypeId, QualifiedName, ReferenceTypeId, Variant,
};
use opcua_nodes::EventNotifier;
use parking_lot::Mutex;
use tokio::sync::{Notify, watch};
use uagraft_standard_nodes::Node as StandardNode;
use uagraft_ua::client::{
    Client, Error, Item, Notice, Numbering, Sink, StableName, Subscription, Target, Update,
};
use uagraft_ua::limits::ITEM_QUEUE_SIZE;

use super::watching::{publishing, sampling};
use super::{Line, Mirror};
use crate::source::Event;
use crate::upstream::model::{End, ROOT, Side, Tree};
use crate::upstream::naming::{Inward, Numbers, Outward};

/// Those that every event has. The further ones follow them.
const BASIC: [&str; 7] = [
    "EventId",
    "EventType",
    "SourceNode",
    "SourceName",
    "Time",
    "Message",
    "Severity",
];
/// The standard's types whose fields are asked for, with those of their supertypes.
const COMMON_TYPES: [ObjectTypeId; 4] = [
    ObjectTypeId::ExclusiveLimitAlarmType,
    ObjectTypeId::NonExclusiveLimitAlarmType,
    ObjectTypeId::TransitionEventType,
    ObjectTypeId::SystemStatusChangeEventType,
];
/// A filter then stays within what servers take.
const MOST_FIELDS: usize = 500;
const DEEPEST_FIELD: usize = 2;
const MOST_NOTIFIERS: usize = 200;
/// How many ids are remembered, since an event comes once from each notifier.
const REMEMBERED: usize = 2_000;
const RETRY: Duration = Duration::from_secs(10);

type Path = Vec<QualifiedName>;

/// Which events are asked for, in our namespace indexes.
#[derive(Debug, Default, PartialEq)]
pub(in crate::upstream) struct EventPlan {
    /// Beyond the basic ones.
    fields: Vec<Path>,
    /// Beside the Server object. Not every server reports all events there.
    notifiers: Vec<NodeId>,
}

impl EventPlan {
    pub(in crate::upstream) fn new(
        tree: &Tree<'_>,
        ids: &[Option<NodeId>],
        numbers: &Numbers,
    ) -> Self {
        let (model, mut plan) = (tree.model, Self::default());
        let base = End::Standard(ObjectTypeId::BaseEventType as u32);
        let own = model
            .entries
            .iter()
            .filter(|it| it.class == NodeClass::ObjectType);
        let own = own
            .map(|it| it.id.clone())
            .filter(|id| tree.ancestry(id).any(|it| it == base));
        let common = COMMON_TYPES
            .map(NodeId::from)
            .into_iter()
            .filter(|_| !model.is_agent());
        for kind in own.chain(common) {
            for end in tree.ancestry(&kind).take_while(|end| *end != base) {
                plan.add_fields(tree, numbers, end, &[]);
            }
        }
        if !model.is_agent() {
            plan.fields.push(Vec::new());
            let notifies = |at: &usize| {
                (*at != ROOT && tree.side(*at) == Some(Side::Instance))
                    && model.entries[*at]
                        .notifier()
                        .contains(EventNotifier::SUBSCRIBE_TO_EVENTS)
            };
            let notifiers = tree.order.iter().copied().filter(notifies);
            plan.notifiers = notifiers
                .filter_map(|at| ids[at].clone())
                .take(MOST_NOTIFIERS)
                .collect();
        }
        plan
    }

    fn add_fields(
        &mut self,
        tree: &Tree<'_>,
        numbers: &Numbers,
        owner: End,
        above: &[QualifiedName],
    ) {
        for (child, name, class) in parts(tree, owner) {
            let Some(namespace) = Inward(numbers).name(name.namespace_index) else {
                continue;
            };
            let path = [above, &[QualifiedName::new(namespace, name.name)]].concat();
            let is_new = self.fields.len() < MOST_FIELDS && !self.fields.contains(&path);
            if is_new && class == NodeClass::Variable {
                self.fields.push(path.clone());
            }
            if is_new && path.len() < DEEPEST_FIELD {
                self.add_fields(tree, numbers, child, &path);
            }
        }
    }

    /// All the fields, as any session names them.
    pub(super) fn paths(&self, line: &Line) -> Option<Vec<Vec<StableName>>> {
        let basic = BASIC.map(|name| vec![QualifiedName::new(0, name)]);
        let name = |name: &QualifiedName| {
            let theirs = Outward(&line.numbers).name(name.namespace_index)?;
            Some(StableName {
                uri: line.session.namespace_uri(theirs)?,
                name: name.name.as_ref().into(),
            })
        };
        let paths = basic.iter().chain(&self.fields);
        paths.map(|path| path.iter().map(name).collect()).collect()
    }

    /// The event with these fields, which `notifier` has reported.
    pub(super) fn event(&self, line: &Line, notifier: &NodeId, fields: Vec<Variant>) -> Event {
        let mut fields = fields
            .into_iter()
            .map(|mut value| match line.inward(&mut value) {
                Ok(()) => value,
                Err(_) => Variant::Empty,
            });
        let [id, kind, source, source_name, time, message, severity] =
            BASIC.map(|_| fields.next().unwrap_or_default());
        let root = &line.numbers.naming.root;
        let node = |value: Variant| {
            value
                .try_cast_to::<NodeId>()
                .ok()
                .filter(|id| !id.is_null())
        };
        let text = |value: Variant| match value {
            Variant::LocalizedText(text) => text.text.as_ref().to_owned(),
            other => other.try_cast_to().unwrap_or_default(),
        };
        let kind = node(kind).unwrap_or(ObjectTypeId::BaseEventType.into());
        let mut event = Event::new(kind, node(source).unwrap_or(root.clone()), text(message))
            .source_name(text(source_name))
            .severity(severity.try_cast_to().unwrap_or_default());
        if let Variant::DateTime(time) = time {
            event.time = *time;
        }
        if let Variant::ByteString(id) = id {
            event.id = if id.is_null_or_empty() { event.id } else { id };
        }
        let further = self
            .fields
            .iter()
            .zip(fields)
            .filter(|(_, value)| !value.is_empty());
        event.fields = further.map(|(path, value)| (path.clone(), value)).collect();
        event.notifiers = vec![notifier.clone(), root.clone()];
        event
    }
}

/// The variables and objects that a type or a field has.
fn parts(tree: &Tree<'_>, owner: End) -> Vec<(End, QualifiedName, NodeClass)> {
    let mut parts: Vec<_> = match owner {
        End::Entry(_) => {
            let part = |link: usize| match tree.model.links[link].to {
                End::Entry(at) if tree.link_to(at).is_some_and(|it| it.0 == link) => {
                    let entry = &tree.model.entries[at];
                    Some((End::Entry(at), entry.name.clone(), entry.class))
                }
                _ => None,
            };
            tree.links_from(owner).filter_map(part).collect()
        }
        End::Standard(number) => {
            let owner = StandardNode::find(&NodeId::new(0, number));
            let references = owner.into_iter().flat_map(StandardNode::references);
            let kinds = [ReferenceTypeId::HasProperty, ReferenceTypeId::HasComponent];
            let held =
                references.filter(|it| it.is_forward && kinds.iter().any(|kind| it.kind == kind));
            let nodes =
                held.filter_map(|it| Some((it.target.as_u32()?, StandardNode::find(it.target)?)));
            nodes
                .map(|(number, it)| (End::Standard(number), it.browse_name(), it.class()))
                .collect()
        }
    };
    parts.retain(|(.., class)| matches!(class, NodeClass::Variable | NodeClass::Object));
    parts
}

/// Keeps items for the events that `plans` names. `changed` is rung when the upstream says that its
/// model has changed.
pub(in crate::upstream) async fn relay_events(
    mirror: &Arc<Mirror>,
    client: &Client,
    mut plans: watch::Receiver<Option<Arc<EventPlan>>>,
    changed: &Arc<Notify>,
) -> Infallible {
    let events = Events(Arc::new(Shared {
        mirror: Arc::clone(mirror),
        changed: Arc::clone(changed),
        items: Mutex::default(),
        seen: Mutex::default(),
    }));
    let mut subscription = None;
    loop {
        let plan = plans.borrow_and_update().clone();
        let outcome = match plan {
            Some(plan) => events.follow(client, &mut subscription, plan).await,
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
    mirror: Arc<Mirror>,
    changed: Arc<Notify>,
    /// By key, each item's plan and notifier.
    items: Mutex<HashMap<u32, (Arc<EventPlan>, NodeId)>>,
    seen: Mutex<VecDeque<ByteString>>,
}

impl Events {
    /// The new items are made before the old ones go, so that no event falls between them.
    async fn follow(
        &self,
        client: &Client,
        subscription: &mut Option<Subscription>,
        plan: Arc<EventPlan>,
    ) -> Result<(), Error> {
        let Shared { mirror, items, .. } = &*self.0;
        if items.lock().values().any(|(old, _)| *old == plan) {
            return Ok(());
        }
        let subscription = match subscription {
            Some(subscription) => subscription,
            None => {
                let made = client.subscribe(publishing(mirror.terms.interval), self.clone());
                subscription.insert(made.await?.0)
            }
        };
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
            items.lock().insert(key, (Arc::clone(&plan), ours));
            new.extend(item.map(|item| (key, item)));
        }
        let outcome = subscription.add(new).await;
        if outcome.is_ok() {
            subscription.remove(old.clone()).await;
        }
        items
            .lock()
            .retain(|key, _| old.contains(key) != outcome.is_ok());
        outcome.map(drop)
    }

    fn is_new(&self, id: &ByteString) -> bool {
        let mut seen = self.0.seen.lock();
        if seen.contains(id) {
            return false;
        }
        seen.truncate(REMEMBERED - 1);
        seen.push_front(id.clone());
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
