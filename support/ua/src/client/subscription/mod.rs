//! Subscriptions that outlast connections.
//!
//! A task keeps what was asked for, and makes it again on the server whenever the session is new,
//! or the server has dropped the subscription, lost a message or fallen silent. The stack's own
//! subscriptions are not used: they hide keep-alives and gaps, which are what shows that a value
//! is still current.

mod item;
mod keeper;
mod listener;
mod publishing;
mod remote;

use std::time::Duration;

use async_trait::async_trait;
use opcua::types::{DataValue, StatusCode, Variant};
use tokio::sync::{mpsc, oneshot, watch};

pub use self::item::{Deadband, Item, Sampling, StableName, Target, event_filter};
use self::keeper::{Keeper, Order};
pub(super) use self::publishing::{Routes, publish};
use super::{Client, Error, Session, State};

/// How often the server is asked again for what it has refused. Controllers add their nodes late.
pub(super) const RETRY: Duration = Duration::from_secs(2);

/// How a subscription sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Publishing {
    /// The time between two messages.
    pub interval: Duration,
    /// The server serves the highest first.
    pub priority: u8,
    /// If not, the server queues what happens.
    pub is_enabled: bool,
}

/// What happened to a subscription.
#[derive(Debug)]
pub enum Notice<'a> {
    /// News of the items with these keys, oldest first. Namespace indexes are this session's.
    Updates(&'a Session, Vec<(u32, Update)>),
    /// No value is current any more, and events are missed.
    Interrupted(Error),
    /// The server has the subscription again, and has made or refused each item.
    Restored,
}

/// What happened to an item.
#[derive(Debug)]
pub enum Update {
    /// It has a new value or status. The first is its current one.
    Value(DataValue),
    /// An event came, with these fields.
    Event(Vec<Variant>),
    /// The server would not make it again. It will be asked until it does.
    Refused(StatusCode),
    /// The server has made it again.
    Restored,
}

/// Takes the notices of a subscription.
#[async_trait]
pub trait Sink: Send + Sync + 'static {
    /// Later messages wait until this ends, so it may ask the server what it needs to understand
    /// one. It is dropped if the subscription is interrupted meanwhile.
    async fn take(&self, notice: Notice<'_>);
}

/// What the server granted for each item, or why it refused.
pub type Granted = Vec<Result<Sampling, StatusCode>>;

/// A subscription, which is deleted from the server when the last of its clones is dropped.
///
/// Requests are carried out in order. While there is no session they fail at once.
#[derive(Clone, Debug)]
pub struct Subscription {
    /// No order takes long, and those whose caller has left are skipped, so it stays short.
    orders: mpsc::UnboundedSender<Order>,
}

impl Client {
    /// Makes one attempt at a subscription, and gives it with the interval that the server chose.
    pub fn subscribe<S: Sink>(
        &self,
        publishing: Publishing,
        sink: S,
    ) -> impl Future<Output = Result<(Subscription, Duration), Error>> + use<S> {
        Subscription::open(self.state.clone(), publishing, sink)
    }
}

impl Subscription {
    pub(super) async fn open(
        sessions: watch::Receiver<State>,
        publishing: Publishing,
        sink: impl Sink,
    ) -> Result<(Self, Duration), Error> {
        let (orders, inbox) = mpsc::unbounded_channel();
        let (reply, answer) = oneshot::channel();
        tokio::spawn(Keeper::new(publishing, inbox).run(sessions, sink, reply));
        let interval = answer.await.unwrap_or(Err(Error::Lost))?;
        Ok((Self { orders }, interval))
    }

    /// Changes how it sends, and gives the interval that the server chose.
    pub async fn modify(&self, publishing: Publishing) -> Result<Duration, Error> {
        let answer = self.order(|reply| Order::Modify(publishing, reply));
        answer.await.unwrap_or(Err(Error::Lost))
    }

    /// Adds items, each under a key that is not 0 and not in use. Those that the server refuses
    /// are not kept, nor is any if this fails or is dropped. Their updates may come before it ends.
    pub async fn add(&self, items: Vec<(u32, Item)>) -> Result<Granted, Error> {
        let answer = self.order(|reply| Order::Add(items, reply));
        answer.await.unwrap_or(Err(Error::Lost))
    }

    /// Changes how items are sampled.
    pub async fn resample(&self, items: Vec<(u32, Sampling)>) -> Result<Granted, Error> {
        let answer = self.order(|reply| Order::Resample(items, reply));
        answer.await.unwrap_or(Err(Error::Lost))
    }

    /// Removes items, whether or not the future is awaited. That ends when the server has none.
    pub fn remove(&self, keys: Vec<u32>) -> impl Future<Output = ()> + use<> {
        let answer = self.order(|reply| Order::Remove(keys, reply));
        async { answer.await.unwrap_or(()) }
    }

    /// Ends it for all clones, whether or not the future is awaited. That ends when the server
    /// has confirmed it, or cannot.
    pub fn close(&self) -> impl Future<Output = ()> + use<> {
        let answer = self.order(Order::Close);
        async { answer.await.unwrap_or(()) }
    }

    fn order<T>(&self, order: impl FnOnce(oneshot::Sender<T>) -> Order) -> oneshot::Receiver<T> {
        let (reply, answer) = oneshot::channel();
        // If the task has ended, the reply is dropped, which the caller sees.
        let _ = self.orders.send(order(reply));
        answer
    }
}

/// A time as the services give it.
fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}

/// None if a server's number is no time, or more than a year.
fn duration(milliseconds: f64) -> Option<Duration> {
    let time = Duration::try_from_secs_f64(milliseconds / 1000.0).ok();
    time.filter(|time| *time <= Duration::from_hours(366 * 24))
}
