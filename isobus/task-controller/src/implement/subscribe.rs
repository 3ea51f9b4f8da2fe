//! The subscription through which an implement is observed.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use opcua::types::{AttributeId, NodeId, NumericRange, Variant};
use uagraft_ua::client::{
    Client, Deadband, Error, Item, Notice, Publishing, Sampling, Session, Sink, StableId,
    StableName, Subscription, Target, Update,
};

use super::loss::Ending;
use super::observe::Watches;
use super::remote::Shared;
use super::vocabulary::TYPES;
use super::{Implement, tree};

const PUBLISHING: Publishing = Publishing {
    interval: Duration::from_millis(20),
    priority: 0,
    is_enabled: true,
};
/// For values that are only logged.
const LOG_INTERVAL: Duration = Duration::from_millis(100);
/// The key of a watch is its index plus this.
const FIRST_WATCH: u32 = 2;
const ENDINGS: u32 = 1;

/// An item that the server refuses stays unknown.
pub(super) async fn to_values(
    client: &Client,
    session: &Session,
    watches: &Watches,
    shared: &Arc<Shared>,
) -> Result<Subscription, Error> {
    let listener = Listener {
        session: session.serial(),
        shared: Arc::clone(shared),
    };
    let (subscription, _) = client.subscribe(PUBLISHING, listener).await?;
    let mut items = Vec::new();
    for ((at, node), key) in watches.nodes.iter().enumerate().zip(FIRST_WATCH..) {
        let interval = match at < watches.urgent {
            true => Duration::ZERO,
            false => LOG_INTERVAL,
        };
        let item = Item {
            node: stable(session, node)?,
            target: Target::Attribute(AttributeId::Value, NumericRange::None),
            sampling: sampling(interval),
        };
        items.push((key, item));
    }
    subscription.add(items).await?;
    Ok(subscription)
}

/// Call it once control is taken, or the end of an earlier lease could pass for that of ours.
pub(super) async fn to_endings(
    subscription: &Subscription,
    implement: &Implement,
) -> Result<(), Error> {
    let field = |name: &str| {
        vec![StableName {
            uri: TYPES.into(),
            name: name.into(),
        }]
    };
    let item = Item {
        node: stable(&implement.session, &implement.nodes.view)?,
        target: Target::Events {
            kind: Some(stable(&implement.session, &implement.words.ending)?),
            fields: vec![field("Reason"), field("SectionsOff")],
        },
        sampling: sampling(Duration::ZERO),
    };
    subscription.add(vec![(ENDINGS, item)]).await.map(drop)
}

fn stable(session: &Session, node: &NodeId) -> Result<StableId, Error> {
    let unknown = Error::Status(opcua::types::StatusCode::BadNodeIdUnknown);
    session.stable_id(node).ok_or(unknown)
}

/// With a queue of one, the newest value would come a message late.
fn sampling(interval: Duration) -> Sampling {
    Sampling {
        interval: Some(interval),
        queue_size: 4,
        discard_oldest: true,
        deadband: Deadband::None,
    }
}

struct Listener {
    /// In any other session, the same nodes may be those of another machine.
    session: u32,
    shared: Arc<Shared>,
}

#[async_trait]
impl Sink for Listener {
    async fn take(&self, notice: Notice<'_>) {
        match notice {
            Notice::Updates(session, updates) if session.serial() == self.session => {
                updates.into_iter().for_each(|it| self.take_update(it));
            }
            Notice::Interrupted(_) => self.shared.observer.lock().forget(),
            Notice::Updates(..) | Notice::Restored => {}
        }
    }
}

impl Listener {
    fn take_update(&self, (key, update): (u32, Update)) {
        match (key.checked_sub(FIRST_WATCH), update) {
            (Some(watch), Update::Value(value)) => {
                let mut observer = self.shared.observer.lock();
                observer.handle_value(watch as usize, &value);
            }
            (None, Update::Event(fields)) => {
                // The server may put in an event of its own, which has neither field.
                if let [reason, Variant::Boolean(are_sections_off)] = &fields[..] {
                    self.shared.handle_ending(Ending {
                        reason: tree::text(reason),
                        are_sections_off: *are_sections_off,
                    });
                }
            }
            _ => {}
        }
    }
}
