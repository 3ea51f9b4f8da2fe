//! One transfer at work. All its values are read and found fit before the first is written.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use futures::future::try_join_all;
use opcua::types::Variant;
use tokio::sync::watch;
use tokio::time::{Instant, MissedTickBehavior, interval, sleep, timeout};
use uagraft_ua::client::describe;
use uagraft_ua::printable;

use super::convert::prepare;
use super::trigger::{Trigger, follow};
use super::{Place, Start, TransferSettings};
use crate::server::graph::Graph;
use crate::source::{Caller, NodeRef, Space, fetch};

// What the status variable takes, as the stat of a UA block does.
const IDLE: u8 = 0;
const RUNNING: u8 = 1;
const DONE: u8 = 2;
const FAILED: u8 = 3;
/// How often a status that could not be written is tried again.
const RETRY: Duration = Duration::from_secs(1);

struct Transfer {
    settings: TransferSettings,
    space: Space,
    caller: Caller,
    /// The last failure of the copying, and of the status.
    logged: [Option<String>; 2],
}

/// Runs the transfer with this number in the configuration, for ever.
pub(crate) async fn run(settings: TransferSettings, number: u32, space: Space) {
    let start = settings.start.clone();
    // Its lease and its Sessions on upstreams end when this task does, as a client's would.
    let life = Arc::new(());
    let sign = Arc::downgrade(&life);
    let is_running = move || sign.strong_count() > 0;
    let mut transfer = Transfer {
        settings,
        space: space.clone(),
        // Sessions are numbered from 1 upwards.
        caller: Caller::new(u32::MAX - number, "transfer").present_while(is_running),
        logged: Default::default(),
    };
    let (sender, trigger) = watch::channel(Trigger::default());
    match start {
        Start::Every(period) => match transfer.repeat(period).await {},
        Start::RisingEdge(place) => tokio::select! {
            never = follow(&place, &space, sender) => match never {},
            never = transfer.obey(trigger) => match never {},
        },
    }
}

impl Transfer {
    async fn repeat(&mut self, period: Duration) -> Infallible {
        let mut ticks = interval(period);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
        loop {
            ticks.tick().await;
            let status = self.copy(None).await;
            self.tell(status).await;
        }
    }

    async fn obey(&mut self, mut trigger: watch::Receiver<Trigger>) -> Infallible {
        let mut served = 0;
        loop {
            let seen = *trigger.borrow_and_update();
            let status = match seen.is_high {
                _ if seen.edges > served => {
                    let since = Instant::now();
                    served = seen.edges;
                    self.tell(RUNNING).await;
                    let outcome = self.copy(Some(since)).await;
                    Some(if seen.is_high == Some(true) {
                        outcome
                    } else {
                        IDLE
                    })
                }
                Some(false) => Some(IDLE),
                // It was raised before we started. Nobody knows whether that was served.
                Some(true) => (!self.has_outcome().await).then_some(FAILED),
                None => None,
            };
            // Once the trigger has moved on, the status would be taken for the next one's.
            while let Some(status) = status.filter(|_| *trigger.borrow() == seen)
                && !self.tell(status).await
            {
                sleep(RETRY).await;
            }
            let _ = trigger.wait_for(|now| *now != seen).await;
        }
    }

    async fn has_outcome(&self) -> bool {
        let Some(place) = &self.settings.status else {
            return true;
        };
        let status = timeout(
            self.settings.timeout,
            self.read(place, Some(Instant::now())),
        )
        .await;
        let status = status.ok().and_then(Result::ok).and_then(|it| it.as_f64());
        status.is_some_and(|status| status >= DONE.into())
    }

    /// Whether the status has been taken, or there is none.
    async fn tell(&mut self, status: u8) -> bool {
        let Some(place) = &self.settings.status else {
            return true;
        };
        let outcome = self.write(vec![(place, status.into())]).await;
        self.note(1, outcome)
    }

    /// With a time, only values that a controller has had since then will do. It may have set them
    /// with the trigger, and been polled for them before.
    async fn copy(&mut self, since: Option<Instant>) -> u8 {
        let copies = &self.settings.copies;
        let reads = try_join_all(copies.iter().map(|(from, _)| self.read(from, since)));
        let outcome = match timeout(self.settings.timeout, reads).await {
            Ok(Ok(values)) => {
                self.write(copies.iter().map(|(_, to)| to).zip(values).collect())
                    .await
            }
            Ok(Err(why)) => Err(why),
            Err(_) => Err("its values could not be read within `timeout`".to_owned()),
        };
        if self.note(0, outcome) { DONE } else { FAILED }
    }

    async fn read(&self, place: &Place, since: Option<Instant>) -> Result<Variant, String> {
        let view = self.space.view();
        let node = place.find(&view)?;
        if let Some((point, since)) = node.point().zip(since) {
            node.source().catch_up(point, since).await;
        }
        let fetched = fetch([(0, node)], 0.0).await.remove(&0);
        let sample = fetched.unwrap_or_else(|| node.sample());
        match sample.status.is_good() {
            true => Ok(sample.value),
            false => Err(format!("{place} is {}", describe(sample.status))),
        }
    }

    /// One at a time, since a source goes on after a write that fails, and the next may say that the
    /// last is valid.
    async fn write(&self, values: Vec<(&Place, Variant)>) -> Result<(), String> {
        let (graph, mut writes) = (Graph::new(self.space.view()), Vec::new());
        for (place, value) in values {
            let node = place.find_writable(graph.view())?;
            let write = prepare(node, value.clone(), &graph);
            writes.push((
                place,
                node,
                write.ok_or_else(|| {
                    format!(
                        "{place} cannot hold {}: it is {}",
                        shown(&value),
                        type_name(node, &graph)
                    )
                })?,
            ));
        }
        for (place, node, write) in writes {
            let sent = node.source().write(vec![write], &self.caller);
            match timeout(self.settings.timeout, sent).await.as_deref() {
                Ok([status]) if status.is_good() => {}
                Ok([status]) => return Err(format!("writing {place} gave {}", describe(*status))),
                _ => return Err(format!("{place} may or may not have been written")),
            }
        }
        Ok(())
    }

    /// Logs each change of the outcome, and says whether this one is good.
    fn note(&mut self, duty: usize, outcome: Result<(), String>) -> bool {
        let problem = outcome.err();
        match &problem {
            _ if problem == self.logged[duty] => {}
            Some(why) => tracing::warn!("{}: {why}", self.settings),
            None => tracing::info!("{}: it works again", self.settings),
        }
        self.logged[duty] = problem;
        self.logged[duty].is_none()
    }
}

/// The number itself would make each failure a new one for the log.
fn shown(value: &Variant) -> String {
    let kind = value
        .scalar_type_id()
        .map_or("null".to_owned(), |kind| format!("{kind:?}"));
    format!(
        "this {kind}{}",
        if value.is_array() { " array" } else { "" }
    )
}

fn type_name(node: NodeRef<'_>, graph: &Graph) -> String {
    let name = graph.node(node.data_type()).map(|it| it.browse_name().name);
    let array = if node.value_rank() > 0 {
        "an array "
    } else {
        ""
    };
    format!(
        "{array}of the type {}",
        printable(name.unwrap_or_default().as_ref())
    )
}

#[cfg(test)]
mod tests {
    use async_trait::async_trait;
    use opcua::types::{DataTypeId, DateTime, NodeId, ObjectId, StatusCode};
    use tokio::sync::mpsc;

    use super::*;
    use crate::models::types::new_space;
    use crate::models::uris::namespace_uri;
    use crate::source::{Node, Nodes, Sample, Source, Write};

    /// Tells who writes to it.
    struct Device(mpsc::UnboundedSender<Caller>);

    #[async_trait]
    impl Source for Device {
        fn read(&self, _: u32) -> Sample {
            Sample::good(1.5, DateTime::now())
        }

        async fn write(&self, _: Vec<Write>, caller: &Caller) -> Vec<StatusCode> {
            self.0.send(caller.clone()).unwrap();
            vec![StatusCode::Good]
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_transfer_that_is_stopped_has_left_as_a_client_would() {
        let (space, mut nodes) = (new_space(), Nodes::new());
        let id = NodeId::new(space.namespace(&namespace_uri("press")).unwrap(), "rate");
        let rate = Node::variable(id, "rate", DataTypeId::Double, 0).writable(true);
        nodes.add(rate.organized_by(ObjectId::ObjectsFolder));
        let (sender, mut callers) = mpsc::unbounded_channel();
        let _mount = space.mount(nodes, Arc::new(Device(sender))).unwrap();

        let place = Place::parse("press/rate").unwrap();
        let settings = TransferSettings {
            start: Start::Every(Duration::from_secs(1)),
            copies: vec![(place.clone(), place)],
            status: None,
            timeout: Duration::from_secs(1),
        };
        let transfer = tokio::spawn(run(settings, 0, space));
        let caller = callers.recv().await.unwrap();
        assert!(!caller.has_left());
        transfer.abort();
        assert!(transfer.await.is_err());
        assert!(caller.has_left());
    }
}
