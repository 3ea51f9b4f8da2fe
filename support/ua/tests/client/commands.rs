//! A write is sent once or never.

use std::time::{Duration, Instant};

use futures::FutureExt;
use opcua::types::{StatusCode, WriteValue};
use uagraft_ua::client::{Client, Error, Session};

use crate::plant::{BOILER, Plant, until};
use crate::{boiler, connect, options, read};

async fn pulse(session: &Session) -> Result<Vec<StatusCode>, Error> {
    session
        .write(vec![WriteValue::value_attr(boiler("Pulse"), true.into())])
        .await
}

/// Whatever was still to be sent has arrived by the time that this is answered.
async fn settle(client: &Client) {
    read(&client.connected().await, boiler("Level")).await;
}

#[tokio::test]
async fn a_write_while_disconnected_fails_at_once_and_is_not_held() {
    let mut plant = Plant::start().await;
    let client = connect(&plant).await;
    let old = client.session().unwrap();
    plant.stop();
    until(|| client.session().is_err()).await;

    let error = pulse(&old).now_or_never().unwrap().unwrap_err();
    assert_eq!(error.status(), StatusCode::BadNoCommunication);
    plant.restart(&[BOILER]).await;
    settle(&client).await;
    assert!(pulse(&old).await.is_err());
    assert_eq!(plant.pulses(), 0);
}

#[tokio::test]
async fn a_write_whose_answer_is_lost_is_not_sent_again() {
    let mut plant = Plant::start().await;
    let client = connect(&plant).await;
    let session = client.session().unwrap();
    plant.mute();
    let (answer, ()) = tokio::join!(pulse(&session), async {
        until(|| plant.pulses() == 1).await;
        plant.restart(&[BOILER]).await;
    });
    assert_eq!(answer.unwrap_err().status(), StatusCode::BadTimeout);
    settle(&client).await;
    assert_eq!(plant.pulses(), 1);
}

#[tokio::test]
async fn a_write_dropped_before_it_left_is_never_sent() {
    let plant = Plant::start().await;
    let client = connect(&plant).await;
    let session = client.session().unwrap();
    assert!(pulse(&session).now_or_never().is_none());

    assert_eq!(pulse(&session).await.unwrap(), [StatusCode::Good]);
    settle(&client).await;
    assert_eq!(plant.pulses(), 1);
}

#[tokio::test]
async fn a_write_that_times_out_takes_a_silent_connection_with_it() {
    let plant = Plant::start().await;
    let client = connect(&plant).await;
    let hasty = client.session().unwrap().within(Duration::from_millis(20));
    plant.freeze();
    assert!(matches!(pulse(&hasty).await, Err(Error::Timeout)));
    // The keep-alive alone would outlast the test's patience.
    until(|| client.session().is_err()).await;
}

#[tokio::test]
async fn sessions_that_are_left_for_doubts_come_no_faster_than_four_to_a_time_out() {
    let plant = Plant::start().await;
    let mut options = options(&plant, "unused".as_ref());
    options.session_timeout = Duration::from_secs(12);
    let client = Client::connect(options).await.unwrap();
    let doubt = async || {
        let hasty = client.connected().await.within(Duration::from_millis(20));
        plant.freeze();
        assert!(pulse(&hasty).await.is_err());
        hasty.ended().await;
    };
    doubt().await;
    let before_second = Instant::now();
    plant.resume();
    doubt().await;
    plant.resume();
    client.connected().await;
    assert!(before_second.elapsed() >= Duration::from_secs(3));
}
