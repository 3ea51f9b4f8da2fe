//! The services for monitored items (OPC 10000-4, 5.12).

use std::time::Duration;

use hashbrown::HashMap;
use opcua::types::{
    AttributeId, BinaryEncodable, DateTime, DeleteMonitoredItemsRequest,
    DeleteMonitoredItemsResponse, ExtensionObject, MonitoredItemCreateRequest,
    MonitoredItemCreateResult, MonitoredItemModifyRequest, MonitoredItemModifyResult,
    MonitoringMode, MonitoringParameters, NodeId, ResponseHeader, SetMonitoringModeRequest,
    SetMonitoringModeResponse, SetTriggeringRequest, SetTriggeringResponse, StatusCode,
    TimestampsToReturn,
};
use tokio::time::Instant;
use uagraft_ua::server::Response;

use super::Subscriptions;
use super::cadence::{bounded, in_milliseconds};
use super::events::{self, Listener};
use super::item::{Due, Feed, Item};
use super::items::Items;
use super::subscription::Subscription;
use super::values::{Values, Wishes, weight};
use crate::security::Role;
use crate::server::attributes::{Reader, attribute_id};
use crate::server::encoder::count;
use crate::server::graph::{Graph, Served};
use crate::server::limits::MONITORED_ITEMS;
use crate::server::server_object::ServerObject;
use crate::server::services::{Answer, operations, status};
use crate::server::sessions::Session;
use crate::source::{Sample, View};

/// How often the server's clock is sampled, at most.
const CLOCK_INTERVAL: Duration = Duration::from_secs(1);
const NO_SUCH_ITEM: StatusCode = StatusCode::BadMonitoredItemIdInvalid;
/// Decoded, a filter takes several times its size on the wire.
const FILTER_GROWTH: usize = 8;

/// What holds for all the items of a request.
pub(in crate::server) struct Order {
    pub(in crate::server) subscription: u32,
    pub(in crate::server) timestamps: TimestampsToReturn,
    /// The width of an item's EURange, by its place in the request, if it needs and has one.
    pub(in crate::server) spans: HashMap<usize, f64>,
}

/// Both of those for one item.
type Terms = (Option<f64>, TimestampsToReturn);

impl Order {
    fn terms_of(&self, at: usize) -> Terms {
        (self.spans.get(&at).copied(), self.timestamps)
    }
}

impl Subscriptions {
    /// Adds the results of those that have none yet, or of as many as one turn has time for.
    pub(in crate::server) fn create_items(
        &self,
        session: &Session,
        role: Result<Role, StatusCode>,
        order: &Order,
        wanted: &[MonitoredItemCreateRequest],
        results: &mut Vec<MonitoredItemCreateResult>,
    ) -> Result<(), StatusCode> {
        let mut state = self.state.lock();
        let most = MONITORED_ITEMS.saturating_sub(wanted.len() - results.len());
        while (state.items.len() > most || self.memory.items.is_crowded()) && state.make_room() {}
        let (subscription, items) = state.owned(session, order.subscription)?;
        // Taken under the lock, so that word of any later change of the model is yet to be handled.
        let graph = Graph::new(self.space.view());
        let mut reader = role.map(|role| Reader::new(&graph, &self.server, role));
        for (at, request) in wanted.iter().enumerate().skip(results.len()) {
            let reading = reader.as_mut().map_err(|refusal| *refusal);
            let created = reading.and_then(|reader| {
                let first = reader.read(&request.item_to_monitor)?;
                let item = self.item(request, order.terms_of(at), &graph)?;
                add(subscription, items, (item, first), request, graph.view())
            });
            results.push(
                created.unwrap_or_else(|status_code| MonitoredItemCreateResult {
                    status_code,
                    filter_result: why(status_code, &request.requested_parameters),
                    ..MonitoredItemCreateResult::default()
                }),
            );
            if reader.as_ref().is_ok_and(Reader::is_spent) {
                break;
            }
        }
        self.inbox.ring();
        Ok(())
    }

    pub(in crate::server) fn modify_items(
        &self,
        session: &Session,
        order: &Order,
        wanted: Vec<MonitoredItemModifyRequest>,
    ) -> Result<Vec<MonitoredItemModifyResult>, StatusCode> {
        let mut state = self.state.lock();
        let (subscription, items) = state.owned(session, order.subscription)?;
        let results = wanted.iter().enumerate().map(|(at, request)| {
            let modified = modify(subscription, items, request, order.terms_of(at));
            modified.unwrap_or_else(|status_code| MonitoredItemModifyResult {
                status_code,
                filter_result: why(status_code, &request.requested_parameters),
                ..MonitoredItemModifyResult::default()
            })
        });
        self.inbox.look_at_events();
        Ok(results.collect())
    }

    pub(in crate::server) fn set_monitoring(
        &self,
        session: &Session,
        request: SetMonitoringModeRequest,
    ) -> Answer {
        let (ids, mode) = (
            operations(request.monitored_item_ids)?,
            request.monitoring_mode,
        );
        let (mut state, now) = (self.state.lock(), Instant::now());
        let (subscription, items) = state.owned(session, request.subscription_id)?;
        let view = self.space.view();
        let mut set = |id| {
            let key = (subscription.id, id);
            let item = items.get_mut(key).ok_or(NO_SUCH_ITEM)?;
            let was_enabled = item.is_enabled();
            item.mode = mode;
            item.is_listed &= mode == MonitoringMode::Reporting;
            if item.is_enabled() != was_enabled {
                item.clear(&mut subscription.queued);
                if let Feed::Events(listener) = &mut item.feed {
                    listener.skip_to_end(&self.inbox.journal);
                }
                items.bind(key, &view);
                items.hurry(key, now);
            }
            subscription.list(id, items, MonitoringMode::Reporting, now);
            Ok(())
        };
        let results = Some(ids.into_iter().map(&mut set).map(status).collect());
        subscription.tidy(items, now);
        self.inbox.ring();
        Response::of(&SetMonitoringModeResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results,
            diagnostic_infos: None,
        })
    }

    pub(in crate::server) fn set_triggering(
        &self,
        session: &Session,
        request: SetTriggeringRequest,
    ) -> Answer {
        let added = request.links_to_add.unwrap_or_default();
        let removed = request.links_to_remove.unwrap_or_default();
        operations(Some(added.iter().chain(&removed).collect()))?;
        let (mut state, from) = (self.state.lock(), request.triggering_item_id);
        let (subscription, items) = state.owned(session, request.subscription_id)?;
        items.get_mut((subscription.id, from)).ok_or(NO_SUCH_ITEM)?;
        let removed = removed.iter().map(|&to| subscription.unlink(from, to));
        let remove_results = Some(removed.map(status).collect());
        let added = added.iter().map(|&to| subscription.link(from, to));
        Response::of(&SetTriggeringResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            add_results: Some(added.map(status).collect()),
            add_diagnostic_infos: None,
            remove_results,
            remove_diagnostic_infos: None,
        })
    }

    pub(in crate::server) fn delete_items(
        &self,
        session: &Session,
        request: DeleteMonitoredItemsRequest,
    ) -> Answer {
        let ids = operations(request.monitored_item_ids)?;
        let mut state = self.state.lock();
        let (subscription, items) = state.owned(session, request.subscription_id)?;
        let delete = |id| {
            let item = items.remove((subscription.id, id)).ok_or(NO_SUCH_ITEM)?;
            subscription.release(id, item);
            Ok(())
        };
        let results = Some(ids.into_iter().map(delete).map(status).collect());
        subscription.tidy(items, Instant::now());
        Response::of(&DeleteMonitoredItemsResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results,
            diagnostic_infos: None,
        })
    }

    /// The node of each of these items that exists.
    pub(in crate::server) fn nodes_of(
        &self,
        session: &Session,
        id: u32,
        wanted: impl Iterator<Item = u32>,
    ) -> Result<Vec<Option<NodeId>>, StatusCode> {
        let mut state = self.state.lock();
        let (_, items) = state.owned(session, id)?;
        let node = |item| Some(items.get_mut((id, item))?.node.clone());
        Ok(wanted.map(node).collect())
    }

    /// Our ids of a subscription's items, and the client's.
    pub(in crate::server) fn handles(
        &self,
        session: &Session,
        id: u32,
    ) -> Result<(Vec<u32>, Vec<u32>), StatusCode> {
        let mut state = self.state.lock();
        let (subscription, items) = state.owned(session, id)?;
        let keys = subscription.keys();
        Ok(keys
            .filter_map(|key| Some((key.1, items.get_mut(key)?.handle)))
            .unzip())
    }

    /// An item as it is asked for, but for its interval.
    fn item(
        &self,
        request: &MonitoredItemCreateRequest,
        (span, timestamps): Terms,
        graph: &Graph,
    ) -> Result<Item, StatusCode> {
        let (target, asked) = (&request.item_to_monitor, &request.requested_parameters);
        let attribute = attribute_id(target.attribute_id)?;
        let feed = match attribute {
            AttributeId::EventNotifier => {
                let notifier = graph
                    .node(&target.node_id)
                    .filter(|&it| Served::is_notifier(it));
                notifier.ok_or(StatusCode::BadNotReadable)?;
                Feed::Events(Listener::new(asked, &self.inbox.journal)?)
            }
            _ => {
                let wishes = Wishes::new(asked, attribute, span, timestamps)?;
                Feed::Values(Values::new(wishes))
            }
        };
        Ok(Item {
            node: target.node_id.clone(),
            attribute,
            range: target.index_range.clone(),
            handle: asked.client_handle,
            mode: request.monitoring_mode,
            interval: Duration::ZERO,
            feed,
            cost: cost(&target.node_id, asked),
            heaviest: 0,
            is_listed: false,
            bound: None,
            not_before: Instant::now(),
            due: Due::Never,
        })
    }
}

/// Adds an item with its first value.
fn add(
    subscription: &mut Subscription,
    items: &mut Items,
    (mut item, first): (Item, Sample),
    request: &MonitoredItemCreateRequest,
    view: &View,
) -> Result<MonitoredItemCreateResult, StatusCode> {
    item.heaviest = weight(&first);
    item.interval = interval(&request.requested_parameters, &item, subscription);
    items.check_room(&item)?;
    let (key, now) = (subscription.admit(&item)?, item.not_before);
    let result = MonitoredItemCreateResult {
        monitored_item_id: key.1,
        revised_sampling_interval: in_milliseconds(item.interval),
        revised_queue_size: count(item.queue_size()),
        ..MonitoredItemCreateResult::default()
    };
    if item.is_enabled() {
        subscription.offer(&mut item, first, DateTime::now());
    }
    items.add(key, item, view, now);
    subscription.take_note(key.1, items, now);
    Ok(result)
}

fn modify(
    subscription: &mut Subscription,
    items: &mut Items,
    request: &MonitoredItemModifyRequest,
    (span, timestamps): Terms,
) -> Result<MonitoredItemModifyResult, StatusCode> {
    let (key, asked) = (
        (subscription.id, request.monitored_item_id),
        &request.requested_parameters,
    );
    let item = items.get_mut(key).ok_or(NO_SUCH_ITEM)?;
    subscription.raise_cost(item, cost(&item.node, asked))?;
    match &mut item.feed {
        Feed::Events(listener) => listener.modify(asked)?,
        Feed::Values(values) => {
            let wishes = Wishes::new(asked, item.attribute, span, timestamps)?;
            values.modify(wishes, &mut subscription.queued);
        }
    }
    item.handle = asked.client_handle;
    item.interval = interval(asked, item, subscription);
    let result = MonitoredItemModifyResult {
        revised_sampling_interval: in_milliseconds(item.interval),
        revised_queue_size: count(item.queue_size()),
        ..MonitoredItemModifyResult::default()
    };
    items.hurry(key, Instant::now());
    Ok(result)
}

/// A negative one asks for the publishing interval. Events are not sampled.
fn interval(asked: &MonitoringParameters, item: &Item, subscription: &Subscription) -> Duration {
    let asked = bounded(asked.sampling_interval).unwrap_or(subscription.cadence.terms.interval);
    match item.feed {
        Feed::Events(_) => Duration::ZERO,
        Feed::Values(_) if ServerObject::is_clock(&item.node) => asked.max(CLOCK_INTERVAL),
        Feed::Values(_) => asked,
    }
}

/// About the bytes that an item takes, without its values.
fn cost(node: &NodeId, asked: &MonitoringParameters) -> usize {
    let codec = Response::codec();
    size_of::<Item>() + node.byte_len(&codec) + FILTER_GROWTH * asked.filter.byte_len(&codec)
}

/// What is wrong with the filter of an item that is refused for it.
fn why(status: StatusCode, asked: &MonitoringParameters) -> ExtensionObject {
    let filter = asked.filter.inner_as();
    let flawed = filter.filter(|_| status == StatusCode::BadEventFilterInvalid);
    flawed.map_or_else(ExtensionObject::null, |it| {
        ExtensionObject::new(events::review(it))
    })
}
