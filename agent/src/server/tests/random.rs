//! Random requests about subscriptions, with changes between them.

use std::collections::BTreeMap;
use std::time::Duration;

use opcua::core::{RequestMessage, ResponseMessage};
use opcua::types::*;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::peer::{Feed, sampling};
use super::plant::{LEVEL, at};
use super::{Bench, wait_until};
use crate::source::Sample;

const MODES: [MonitoringMode; 3] = [
    MonitoringMode::Disabled,
    MonitoringMode::Sampling,
    MonitoringMode::Reporting,
];
/// The ids that requests name. Some are of items that are gone, or yet to come.
const IDS: u32 = 12;

fn request(feed: &Feed<'_>, node: NodeId, random: &mut TestRng) -> RequestMessage {
    let (request_header, subscription_id) = (feed.peer.header(), feed.id);
    let mut below = |end: u32| random.next_u32() % end;
    let (id, other) = (below(IDS), below(IDS));
    let monitoring_mode = MODES[below(3) as usize];
    let requested_parameters = MonitoringParameters {
        discard_oldest: below(2) == 0,
        ..sampling(Duration::from_millis(below(3).into()), below(4))
    };
    match below(8) {
        0 | 1 => {
            let item =
                MonitoredItemCreateRequest::new(node.into(), monitoring_mode, requested_parameters);
            RequestMessage::from(CreateMonitoredItemsRequest {
                request_header,
                subscription_id,
                items_to_create: Some(vec![item]),
                ..Default::default()
            })
        }
        2 => RequestMessage::from(ModifyMonitoredItemsRequest {
            request_header,
            subscription_id,
            items_to_modify: Some(vec![MonitoredItemModifyRequest {
                monitored_item_id: id,
                requested_parameters,
            }]),
            ..Default::default()
        }),
        3 | 4 => RequestMessage::from(SetMonitoringModeRequest {
            request_header,
            subscription_id,
            monitoring_mode,
            monitored_item_ids: Some(vec![id, other]),
        }),
        5 => RequestMessage::from(SetTriggeringRequest {
            request_header,
            subscription_id,
            triggering_item_id: id,
            links_to_add: Some(vec![other]),
            links_to_remove: Some(vec![below(IDS)]),
        }),
        6 => RequestMessage::from(DeleteMonitoredItemsRequest {
            request_header,
            subscription_id,
            monitored_item_ids: Some(vec![id]),
        }),
        _ => RequestMessage::from(SetPublishingModeRequest {
            request_header,
            publishing_enabled: below(2) == 0,
            subscription_ids: Some(vec![subscription_id]),
        }),
    }
}

/// Has every item report, under its own id, and gives those ids.
async fn report_all(feed: &Feed<'_>) -> Vec<u32> {
    let (peer, subscription_id) = (feed.peer, feed.id);
    let listed = peer.call(
        ObjectId::Server,
        MethodId::Server_GetMonitoredItems,
        vec![feed.id.into()],
    );
    let ids = listed.await.output_arguments.unwrap().remove(0);
    let ids: Vec<u32> = ids.try_cast_to().unwrap();
    for &id in &ids {
        feed.set_mode(id, MonitoringMode::Reporting).await;
        let item = MonitoredItemModifyRequest {
            monitored_item_id: id,
            requested_parameters: MonitoringParameters {
                client_handle: id,
                ..sampling(Duration::ZERO, 3)
            },
        };
        let modify = ModifyMonitoredItemsRequest {
            request_header: peer.header(),
            subscription_id,
            items_to_modify: Some(vec![item]),
            ..Default::default()
        };
        peer.send(modify).await;
    }
    let enable = SetPublishingModeRequest {
        request_header: peer.header(),
        publishing_enabled: true,
        subscription_ids: Some(vec![subscription_id]),
    };
    peer.send(enable).await;
    ids
}

#[tokio::test]
async fn whatever_is_done_to_items_each_ends_with_the_last_value_and_none_goes_back() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    for seed in 0..12 {
        let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
        let (feed, mut level) = (peer.subscribe().await, 0.0);
        for _ in 0..60 {
            level += 1.0;
            plant.set(LEVEL, Sample::good(level, at(1)));
            peer.send(request(&feed, plant.id(LEVEL), &mut random))
                .await;
        }
        let ids = report_all(&feed).await;
        let mut seen = BTreeMap::from_iter(ids.into_iter().map(|id| (id, 0.0)));
        assert!(!seen.is_empty());
        while seen.values().any(|&it| it < level) {
            let publish = PublishRequest {
                request_header: peer.header(),
                subscription_acknowledgements: None,
            };
            let ResponseMessage::Publish(published) = peer.send(publish).await else {
                panic!("seed {seed}");
            };
            let changes = published.notification_message.into_notifications();
            for change in changes
                .into_iter()
                .flat_map(|it| it.0)
                .flat_map(|it| it.monitored_items.unwrap())
            {
                let value = change.value.value.unwrap().as_f64().unwrap();
                let last = seen.insert(change.client_handle, value).unwrap();
                assert!(last < value, "seed {seed}: {value} after {last}");
            }
        }
        feed.delete().await;
        wait_until(|| plant.device.watched.lock().is_empty()).await;
    }
}
