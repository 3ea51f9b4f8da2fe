use std::collections::BTreeSet;
use std::time::Duration;

use opcua::types::*;

use super::peer::{Feed, ask, ranged, sampling};
use super::plant::{self, COUNT, CURVE, GRID, LABEL, LEVEL, Plant, at};
use super::{Bench, plain, wait_until};
use crate::source::Sample;

const AT_ONCE: Duration = Duration::ZERO;
const SLOWLY: Duration = Duration::from_millis(100);
const GOOD: StatusCode = StatusCode::Good;
const LAST: StatusCode = StatusCode::UncertainNoCommunicationLastUsableValue;

fn filtered(deadband: DeadbandType, deadband_value: f64) -> MonitoringParameters {
    let filter = DataChangeFilter {
        trigger: DataChangeTrigger::StatusValue,
        deadband_type: deadband as u32,
        deadband_value,
    };
    MonitoringParameters {
        filter: ExtensionObject::from_message(filter),
        ..sampling(AT_ONCE, 100)
    }
}

/// Sets a sample, and lets the server see it before the next. A request is answered after that.
async fn step(feed: &Feed<'_>, plant: &Plant, point: u32, sample: Sample) {
    plant.set(point, sample);
    feed.peer.read(plant.id(point).into()).await;
}

fn plain_all(values: Vec<DataValue>) -> Vec<(Variant, StatusCode)> {
    values.into_iter().map(plain).collect()
}

#[tokio::test]
async fn every_change_arrives_in_order_with_its_own_source_time() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    let (_, first) = feed.add(plant.id(LEVEL), sampling(AT_ONCE, 100)).await;
    assert_eq!(
        (first.value, first.source_timestamp),
        (Some(1.5.into()), Some(at(0)))
    );
    for (value, time) in [(2.0, 1), (2.0, 2), (3.0, 2), (2.0, 3)] {
        step(&feed, plant, LEVEL, Sample::good(value, at(time))).await;
    }
    plant.set(LEVEL, Sample::good(9.0, at(4)));
    let seen: Vec<_> = feed
        .until(9.0)
        .await
        .into_iter()
        .map(|v| (v.value.unwrap(), v.source_timestamp.unwrap()))
        .collect();
    assert_eq!(
        seen,
        [(2.0, 1), (3.0, 2), (2.0, 3), (9.0, 4)].map(|(value, time)| (value.into(), at(time)))
    );
}

#[tokio::test]
async fn the_last_value_of_a_burst_arrives_with_its_own_source_time() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    feed.add(plant.id(LEVEL), sampling(SLOWLY, 1)).await;
    let soon = at(0) + chrono::Duration::milliseconds(10);
    step(&feed, plant, LEVEL, Sample::good(2.0, at(0))).await;
    step(&feed, plant, LEVEL, Sample::good(3.0, soon)).await;
    assert_eq!(
        feed.until(3.0).await.pop().unwrap().source_timestamp,
        Some(soon)
    );
}

#[tokio::test]
async fn a_slow_sampling_interval_is_honoured() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    feed.add(plant.id(LEVEL), sampling(Duration::from_hours(1), 100))
        .await;
    feed.add(plant.id(COUNT), sampling(AT_ONCE, 100)).await;
    for value in [2.0, 3.0, 4.0] {
        step(&feed, plant, LEVEL, Sample::good(value, at(1))).await;
    }
    plant.set(COUNT, Sample::good(8_i16, at(1)));
    let mut seen = Vec::new();
    while !seen.contains(&(8_i16.into(), GOOD)) {
        seen.extend(plain_all(feed.next().await));
    }
    seen.retain(|(value, _)| *value != 8_i16.into());
    assert_eq!(seen, [(2.0.into(), GOOD)]);
}

#[tokio::test]
async fn a_value_keeps_its_source_time_whatever_the_interval_and_the_devices_clock() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    let expect = async |value: f64, time| {
        plant.set(LEVEL, Sample::good(value, time));
        let seen = feed.one().await;
        assert_eq!(
            (seen.value, seen.source_timestamp),
            (Some(value.into()), Some(time))
        );
    };
    let as_published = MonitoringParameters {
        sampling_interval: -1.0,
        ..sampling(AT_ONCE, 1)
    };
    let created = feed.try_add(plant.id(LEVEL), as_published).await;
    assert_eq!(created.revised_sampling_interval, 20.0);
    feed.one().await;
    expect(2.0, at(9)).await;
    expect(3.0, at(1)).await;

    let slower = MonitoredItemModifyRequest {
        monitored_item_id: created.monitored_item_id,
        requested_parameters: sampling(SLOWLY, 1),
    };
    let modified = ask!(
        peer,
        ModifyMonitoredItems,
        ModifyMonitoredItemsRequest {
            subscription_id: feed.id,
            timestamps_to_return: TimestampsToReturn::Both,
            items_to_modify: Some(vec![slower])
        }
    );
    assert_eq!(
        modified.results.unwrap()[0].revised_sampling_interval,
        100.0
    );
    expect(4.0, at(1)).await;
}

#[tokio::test]
async fn a_change_of_status_alone_is_reported() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    for parameters in [sampling(AT_ONCE, 1), filtered(DeadbandType::Absolute, 50.0)] {
        let feed = peer.subscribe().await;
        feed.add(plant.id(LEVEL), parameters).await;
        let (lost, broken) = (StatusCode::BadNoCommunication, StatusCode::BadSensorFailure);
        for status in [LAST, GOOD, LAST, lost, broken, lost, GOOD] {
            let sample = Sample::new(1.5, status, at(0));
            plant.set(LEVEL, sample.clone());
            assert_eq!(plain(feed.one().await), (sample.value, status));
        }
        feed.delete().await;
    }
}

#[tokio::test]
async fn a_queue_of_one_holds_the_latest_value_with_an_unmarked_status() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    feed.add(plant.id(LEVEL), sampling(AT_ONCE, 1)).await;
    for value in [2.0, 3.0, 4.0] {
        step(&feed, plant, LEVEL, Sample::good(value, at(1))).await;
    }
    assert_eq!(plain(feed.one().await), (4.0.into(), GOOD));
}

#[tokio::test]
async fn a_block_of_a_matrix_can_be_watched() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let (feed, block) = (peer.subscribe().await, ranged(plant.id(GRID), "0:1,1:2"));
    let (_, first) = feed.add(block.clone(), sampling(AT_ONCE, 1)).await;
    assert_eq!(first.value.as_ref().unwrap().as_array().unwrap().len(), 4);
    assert_eq!(first.value, peer.read(block).await.value);
}

#[tokio::test]
async fn a_deadband_counts_from_the_last_value_reported() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    // The range of Level is 200 wide.
    for parameters in [
        filtered(DeadbandType::Absolute, 10.0),
        filtered(DeadbandType::Percent, 5.0),
    ] {
        plant.set(LEVEL, Sample::good(0.0, at(0)));
        let feed = peer.subscribe().await;
        feed.add(plant.id(LEVEL), parameters).await;
        for value in [6.0, 12.0, 18.0, 3.0, 1.0, 99.0] {
            step(&feed, plant, LEVEL, Sample::good(value, at(1))).await;
        }
        assert_eq!(
            plain_all(feed.until(99.0).await),
            [12.0, 1.0, 99.0].map(|value| (value.into(), GOOD))
        );
        let no_range = feed
            .try_add(plant.id(COUNT), filtered(DeadbandType::Percent, 5.0))
            .await;
        assert_eq!(no_range.status_code, StatusCode::BadDeadbandFilterInvalid);
        feed.delete().await;
    }
}

#[tokio::test]
async fn not_a_number_passes_any_deadband_coming_and_going() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    feed.add(plant.id(LEVEL), filtered(DeadbandType::Absolute, 10.0))
        .await;
    plant.set(LEVEL, Sample::good(f64::NAN, at(1)));
    let last = feed.next().await.pop().unwrap();
    assert!(matches!(last.value, Some(Variant::Double(value)) if value.is_nan()));
    plant.set(LEVEL, Sample::good(2.0, at(2)));
    assert_eq!(feed.next().await.pop().unwrap().value, Some(2.0.into()));
}

#[tokio::test]
async fn an_index_range_is_applied_once_and_hides_other_elements_but_no_status() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    let (_, first) = feed
        .add(ranged(plant.id(CURVE), "5:7"), sampling(AT_ONCE, 1))
        .await;
    assert_eq!(plain(first), (vec![5, 6, 7].into(), GOOD));

    let mut curve: Vec<i32> = (0..10).collect();
    curve[0] = -1;
    step(&feed, plant, CURVE, Sample::good(curve.clone(), at(1))).await;
    curve[6] = 60;
    plant.set(CURVE, Sample::good(curve.clone(), at(2)));
    assert_eq!(feed.one().await.value, Some(vec![5, 60, 7].into()));

    curve[0] = -2;
    plant.set(CURVE, Sample::new(curve, LAST, at(2)));
    assert_eq!(plain(feed.one().await), (vec![5, 60, 7].into(), LAST));
    let (lost, off) = (StatusCode::BadNoCommunication, StatusCode::BadOutOfService);
    plant.set(CURVE, Sample::bad(lost));
    assert_eq!(plain(feed.one().await), (Variant::Empty, lost));
    plant.set(CURVE, Sample::bad(off));
    assert_eq!(plain(feed.one().await), (Variant::Empty, off));
}

#[tokio::test]
async fn an_item_that_cannot_be_served_says_why() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    let events = ReadValueId::new(ObjectId::Server.into(), AttributeId::EventNotifier);
    for (target, status) in [
        (
            NodeId::new(plant.namespace, "Nothing").into(),
            StatusCode::BadNodeIdUnknown,
        ),
        (plant.root().into(), StatusCode::BadAttributeIdInvalid),
        (events, StatusCode::BadMonitoredItemFilterInvalid),
    ] {
        assert_eq!(
            feed.try_add(target, sampling(AT_ONCE, 1)).await.status_code,
            status
        );
    }
    // The first ends inside a character.
    for target in [ranged(plant.id(LABEL), "0:1"), ranged(plant.id(GRID), "1")] {
        let (_, first) = feed.add(target, sampling(AT_ONCE, 1)).await;
        assert_eq!(first.status(), StatusCode::BadIndexRangeNoData);
    }
}

#[tokio::test]
async fn an_item_outlives_its_node_and_follows_the_next_with_that_id() {
    let (bench, peer) = &Bench::open().await;
    let oven = Plant::mount(&bench.space, "oven");
    let feed = peer.subscribe().await;
    feed.add(oven.id(LEVEL), sampling(AT_ONCE, 10)).await;
    drop(oven);
    assert_eq!(
        plain(feed.one().await),
        (Variant::Empty, StatusCode::BadNodeIdUnknown)
    );

    let mut oven = Plant::mount(&bench.space, "oven");
    assert_eq!(plain(feed.one().await), (1.5.into(), GOOD));
    let nodes = plant::nodes(oven.namespace, "oven");
    oven.mount.replace(nodes, oven.device.clone()).unwrap();
    step(&feed, &oven, LEVEL, Sample::good(2.0, at(1))).await;
    oven.set(LEVEL, Sample::good(3.0, at(2)));
    assert_eq!(
        plain_all(feed.until(3.0).await),
        [(2.0.into(), GOOD), (3.0.into(), GOOD)]
    );
    assert_eq!(*oven.device.watched.lock(), BTreeSet::from([LEVEL]));
}

#[tokio::test]
async fn the_namespaces_and_the_clock_can_be_watched() {
    let (bench, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    feed.add(
        NodeId::from(VariableId::Server_NamespaceArray),
        sampling(AT_ONCE, 1),
    )
    .await;
    let _oven = Plant::mount(&bench.space, "oven");
    let uris = feed.one().await.value.unwrap();
    assert_eq!(uris.as_array().unwrap().last(), Some(&"urn:oven".into()));

    let clock = NodeId::from(VariableId::Server_ServerStatus_CurrentTime);
    let (_, first) = feed.add(clock, sampling(AT_ONCE, 1)).await;
    assert_ne!(feed.one().await.value, first.value);
}

#[tokio::test]
async fn a_source_is_told_while_anyone_watches() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let is_watched = || plant.device.watched.lock().contains(&LEVEL);
    let feed = peer.subscribe().await;
    let (one, _) = feed.add(plant.id(LEVEL), sampling(AT_ONCE, 1)).await;
    let (other, _) = feed.add(plant.id(LEVEL), sampling(AT_ONCE, 1)).await;
    ask!(
        peer,
        DeleteMonitoredItems,
        DeleteMonitoredItemsRequest {
            subscription_id: feed.id,
            monitored_item_ids: Some(vec![one])
        }
    );
    assert!(is_watched());
    feed.set_mode(other, MonitoringMode::Disabled).await;
    assert!(!is_watched());

    // An item that is enabled again reports its value, changed or not.
    feed.set_mode(other, MonitoringMode::Reporting).await;
    assert_eq!(plain(feed.one().await), (1.5.into(), GOOD));
    assert!(is_watched());
}

#[tokio::test]
async fn a_subscription_that_expires_frees_its_items() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    feed.add(plant.id(LEVEL), sampling(AT_ONCE, 1)).await;
    ask!(
        peer,
        ModifySubscription,
        ModifySubscriptionRequest {
            subscription_id: feed.id,
            requested_max_keep_alive_count: 1
        }
    );
    wait_until(|| plant.device.watched.lock().is_empty()).await;
}

#[tokio::test]
async fn values_are_sent_again_on_request() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let feed = peer.subscribe().await;
    let (item, _) = feed.add(plant.id(LEVEL), sampling(AT_ONCE, 1)).await;
    let call = |method: MethodId, id: u32| peer.call(ObjectId::Server, method, vec![id.into()]);

    let listed = call(MethodId::Server_GetMonitoredItems, feed.id).await;
    assert_eq!(listed.output_arguments.unwrap()[0], vec![item].into());
    let foreign = call(MethodId::Server_ResendData, feed.id + 1).await;
    assert_eq!(foreign.status_code, StatusCode::BadSubscriptionIdInvalid);
    call(MethodId::Server_ResendData, feed.id).await;
    assert_eq!(plain(feed.one().await), (1.5.into(), GOOD));
}

#[tokio::test]
async fn nothing_is_published_more_often_than_the_tick() {
    let (_bench, peer) = &Bench::open().await;
    let created = ask!(
        peer,
        CreateSubscription,
        CreateSubscriptionRequest {
            requested_publishing_interval: 1.0
        }
    );
    assert_eq!(created.revised_publishing_interval, 10.0);
}
