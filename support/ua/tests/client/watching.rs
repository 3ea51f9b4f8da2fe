//! Subscriptions across the server's restart.

use std::time::Duration;

use opcua::types::{DataValue, StatusCode, WriteValue};
use uagraft_ua::client::{Change, Watch};

use crate::plant::{BOILER, MIXER, PATIENCE, Plant};
use crate::{boiler, connect, stable_id};

/// None for an interruption.
async fn next(watch: &mut Watch) -> Option<(usize, DataValue)> {
    match tokio::time::timeout(PATIENCE, watch.next()).await.unwrap() {
        Change::Value(index, value) => Some((index, value)),
        _ => None,
    }
}

#[tokio::test]
async fn changes_flow_again_after_a_restart_that_renumbers_the_namespaces() {
    let mut plant = Plant::start().await;
    let client = connect(&plant).await;
    let level = stable_id(&client, boiler("Level"));
    let mut watch = client.watch(vec![level.clone()], Duration::from_millis(10));
    assert_eq!(next(&mut watch).await.unwrap().1.value, Some(1.5.into()));

    plant.restart(&[MIXER, BOILER]).await;
    assert!(next(&mut watch).await.is_none());
    assert_eq!(next(&mut watch).await.unwrap().1.value, Some(1.5.into()));

    // The test server may lose a change that follows another within its sampling interval.
    let session = client.session().unwrap();
    let node = session.node_id(&level).unwrap();
    let keep_writing = async {
        for value in 2.. {
            let write = WriteValue::value_attr(node.clone(), f64::from(value).into());
            session.write(vec![write]).await.unwrap();
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    tokio::select! {
        () = keep_writing => {}
        change = next(&mut watch) => assert_ne!(change.unwrap().1.value, Some(1.5.into())),
    }
}

#[tokio::test]
async fn a_missing_node_is_reported_and_stops_no_other() {
    let plant = Plant::start().await;
    let client = connect(&plant).await;
    let nodes = ["Absent", "Name"].map(|name| stable_id(&client, boiler(name)));
    let mut watch = client.watch(nodes.to_vec(), Duration::from_millis(10));
    let mut changes = [
        next(&mut watch).await.unwrap(),
        next(&mut watch).await.unwrap(),
    ];
    changes.sort_by_key(|(index, _)| *index);
    assert_eq!(changes[0].1.status(), StatusCode::BadNodeIdUnknown);
    assert_eq!(changes[1].1.value, Some("Kessel".into()));
}
