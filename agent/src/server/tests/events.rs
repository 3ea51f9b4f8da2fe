use std::sync::{Arc, Weak};
use std::time::Duration;

use opcua::types::*;
use parking_lot::Mutex;

use super::peer::{Feed, ask, sampling};
use super::plant::{self, LEVEL, Plant, at};
use super::{Bench, wait_until};
use crate::server::graph::Graph;
use crate::server::limits::{EVENT_FILTER_SIZE, KEPT_EVENTS};
use crate::server::subscriptions::PastFilter;
use crate::source::{Constants, Event, Mount, MountId, Node, Nodes, Observer};

const BASE: ObjectTypeId = ObjectTypeId::BaseEventType;

type Element = (FilterOperator, Vec<Operand>);

pub(super) fn field(name: &str) -> SimpleAttributeOperand {
    SimpleAttributeOperand::new_value(BASE, name)
}

pub(super) fn filter(
    fields: Vec<SimpleAttributeOperand>,
    elements: Vec<Element>,
    queue_size: u32,
) -> MonitoringParameters {
    let elements = Some(elements.into_iter().map(Into::into).collect());
    let filter = ExtensionObject::from_message(EventFilter {
        select_clauses: Some(fields),
        where_clause: ContentFilter { elements },
    });
    MonitoringParameters {
        filter,
        ..sampling(Duration::ZERO, queue_size)
    }
}

fn messages(elements: Vec<Element>, queue_size: u32) -> MonitoringParameters {
    filter(vec![field("Message")], elements, queue_size)
}

fn events_of(notifier: impl Into<NodeId>) -> ReadValueId {
    ReadValueId::new(notifier.into(), AttributeId::EventNotifier)
}

impl Plant {
    pub(super) fn say(&self, message: &str) {
        self.mount.raise(Event::new(BASE, self.id(LEVEL), message));
    }
}

impl Feed<'_> {
    pub(super) async fn listen(&self, to: impl Into<NodeId>, how: MonitoringParameters) -> u32 {
        let created = self.try_add(events_of(to), how).await;
        assert_eq!(created.status_code, StatusCode::Good);
        created.monitored_item_id
    }

    /// The fields of the events in the next messages, until there are at least `count`.
    async fn events(&self, count: usize) -> Vec<Vec<Variant>> {
        let mut events = Vec::new();
        while events.len() < count {
            let published = ask!(
                self.peer,
                Publish,
                PublishRequest {
                    subscription_acknowledgements: None
                }
            );
            let parts = published.notification_message.notification_data;
            let lists = parts.into_iter().flatten();
            let lists = lists.filter_map(|part| part.into_inner_as::<EventNotificationList>());
            let all = lists.flat_map(|list| list.events.unwrap());
            events.extend(all.map(|event| event.event_fields.unwrap()));
        }
        events
    }

    pub(super) async fn messages(&self, count: usize) -> Vec<String> {
        let events = self.events(count).await;
        let text = |fields: &Vec<Variant>| match &fields[0] {
            Variant::LocalizedText(message) => message.text.to_string(),
            other => panic!("{other:?}"),
        };
        events.iter().map(text).collect()
    }
}

/// Declares JamEventType and its subtype BadJamEventType.
fn jam_types(bench: &Bench) -> (Mount, [NodeId; 2]) {
    let [jam, bad] = ["Jam", "BadJam"].map(|id| NodeId::new(bench.plant.namespace, id));
    let mut nodes = Nodes::new();
    nodes.add(Node::object_type(&jam, "JamEventType", BASE));
    nodes.add(Node::property(&jam, "Row", DataTypeId::Int32, ()));
    nodes.add(Node::object_type(&bad, "BadJamEventType", &jam));
    let mount = bench.space.mount(nodes, Arc::new(Constants));
    (mount.unwrap(), [jam, bad])
}

#[tokio::test]
async fn each_selected_field_keeps_its_place_and_an_unknown_one_is_null() {
    let (bench, peer) = &Bench::open().await;
    let (plant, (_types, [jam, bad])) = (&bench.plant, jam_types(bench));
    let row = |owner: &NodeId| SimpleAttributeOperand {
        type_definition_id: owner.clone(),
        browse_path: Some(vec![QualifiedName::new(plant.namespace, "Row")]),
        ..field("")
    };
    let condition_id = SimpleAttributeOperand {
        type_definition_id: ObjectTypeId::ConditionType.into(),
        browse_path: None,
        attribute_id: AttributeId::NodeId as u32,
        index_range: NumericRange::None,
    };
    let (fields, expected): (Vec<_>, Vec<Variant>) = [
        (condition_id, Variant::Empty),
        (field("EventType"), jam.clone().into()),
        (field("Nothing"), Variant::Empty),
        (field("SourceNode"), plant.id(LEVEL).into()),
        (field("SourceName"), "Level".into()),
        (field("Time"), at(5).into()),
        (field("Severity"), 1_000_u16.into()),
        (row(&BASE.into()), 3.into()),
        (row(&bad), Variant::Empty),
        (row(&jam), 3.into()),
    ]
    .into_iter()
    .unzip();
    let feed = peer.subscribe().await;
    feed.listen(ObjectId::Server, filter(fields, vec![], 10))
        .await;

    let event = Event::new(jam, plant.id(LEVEL), "Jam").at(at(5));
    plant.mount.raise(event.severity(5_000).field("Row", 3));
    assert_eq!(feed.events(1).await, [expected]);
}

#[tokio::test]
async fn a_where_clause_knows_our_types_and_compares_ids_and_texts() {
    use FilterOperator::{And, Equals, GreaterThan, InList, OfType};
    let (bench, peer) = &Bench::open().await;
    let (plant, (_types, [jam, bad])) = (&bench.plant, jam_types(bench));
    let literal = |id: &NodeId| Operand::literal(id.clone());
    let of_jam = || (OfType, vec![literal(&jam)]);
    let listed = vec![field("EventType").into(), literal(&bad)];
    let urgent = vec![
        (And, vec![Operand::element(1), Operand::element(2)]),
        of_jam(),
        (
            GreaterThan,
            vec![field("Severity").into(), Operand::literal(500)],
        ),
    ];
    let named = vec![field("Message").into(), Operand::literal("bad")];
    for (clause, expected) in [
        (vec![of_jam()], &["jam", "bad"][..]),
        (vec![(InList, listed)], &["bad"]),
        (vec![(Equals, named)], &["bad"]),
        (urgent, &["bad"]),
    ] {
        let feed = peer.subscribe().await;
        feed.listen(ObjectId::Server, messages(clause, 10)).await;
        plant.say("plain");
        plant.mount.raise(Event::new(&jam, plant.root(), "jam"));
        let event = Event::new(&bad, plant.root(), "bad");
        plant.mount.raise(event.severity(900));
        assert_eq!(feed.messages(expected.len()).await, expected);
        feed.delete().await;
    }
}

#[tokio::test]
async fn a_notifier_reports_only_its_own_also_after_it_has_gone_and_come_back() {
    let (bench, peer) = &Bench::open().await;
    let oven = Plant::mount(&bench.space, "oven");
    let notifies = peer.attribute(oven.root(), AttributeId::EventNotifier);
    assert_eq!(notifies.await, Ok(1_u8.into()));
    let (view, server) = (bench.space.view(), ObjectId::Server.into());
    let mut references = view.references(&server);
    assert!(references.any(|it| {
        *it.kind == ReferenceTypeId::HasNotifier && it.is_forward && *it.target == oven.root()
    }));

    let feed = peer.subscribe().await;
    feed.listen(oven.root(), messages(vec![], 10)).await;
    bench.plant.say("of the press");
    oven.say("farewell");
    drop(oven);
    Plant::mount(&bench.space, "oven").say("back");
    assert_eq!(feed.messages(2).await, ["farewell", "back"]);
}

#[tokio::test]
async fn nodes_that_come_change_or_go_are_announced() {
    let (bench, peer) = &Bench::open().await;
    let of_type = vec![Operand::literal(ObjectTypeId::BaseModelChangeEventType)];
    let clause = vec![(FilterOperator::OfType, of_type)];
    let feed = peer.subscribe().await;
    feed.listen(ObjectId::Server, filter(vec![field("Changes")], clause, 10))
        .await;

    let mut oven = Plant::mount(&bench.space, "oven");
    let (nodes, root) = (plant::nodes(oven.namespace, "kiln"), oven.root());
    oven.mount.replace(nodes, oven.device.clone()).unwrap();
    drop(oven);
    let verb_of_root = |fields: Vec<Variant>| {
        let changes: Vec<ModelChangeStructureDataType> = fields[0].clone().try_cast_to().unwrap();
        changes.iter().find(|it| it.affected == root).unwrap().verb
    };
    let verbs: Vec<_> = feed.events(3).await.into_iter().map(verb_of_root).collect();
    assert_eq!(verbs, [1, 4 | 8, 2]);
}

#[tokio::test]
async fn a_burst_passes_even_the_queue_that_a_client_leaves_to_us() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    feed.listen(ObjectId::Server, messages(vec![], 0)).await;
    let burst = ["1", "2", "3", "4", "5"];
    burst.iter().for_each(|message| plant.say(message));
    assert_eq!(feed.messages(5).await, burst);
}

#[tokio::test]
async fn a_client_that_falls_too_far_behind_is_told_whatever_it_asks_for() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    let wanted = vec![field("Message").into(), Operand::literal("wanted")];
    let clause = vec![(FilterOperator::Equals, wanted)];
    feed.listen(plant.root(), messages(clause, 10)).await;
    plant.say("wanted");
    (1..KEPT_EVENTS).for_each(|_| plant.say("noise"));
    plant.say("wanted");
    assert_eq!(feed.messages(2).await, ["Events have been lost", "wanted"]);
}

/// Knows the last event, without keeping it.
#[derive(Default)]
struct Witness(Mutex<Weak<Event>>);

impl Observer for Witness {
    fn points_changed(&self, _: MountId, _: &[u32]) {}

    fn model_changed(&self) {}

    fn event_raised(&self, event: &Arc<Event>) {
        *self.0.lock() = Arc::downgrade(event);
    }
}

#[tokio::test]
async fn an_event_is_kept_only_until_every_item_has_had_it() {
    let (Bench { plant, space, .. }, peer) = &Bench::open().await;
    let witness = Arc::new(Witness::default());
    space.observe(Arc::<Witness>::downgrade(&witness));
    let is_kept = || witness.0.lock().strong_count() > 0;
    plant.say("unheard");
    assert!(is_kept());
    wait_until(|| !is_kept()).await;

    // The second item's queue takes only 100 at a time.
    let feeds = [peer.subscribe().await, peer.subscribe().await];
    for (feed, queue_size) in feeds.iter().zip([1_000, 100]) {
        feed.listen(plant.root(), messages(vec![], queue_size))
            .await;
    }
    (0..250).for_each(|_| plant.say("heard"));
    assert_eq!(feeds[0].messages(500).await, ["heard"; 500]);
    wait_until(|| !is_kept()).await;
}

#[tokio::test]
async fn a_clause_that_is_too_much_work_lets_an_event_pass_and_refuses_a_page_of_them() {
    let (Bench { plant, space, .. }, peer) = &Bench::open().await;
    let texts = ["a", "%b"].map(|it| Operand::literal(&*it.repeat(16_000)));
    let costly = messages(vec![(FilterOperator::Like, texts.into())], 10);
    let feed = peer.subscribe().await;
    feed.listen(plant.root(), costly.clone()).await;
    plant.say("jam");
    assert_eq!(feed.messages(1).await, ["jam"]);

    let page = |how: &MonitoringParameters, message: String| {
        let events = vec![Event::new(BASE, plant.root(), message); 1_000];
        let (filter, graph) = (how.filter.inner_as().unwrap(), Graph::new(space.view()));
        Ok(PastFilter::new(filter, &graph)?.fields(events)?.len())
    };
    let refused = Err(StatusCode::BadQueryTooComplex);
    assert_eq!(page(&costly, "jam".to_owned()), refused);
    let wide = filter(vec![field("Message"); 1_000], vec![], 10);
    assert_eq!(page(&wide, "jam".to_owned()), refused);
    let operands = vec![field("Message").into(), Operand::literal("%jam in row _%")];
    let usual = messages(vec![(FilterOperator::Like, operands)], 10);
    assert_eq!(page(&usual, "a jam in row 7. ".repeat(60)), Ok(1_000));
}

#[tokio::test]
async fn an_item_with_a_costly_clause_does_not_hold_up_the_next() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    // Nearly all the work that is allowed, and then only the last event passes.
    let texts = ["a", "b"].map(|it| Operand::literal(&*it.repeat(985)));
    let is_last = vec![field("Message").into(), Operand::literal("last")];
    let either = vec![Operand::element(1), Operand::element(2)];
    let costly = vec![
        (FilterOperator::Or, either),
        (FilterOperator::Like, texts.into()),
        (FilterOperator::Equals, is_last),
    ];
    let feed = peer.subscribe().await;
    let severity = filter(vec![field("Severity")], costly, 10);
    feed.listen(plant.root(), severity).await;
    feed.listen(plant.root(), messages(vec![], 1_000)).await;
    (0..500).for_each(|_| plant.say("noise"));
    plant.say("last");
    let events = feed.events(502).await;
    assert!(matches!(events[501][..], [Variant::UInt16(_)]));
}

#[tokio::test]
async fn an_item_for_events_that_cannot_be_served_says_why() {
    use FilterOperator::{Equals, InView, IsNull, Not};
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    let folder = feed.try_add(events_of(ObjectId::ObjectsFolder), messages(vec![], 1));
    assert_eq!(folder.await.status_code, StatusCode::BadNotReadable);
    let value = feed.try_add(plant.id(LEVEL), messages(vec![], 1));
    assert_eq!(value.await.status_code, StatusCode::BadFilterNotAllowed);

    let one = || vec![Operand::literal(1)];
    let huge = vec![Operand::literal("x".repeat(EVENT_FILTER_SIZE).as_str())];
    let circle = vec![Operand::element(0)];
    for (element, status) in [
        ((Equals, one()), StatusCode::BadFilterOperandCountMismatch),
        ((InView, one()), StatusCode::BadFilterOperatorUnsupported),
        ((Not, circle), StatusCode::BadFilterOperandInvalid),
        ((IsNull, huge), StatusCode::BadFilterOperandInvalid),
    ] {
        let clause = vec![(Not, vec![Operand::element(1)]), element];
        let created = feed.try_add(events_of(plant.root()), messages(clause, 1));
        let created = created.await;
        assert_eq!(created.status_code, StatusCode::BadEventFilterInvalid);
        let result = created.filter_result.into_inner_as::<EventFilterResult>();
        let elements = result.unwrap().where_clause_result.element_results.unwrap();
        assert_eq!(elements.last().unwrap().status_code, status);
    }
}
