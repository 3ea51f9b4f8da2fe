//! A client that sends each request as the test spells it, Publish included.

use std::time::Duration;

use opcua::client::services::Read;
use opcua::core::{RequestMessage, ResponseMessage};
use opcua::types::*;
use uagraft_ua::client::{Client, Session};

use super::PATIENCE;

/// Sends `<Service>Request` with these fields, and gives the response.
macro_rules! ask {
    ($peer:expr, $service:ident, $request:ident { $($fields:tt)* }) => {{
        #[allow(clippy::needless_update, reason = "some callers name every field")]
        let request = $request { request_header: $peer.header(), $($fields)*, ..Default::default() };
        match $peer.send(request).await {
            opcua::core::ResponseMessage::$service(response) => *response,
            other => panic!("{:?}", other.response_header().service_result),
        }
    }};
}
pub(super) use ask;

pub(super) struct Peer {
    pub(super) session: Session,
    _client: Client,
}

impl Peer {
    pub(super) fn new(client: Client) -> Self {
        Self {
            session: client.session().unwrap(),
            _client: client,
        }
    }

    pub(super) fn header(&self) -> RequestHeader {
        let read = Read::new(self.session.stack()).timeout(PATIENCE);
        read.header().clone()
    }

    pub(super) async fn send(&self, request: impl Into<RequestMessage>) -> ResponseMessage {
        let channel = self.session.stack().channel();
        channel.send(request, PATIENCE).await.unwrap()
    }

    pub(super) async fn read(&self, target: ReadValueId) -> DataValue {
        self.session.read(vec![target]).await.unwrap().remove(0)
    }

    pub(super) async fn attribute(
        &self,
        id: impl Into<NodeId>,
        attribute: AttributeId,
    ) -> Result<Variant, StatusCode> {
        let read = self.read(ReadValueId::new(id.into(), attribute)).await;
        match read.status() {
            StatusCode::Good => Ok(read.value.unwrap_or_default()),
            status => Err(status),
        }
    }

    pub(super) async fn value(&self, id: impl Into<NodeId>) -> Result<Variant, StatusCode> {
        self.attribute(id, AttributeId::Value).await
    }

    pub(super) async fn write(
        &self,
        id: impl Into<NodeId>,
        range: &str,
        value: impl Into<Variant>,
    ) -> StatusCode {
        let request = writing(id.into(), range, value);
        self.session.write(vec![request]).await.unwrap()[0]
    }

    pub(super) async fn call(
        &self,
        object: impl Into<NodeId>,
        method: impl Into<NodeId>,
        inputs: Vec<Variant>,
    ) -> CallMethodResult {
        let request = (object.into(), method.into(), Some(inputs)).into();
        self.session.call(request).await.unwrap()
    }

    /// A subscription that outlasts any test, and sends no keep-alive but its first.
    pub(super) async fn subscribe(&self) -> Feed<'_> {
        let created = ask!(
            self,
            CreateSubscription,
            CreateSubscriptionRequest {
                requested_publishing_interval: 20.0,
                requested_max_keep_alive_count: 30_000,
                publishing_enabled: true
            }
        );
        Feed {
            peer: self,
            id: created.subscription_id,
        }
    }
}

pub(super) fn writing(node_id: NodeId, range: &str, value: impl Into<Variant>) -> WriteValue {
    WriteValue {
        node_id,
        attribute_id: AttributeId::Value as u32,
        index_range: range.parse().unwrap(),
        value: DataValue::value_only(value),
    }
}

pub(super) fn ranged(id: NodeId, range: &str) -> ReadValueId {
    ReadValueId {
        index_range: range.parse().unwrap(),
        ..id.into()
    }
}

/// Parameters with this sampling interval and queue size, and no filter.
pub(super) fn sampling(interval: Duration, queue_size: u32) -> MonitoringParameters {
    MonitoringParameters {
        sampling_interval: interval.as_secs_f64() * 1_000.0,
        queue_size,
        discard_oldest: true,
        ..MonitoringParameters::default()
    }
}

/// One subscription. Nothing is published but when the test asks.
pub(super) struct Feed<'a> {
    pub(super) peer: &'a Peer,
    pub(super) id: u32,
}

impl Feed<'_> {
    pub(super) async fn try_add(
        &self,
        target: impl Into<ReadValueId>,
        parameters: MonitoringParameters,
    ) -> MonitoredItemCreateResult {
        let item =
            MonitoredItemCreateRequest::new(target.into(), MonitoringMode::Reporting, parameters);
        let created = ask!(
            self.peer,
            CreateMonitoredItems,
            CreateMonitoredItemsRequest {
                subscription_id: self.id,
                timestamps_to_return: TimestampsToReturn::Both,
                items_to_create: Some(vec![item])
            }
        );
        created.results.unwrap().remove(0)
    }

    /// Gives the item's id and its first value.
    pub(super) async fn add(
        &self,
        target: impl Into<ReadValueId>,
        parameters: MonitoringParameters,
    ) -> (u32, DataValue) {
        let created = self.try_add(target, parameters).await;
        assert_eq!(created.status_code, StatusCode::Good);
        (created.monitored_item_id, self.one().await)
    }

    pub(super) async fn set_mode(&self, item: u32, monitoring_mode: MonitoringMode) {
        ask!(
            self.peer,
            SetMonitoringMode,
            SetMonitoringModeRequest {
                subscription_id: self.id,
                monitoring_mode,
                monitored_item_ids: Some(vec![item])
            }
        );
    }

    pub(super) async fn delete(self) {
        let subscription_ids = Some(vec![self.id]);
        ask!(
            self.peer,
            DeleteSubscriptions,
            DeleteSubscriptionsRequest { subscription_ids }
        );
    }

    /// The values of the next message that has any.
    pub(super) async fn next(&self) -> Vec<DataValue> {
        loop {
            let published = ask!(
                self.peer,
                Publish,
                PublishRequest {
                    subscription_acknowledgements: None
                }
            );
            let data = published.notification_message.notification_data;
            if let Some(data) = data.into_iter().flatten().next() {
                let changes = data.into_inner_as::<DataChangeNotification>().unwrap();
                return changes
                    .monitored_items
                    .into_iter()
                    .flatten()
                    .map(|item| item.value)
                    .collect();
            }
        }
    }

    /// The next message, which must have exactly one value.
    pub(super) async fn one(&self) -> DataValue {
        let mut values = self.next().await;
        assert_eq!(values.len(), 1, "{values:?}");
        values.remove(0)
    }

    /// All that comes, up to and including this value.
    pub(super) async fn until(&self, last: impl Into<Variant>) -> Vec<DataValue> {
        let (last, mut values) = (Some(last.into()), Vec::<DataValue>::new());
        while values.last().is_none_or(|value| value.value != last) {
            values.extend(self.next().await);
        }
        values
    }
}
