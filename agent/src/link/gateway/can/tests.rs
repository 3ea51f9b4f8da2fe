//! The wire on virtual time, with the test in the place of the bus and the controller.

use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::sleep;
use uagraft_gateway_protocol::can::Responder;
use uagraft_gateway_protocol::message::{self, Codec};
use uagraft_gateway_protocol::{Items, Widths};
use uagraft_isobus_protocol::Name;

use super::wire::Messages;
use super::*;
use crate::bus::port::PortError;
use crate::link::gateway::tests::{
    TIMEOUT, apply, assert_hints_at_options, counts, exchange_beside, integers, peer, read, write,
};

const NAME: u64 = 0xA00C_8000_AFE0_002A;

type Outcome = oneshot::Sender<Result<(), PortError>>;

struct Near {
    transfers: mpsc::UnboundedSender<(Vec<u8>, Outcome)>,
    messages: mpsc::UnboundedReceiver<Vec<u8>>,
}

#[async_trait]
impl Messages for Near {
    async fn transfer(&mut self, data: Vec<u8>) -> Result<(), PortError> {
        let (outcome, ended) = oneshot::channel();
        self.transfers.send((data, outcome)).unwrap();
        ended.await.unwrap()
    }

    async fn next(&mut self) -> Vec<u8> {
        self.messages.recv().await.unwrap()
    }
}

struct Far {
    transfers: mpsc::UnboundedReceiver<(Vec<u8>, Outcome)>,
    messages: mpsc::UnboundedSender<Vec<u8>>,
    responder: Responder,
    requests: usize,
}

impl Far {
    /// Waits for a request, ends its transfer so, and gives the answer without sending it.
    async fn take(
        &mut self,
        ended: Result<(), PortError>,
        apply: fn(&message::Request) -> message::Reply,
    ) -> Vec<u8> {
        let (data, outcome) = self.transfers.recv().await.unwrap();
        self.requests += 1;
        outcome.send(ended).unwrap();
        self.responder.answer(0xF7, &data, apply).unwrap()
    }

    fn send(&self, data: &[u8]) {
        self.messages.send(data.to_vec()).unwrap();
    }

    async fn answer_all(&mut self) {
        loop {
            let answer = self.take(Ok(()), apply).await;
            self.send(&answer);
        }
    }

    async fn end_all(&mut self, ended: Result<(), PortError>) {
        loop {
            self.take(ended.clone(), apply).await;
        }
    }
}

fn account(widths: Widths, controllers: &Controllers) -> Arc<Account> {
    let terms = Terms::of(peer("gateway+can://isobus/A00C8000AFE0002A", widths));
    Account::open(Identity::Named(Name(NAME)), terms, controllers)
}

fn alone() -> Arc<Account> {
    account(Widths::WIDE, &Controllers::default())
}

fn connect(account: &Arc<Account>) -> (GatewayLink<CanWire<Near>>, Far) {
    let (to_far, from_near) = mpsc::unbounded_channel();
    let (to_near, from_far) = mpsc::unbounded_channel();
    let near = Near {
        transfers: to_far,
        messages: from_far,
    };
    let far = Far {
        transfers: from_near,
        messages: to_near,
        responder: Responder::new(NAME, Codec::default(), can::MOST_ITEMS),
        requests: 0,
    };
    (GatewayLink(CanWire::new(near, Arc::clone(account))), far)
}

fn stale(_: &message::Request) -> message::Reply {
    message::Reply::Read(Items::Integers(vec![-1]))
}

fn aborted() -> Result<(), PortError> {
    Err(PortError::Unknown("the transfer was aborted".into()))
}

fn unsent() -> Result<(), PortError> {
    Err(PortError::Unsent("the bus is down".into()))
}

#[tokio::test(start_paused = true)]
async fn a_read_is_tried_again_and_only_its_own_reply_is_taken() {
    let account = alone();
    let (mut link, mut far) = connect(&account);
    let controller = async {
        let late = far.take(aborted(), stale).await;
        let reply = far.take(Ok(()), apply).await;
        // All but the seal is right, and the value is not.
        let mut packet = reply[2..reply.len() - 4].to_vec();
        *packet.last_mut().unwrap() = 9;
        far.send(&Seal::Named(NAME + 1).close(&packet));
        far.send(&Seal::Unnamed.close(&packet));
        far.send(&packet);
        far.send(&late);
        far.send(&reply);
    };
    let replies = exchange_beside(&mut link, &[read(7, 1)], controller).await;
    assert_eq!(replies.unwrap(), [integers([7])]);
    assert_eq!(counts(&account.terms.counters), [2, 1, 1, 1, 0]);
}

#[tokio::test(start_paused = true)]
async fn a_reply_from_an_earlier_link_is_not_taken() {
    let account = alone();
    let (mut link, mut far) = connect(&account);
    let mut late = Vec::new();
    let controller = async {
        late.push(far.take(Ok(()), stale).await);
        late.push(far.take(Ok(()), stale).await);
    };
    let outcome = exchange_beside(&mut link, &[read(7, 1)], controller).await;
    assert!(matches!(outcome, Err(LinkError::Silent(TIMEOUT))));

    let (mut link, mut far) = connect(&account);
    late.iter().for_each(|reply| far.send(reply));
    let replies = exchange_beside(&mut link, &[read(7, 1)], far.answer_all()).await;
    assert_eq!(replies.unwrap(), [integers([7])]);
}

#[tokio::test(start_paused = true)]
async fn a_write_is_sent_once_and_is_unsent_only_if_nothing_left() {
    for (ended, is_unsent) in [(Ok(()), false), (aborted(), false), (unsent(), true)] {
        let (mut link, mut far) = connect(&alone());
        let outcome = exchange_beside(&mut link, &[write(0, &[1])], far.end_all(ended)).await;
        let error = outcome.unwrap_err();
        assert_eq!(matches!(error, LinkError::Unsent(_)), is_unsent, "{error}");
        assert_eq!(far.requests, 1);
    }
}

#[tokio::test(start_paused = true)]
async fn a_transfer_that_is_held_for_ever_is_given_up() {
    let (mut link, _far) = connect(&alone());
    let outcome = exchange_beside(&mut link, &[write(0, &[1])], async {}).await;
    assert!(matches!(outcome, Err(LinkError::Silent(TIMEOUT))));
}

#[tokio::test(start_paused = true)]
async fn a_read_waits_for_the_bus_only_at_the_start() {
    let account = alone();
    let (mut link, mut far) = connect(&account);
    let controller = async {
        for _ in 0..7 {
            far.take(unsent(), stale).await;
        }
        far.answer_all().await;
    };
    let replies = exchange_beside(&mut link, &[read(7, 1)], controller).await;
    assert_eq!(replies.unwrap(), [integers([7])]);

    sleep(Duration::from_secs(5)).await;
    let outcome = exchange_beside(&mut link, &[read(7, 1)], far.end_all(unsent())).await;
    assert_eq!(outcome.unwrap_err().to_string(), "the bus is down");
    assert_eq!(
        (far.requests, account.terms.counters.requests.get()),
        (9, 1)
    );
}

#[tokio::test(start_paused = true)]
async fn only_the_controllers_own_doorbell_is_heard() {
    let (mut link, far) = connect(&alone());
    far.send(&Seal::Unnamed.doorbell());
    far.send(&Seal::Named(NAME + 1).doorbell());
    assert!(tokio::time::timeout(TIMEOUT, link.listen()).await.is_err());
    far.send(&Seal::Named(NAME).doorbell());
    link.listen().await.unwrap();
    assert!(link.take_doorbell() && !link.take_doorbell());
}

#[tokio::test(start_paused = true)]
async fn items_of_another_size_are_not_served() {
    let (mut link, mut far) = connect(&account(Widths::NARROW, &Controllers::default()));
    let outcome = exchange_beside(&mut link, &[read(7, 2)], far.answer_all()).await;
    assert_hints_at_options(&outcome.unwrap_err());
}

/// A read of 64 integers takes 51 frames, and 645 fill two fifths of a second.
#[tokio::test(start_paused = true)]
async fn a_bus_that_takes_no_time_is_still_shared_equally_and_not_filled() {
    let controllers = Controllers::default();
    let (account, neighbour) = (
        account(Widths::WIDE, &controllers),
        account(Widths::WIDE, &controllers),
    );
    let frames_a_second = async || {
        let (mut link, mut far) = connect(&account);
        let (reads, started) = (vec![read(0, 64); 1_000], Instant::now());
        let replies = exchange_beside(&mut link, &reads, far.answer_all()).await;
        assert_eq!(replies.unwrap().len(), 1_000);
        let took = started.elapsed();
        assert!(link.take_charge().abs_diff(took) < Duration::from_millis(500));
        51_000.0 / took.as_secs_f64()
    };
    assert!((322.0..324.0).contains(&frames_a_second().await));
    drop(neighbour);
    assert!((642.0..648.0).contains(&frames_a_second().await));
}
