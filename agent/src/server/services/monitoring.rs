//! Creating and modifying monitored items: what may have to wait for a source, before they change.

use hashbrown::HashMap;
use opcua::types::{
    CreateMonitoredItemsRequest, CreateMonitoredItemsResponse, DataChangeFilter, DeadbandType,
    ModifyMonitoredItemsRequest, ModifyMonitoredItemsResponse, MonitoringParameters, NodeId,
    QualifiedName, Range, ReferenceTypeId, ResponseHeader, Variant,
};
use uagraft_ua::server::Response;

use super::{Answer, Visit, operations, read};
use crate::security::Role;
use crate::server::attributes::to_fetch;
use crate::server::subscriptions::Order;
use crate::source::{NodeRef, Sample, fetch};

impl Visit<'_> {
    pub(super) async fn create_items(&self, request: CreateMonitoredItemsRequest) -> Answer {
        let timestamps = read::checked(request.timestamps_to_return)?;
        let wanted = operations(request.items_to_create)?;
        let role = self.admit(Role::Read).map(|grant| grant.role());
        let mut spans = HashMap::new();
        if role.is_ok() {
            // So that an item's first value is a real one, and not word that none has come yet.
            let targets = wanted.iter().map(|it| &it.item_to_monitor);
            fetch(to_fetch(&self.graph, targets), f64::MAX).await;
            let nodes = wanted.iter().map(|it| Some(&it.item_to_monitor.node_id));
            let parameters = wanted.iter().map(|it| &it.requested_parameters);
            spans = self.spans(nodes.zip(parameters)).await;
        }
        let order = Order {
            subscription: request.subscription_id,
            timestamps,
            spans,
        };
        let subscriptions = &self.services.subscriptions;
        let mut results = Vec::with_capacity(wanted.len());
        while results.len() < wanted.len() {
            if !results.is_empty() {
                tokio::task::yield_now().await;
            }
            subscriptions.create_items(&self.session, role, &order, &wanted, &mut results)?;
        }
        Response::of(&CreateMonitoredItemsResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results: Some(results),
            diagnostic_infos: None,
        })
    }

    pub(super) async fn modify_items(&self, request: ModifyMonitoredItemsRequest) -> Answer {
        let timestamps = read::checked(request.timestamps_to_return)?;
        let wanted = operations(request.items_to_modify)?;
        self.admit(Role::Read)?;
        let (subscriptions, subscription) = (&self.services.subscriptions, request.subscription_id);
        let ids = wanted.iter().map(|it| it.monitored_item_id);
        let nodes = subscriptions.nodes_of(&self.session, subscription, ids)?;
        let parameters = wanted.iter().map(|it| &it.requested_parameters);
        let spans = self.spans(nodes.iter().map(Option::as_ref).zip(parameters));
        let order = Order {
            subscription,
            timestamps,
            spans: spans.await,
        };
        Response::of(&ModifyMonitoredItemsResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results: Some(subscriptions.modify_items(&self.session, &order, wanted)?),
            diagnostic_infos: None,
        })
    }

    /// The width of the EURange of those nodes that get a percent deadband, by their place.
    fn spans<'a>(
        &'a self,
        items: impl Iterator<Item = (Option<&'a NodeId>, &'a MonitoringParameters)>,
    ) -> impl Future<Output = HashMap<usize, f64>> + 'a {
        let relative = items.enumerate().filter(|(_, (_, how))| is_relative(how));
        let ranges = relative.filter_map(|(at, (id, _))| Some((at, self.range_of(id?)?)));
        let ranges = Vec::from_iter(ranges);
        async move {
            let mut fetched = fetch(ranges.clone(), f64::MAX).await;
            let span = |(at, node): (usize, NodeRef<'_>)| {
                let sample = fetched.remove(&at).unwrap_or_else(|| node.sample());
                Some((at, width(&sample)?))
            };
            ranges.into_iter().filter_map(span).collect()
        }
    }

    fn range_of<'a>(&'a self, id: &'a NodeId) -> Option<NodeRef<'a>> {
        let (view, name) = (self.graph.view(), QualifiedName::new(0, "EURange"));
        let references = view.references(id);
        let properties =
            references.filter(|it| it.is_forward && *it.kind == ReferenceTypeId::HasProperty);
        let mut properties = properties.filter_map(|it| view.node(it.target));
        properties.find(|property| property.is_named(&name))
    }
}

fn is_relative(parameters: &MonitoringParameters) -> bool {
    let filter = parameters.filter.inner_as::<DataChangeFilter>();
    filter.is_some_and(|it| it.deadband_type == DeadbandType::Percent as u32)
}

fn width(sample: &Sample) -> Option<f64> {
    let Variant::ExtensionObject(object) = &sample.value else {
        return None;
    };
    let range = object.inner_as::<Range>()?;
    Some((range.high - range.low).abs()).filter(|width| width.is_finite())
}
