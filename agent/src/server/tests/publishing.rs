//! Messages, their numbers, and what becomes of a subscription without its Session.

use std::time::Duration;

use opcua::core::ResponseMessage;
use opcua::types::*;

use super::peer::{Feed, Peer, ask, ranged, sampling};
use super::plant::{COUNT, CURVE, GRID, LEVEL, at};
use super::{Bench, plain, unsecured};
use crate::server::SecurityMode;
use crate::server::limits::TIME_TO_RETURN;
use crate::source::Sample;

const AT_ONCE: Duration = Duration::ZERO;

impl Feed<'_> {
    /// Acknowledges these messages, and gives the next.
    async fn publish(&self, taken: &[u32]) -> PublishResponse {
        let acknowledge = |&sequence_number| SubscriptionAcknowledgement {
            subscription_id: self.id,
            sequence_number,
        };
        let subscription_acknowledgements = Some(taken.iter().map(acknowledge).collect());
        ask!(
            self.peer,
            Publish,
            PublishRequest {
                subscription_acknowledgements
            }
        )
    }

    async fn republish(&self, number: u32) -> Result<NotificationMessage, StatusCode> {
        let request = RepublishRequest {
            request_header: self.peer.header(),
            subscription_id: self.id,
            retransmit_sequence_number: number,
        };
        match self.peer.send(request).await {
            ResponseMessage::Republish(response) => Ok(response.notification_message),
            other => Err(other.response_header().service_result),
        }
    }
}

async fn transfer(id: u32, to: &Peer) -> TransferResult {
    let transferred = ask!(
        to,
        TransferSubscriptions,
        TransferSubscriptionsRequest {
            subscription_ids: Some(vec![id]),
            send_initial_values: true
        }
    );
    transferred.results.unwrap().remove(0)
}

#[tokio::test]
async fn a_message_can_be_had_again_until_it_is_acknowledged_and_a_keep_alive_uses_no_number() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    let keep_alive = feed.publish(&[]).await.notification_message;
    assert_eq!(keep_alive.sequence_number, 1);
    assert_eq!(keep_alive.notification_data, Some(vec![]));

    feed.try_add(plant.id(LEVEL), sampling(AT_ONCE, 1)).await;
    let first = feed.publish(&[]).await;
    assert_eq!(first.available_sequence_numbers, Some(vec![1]));
    assert_eq!(feed.republish(1).await, Ok(first.notification_message));

    plant.set(LEVEL, Sample::good(2.0, at(1)));
    let second = feed.publish(&[1, 7]).await;
    let unknown = StatusCode::BadSequenceNumberUnknown;
    assert_eq!(second.results, Some(vec![StatusCode::Good, unknown]));
    assert_eq!(second.available_sequence_numbers, Some(vec![2]));
    assert_eq!(
        feed.republish(1).await,
        Err(StatusCode::BadMessageNotAvailable)
    );
}

#[tokio::test]
async fn what_does_not_fit_a_message_follows_it_at_once() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    for point in [LEVEL, COUNT] {
        feed.try_add(plant.id(point), sampling(AT_ONCE, 1)).await;
    }
    // The first message keeps its time, and no other cycle ends in this test.
    ask!(
        peer,
        ModifySubscription,
        ModifySubscriptionRequest {
            subscription_id: feed.id,
            requested_publishing_interval: 3_600_000.0,
            max_notifications_per_publish: 1
        }
    );
    assert!(feed.publish(&[]).await.more_notifications);
    assert!(!feed.publish(&[]).await.more_notifications);
}

#[tokio::test]
async fn an_item_that_only_samples_reports_when_its_trigger_does() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    let (trigger, _) = feed.add(plant.id(COUNT), sampling(AT_ONCE, 1)).await;
    let (linked, _) = feed.add(plant.id(LEVEL), sampling(AT_ONCE, 1)).await;
    feed.set_mode(linked, MonitoringMode::Sampling).await;
    plant.set(LEVEL, Sample::good(2.0, at(1)));
    plant.set(COUNT, Sample::good(8_i16, at(1)));
    assert_eq!(feed.one().await.value, Some(8_i16.into()));

    let links = ask!(
        peer,
        SetTriggering,
        SetTriggeringRequest {
            subscription_id: feed.id,
            triggering_item_id: trigger,
            links_to_add: Some(vec![linked, 99])
        }
    );
    let unknown = StatusCode::BadMonitoredItemIdInvalid;
    assert_eq!(links.add_results, Some(vec![StatusCode::Good, unknown]));
    plant.set(COUNT, Sample::good(9_i16, at(2)));
    let values = Vec::from_iter(feed.next().await.into_iter().map(|it| plain(it).0));
    assert_eq!(values, [9_i16.into(), 2.0.into()]);
}

#[tokio::test]
async fn a_subscription_moves_to_another_session_of_its_application_and_the_old_one_is_told() {
    let mut settings = unsecured("127.0.0.1:0");
    settings.security.push(SecurityMode::Sign);
    let bench = Bench::start(settings).await;
    let host = bench.server.host();
    host.store().trust(host.identity().certificate()).unwrap();
    let signed = async || bench.connect_in(MessageSecurityMode::Sign).await;
    let (old, heir, stranger) = (
        signed().await,
        signed().await,
        bench.connect_in(MessageSecurityMode::None).await,
    );

    let feed = old.subscribe().await;
    feed.add(bench.plant.id(LEVEL), sampling(AT_ONCE, 1)).await;
    let refused = transfer(feed.id, &stranger).await.status_code;
    assert_eq!(refused, StatusCode::BadUserAccessDenied);
    let moved = transfer(feed.id, &heir).await;
    assert_eq!(moved.available_sequence_numbers, Some(vec![1]));

    let notice = feed.publish(&[]).await.notification_message;
    let notice = notice.notification_data.unwrap().remove(0);
    let notice = notice.into_inner_as::<StatusChangeNotification>().unwrap();
    assert_eq!(notice.status, StatusCode::GoodSubscriptionTransferred);
    assert_eq!(
        feed.republish(1).await,
        Err(StatusCode::BadSubscriptionIdInvalid)
    );
    let feed = Feed {
        peer: &heir,
        ..feed
    };
    assert_eq!(feed.one().await.value, Some(1.5.into()));
}

#[tokio::test]
async fn subscriptions_that_were_left_behind_give_way_once_their_client_has_had_its_time() {
    let bench = Bench::start(unsecured("127.0.0.1:0")).await;
    let create = async |peer: &Peer| {
        let request = CreateSubscriptionRequest {
            request_header: peer.header(),
            requested_publishing_interval: 3_600_000.0,
            ..Default::default()
        };
        peer.send(request).await.response_header().service_result
    };
    for _ in 0..10 {
        let peer = bench.connect(None).await.unwrap();
        for _ in 0..100 {
            assert_eq!(create(&peer).await, StatusCode::Good);
        }
        assert_eq!(create(&peer).await, StatusCode::BadTooManySubscriptions);
        let delete_subscriptions = false;
        ask!(
            peer,
            CloseSession,
            CloseSessionRequest {
                delete_subscriptions
            }
        );
    }
    tokio::time::pause();
    tokio::time::advance(TIME_TO_RETURN).await;
    tokio::time::resume();
    let peer = bench.connect(None).await.unwrap();
    assert_eq!(create(&peer).await, StatusCode::Good);
}

#[tokio::test]
async fn many_elements_of_a_long_array_can_be_read_and_watched_each_by_itself() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    plant.set(CURVE, Sample::good(Vec::from_iter(0..60_000), at(1)));
    // Each is in another variable than the one before it.
    let target = |at: i32| match at % 2 {
        0 => ranged(plant.id(CURVE), &at.to_string()),
        _ => ranged(plant.id(GRID), "0,0"),
    };
    let read = peer
        .session
        .read((0..120).map(target).collect())
        .await
        .unwrap();
    assert_eq!(read[118].value, Some(vec![118].into()));

    let feed = peer.subscribe().await;
    let item = |at| {
        MonitoredItemCreateRequest::new(target(at), MonitoringMode::Reporting, sampling(AT_ONCE, 1))
    };
    let created = ask!(
        peer,
        CreateMonitoredItems,
        CreateMonitoredItemsRequest {
            subscription_id: feed.id,
            items_to_create: Some((0..120).map(item).collect())
        }
    );
    assert!(
        created
            .results
            .unwrap()
            .iter()
            .all(|it| it.status_code.is_good())
    );
    let mut watched = Vec::new();
    while watched.len() < read.len() {
        watched.extend(feed.next().await);
    }
    assert!(
        watched
            .into_iter()
            .map(plain)
            .eq(read.into_iter().map(plain))
    );
}
