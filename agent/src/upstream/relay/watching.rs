//! One item on the upstream for each variable that is watched here, by however many.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use opcua::types::{AttributeId, DataValue, NumericRange, StatusCode};
use tokio::time::{Instant, timeout_at};
use uagraft_ua::client::{
    Client, Deadband, Error, Granted, Item, Notice, Publishing, Sampling, Session, Sink,
    Subscription, Target, Update,
};

use super::Mirror;

/// How often an item that could not be made is asked for again.
const RETRY: Duration = Duration::from_secs(2);
/// Changes of one variable that the upstream keeps between two messages.
const QUEUE: u32 = 100;

/// Keeps the upstream's items in step with what is watched.
pub(in crate::upstream) async fn relay_changes(
    mirror: &Arc<Mirror>,
    client: &Client,
) -> Infallible {
    let (mut subscription, mut failed) = (None::<Subscription>, Vec::new());
    let mut next_retry = Instant::now();
    loop {
        if Instant::now() >= next_retry {
            mirror.cells.lock().wish_again(failed.drain(..));
            next_retry = Instant::now() + RETRY;
        }
        let (to_make, to_remove) = mirror.cells.lock().take_wishes();
        if let Some(subscription) = subscription.as_ref().filter(|_| !to_remove.is_empty()) {
            subscription.remove(to_remove).await;
        }
        if !to_make.is_empty() {
            let granted = make(mirror, client, &mut subscription, &to_make).await;
            let (mut cells, mut samples) = (mirror.cells.lock(), Vec::new());
            for (at, &point) in to_make.iter().enumerate() {
                let refusal = match granted.as_ref().map(|granted| granted[at]) {
                    Ok(Ok(_)) => continue,
                    Ok(Err(status)) | Err(&Error::Status(status)) => Some(status),
                    Err(_) => None,
                };
                samples.push((point, cells.failed(point, refusal)));
                failed.push(point);
            }
            drop(cells);
            mirror.report(&samples);
        }
        match failed.is_empty() {
            true => mirror.wishes.notified().await,
            false => drop(timeout_at(next_retry, mirror.wishes.notified()).await),
        }
    }
}

async fn make(
    mirror: &Arc<Mirror>,
    client: &Client,
    subscription: &mut Option<Subscription>,
    points: &[u32],
) -> Result<Granted, Error> {
    let interval = mirror.terms.interval;
    let subscription = match subscription {
        Some(subscription) => subscription,
        None => {
            let made = client.subscribe(publishing(interval), Changes(Arc::clone(mirror)));
            subscription.insert(made.await?.0)
        }
    };
    let (line, index) = (mirror.line_of(&client.session()?), mirror.index());
    let item = |&point: &u32| {
        let item = Item {
            node: line
                .session
                .stable_id(&line.theirs(index.id(point)?).ok()?)?,
            target: Target::Attribute(AttributeId::Value, NumericRange::None),
            sampling: sampling(interval, QUEUE),
        };
        Some((point, item))
    };
    let items: Vec<_> = points.iter().map(item).collect();
    let mut granted = subscription
        .add(items.iter().flatten().cloned().collect())
        .await?
        .into_iter();
    let outcome = |item: &Option<_>| item.as_ref().and_then(|_| granted.next());
    let outcomes = items.iter().map(outcome);
    Ok(outcomes
        .map(|it| it.unwrap_or(Err(StatusCode::BadNodeIdUnknown)))
        .collect())
}

pub(super) fn publishing(interval: Duration) -> Publishing {
    Publishing {
        interval,
        priority: 0,
        is_enabled: true,
    }
}

pub(super) fn sampling(interval: Duration, queue_size: u32) -> Sampling {
    Sampling {
        interval: Some(interval),
        queue_size,
        discard_oldest: true,
        deadband: Deadband::None,
    }
}

struct Changes(Arc<Mirror>);

#[async_trait]
impl Sink for Changes {
    async fn take(&self, notice: Notice<'_>) {
        let mirror = &self.0;
        match notice {
            Notice::Updates(session, updates) => {
                let value = |(point, update)| match update {
                    Update::Value(value) => Some((point, value)),
                    Update::Refused(status) => Some((point, refusal(status))),
                    Update::Event(_) | Update::Restored => None,
                };
                mirror.take_changes(session, updates.into_iter().filter_map(value).collect());
            }
            Notice::Interrupted(_) => {
                let samples = mirror.cells.lock().interrupt();
                mirror.report(&samples);
            }
            Notice::Restored => {}
        }
    }
}

fn refusal(status: StatusCode) -> DataValue {
    DataValue {
        status: Some(status),
        ..DataValue::null()
    }
}

impl Mirror {
    /// Passes on the changes that came before the survey in this session. To be called on the
    /// server's thread, so that whoever follows a path hears of the new model before them.
    pub(in crate::upstream) fn release_changes(&self, session: &Session) {
        let held = self.cells.lock().take_held();
        self.take_changes(session, held);
    }

    fn take_changes(&self, session: &Session, values: Vec<(u32, DataValue)>) {
        if !self.knows(session) {
            let mut cells = self.cells.lock();
            for (point, value) in values {
                cells.hold(point, value);
            }
            return;
        }
        let line = self.line_of(session);
        let sample = |(point, value)| (point, line.sample(value));
        let mut samples = Vec::from_iter(values.into_iter().map(sample));
        let mut cells = self.cells.lock();
        samples.retain(|(point, sample)| cells.notified(*point, sample));
        drop(cells);
        self.report(&samples);
    }
}
