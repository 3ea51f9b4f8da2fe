//! An implement under our control. A task sends the commands, so that the caller never waits.

use std::sync::Arc;
use std::time::Duration;

use futures::future::{BoxFuture, Shared as Promise};
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt};
use opcua::types::ReadValueId;
use parking_lot::Mutex;
use tokio::sync::{Notify, SetOnce};
use tokio::time::{Instant, sleep_until, timeout};
use uagraft_isobus_field::{Commands, Report};
use uagraft_ua::client::{Client, Subscription};

use super::dispatch::Dispatcher;
use super::loss::Ending;
use super::observe::Observer;
use super::request::Sender;
use super::{Implement, Loss, Released, subscribe, tree};
use crate::fit::Plan;

/// The server gives valves 3 s to close, 6 s more if it does not hear them, and the implement 1 s to
/// go to manual.
const WIND_DOWN: Duration = Duration::from_secs(12);
const WATCHING: &str = "the request for its reports";

/// An implement under our control, until that is lost or released. Dropping it releases.
#[derive(Debug)]
pub struct Remote {
    shared: Arc<Shared>,
    takes_speed: bool,
    switches_all: bool,
    end: Promise<BoxFuture<'static, Released>>,
    _subscription: Subscription,
}

#[derive(Debug)]
pub(super) struct Shared {
    dispatcher: Mutex<Dispatcher>,
    pub(super) observer: Mutex<Observer>,
    ending: SetOnce<Ending>,
    /// The dispatcher may have something to send.
    news: Notify,
    began: Instant,
}

impl Remote {
    /// Takes control, even after a stop button: call it only at the user's word. `plan` is one
    /// that was fitted to this implement, and `client` the one in whose session it was found.
    pub async fn take_control(
        client: &Client,
        implement: &Implement,
        plan: &Plan,
    ) -> Result<Self, Loss> {
        let (observer, watches) = Observer::new(implement, plan);
        let shared = Arc::new(Shared {
            dispatcher: Mutex::new(Dispatcher::new(plan)),
            observer: Mutex::new(observer),
            ending: SetOnce::new(),
            news: Notify::new(),
            began: Instant::now(),
        });
        let subscription =
            subscribe::to_values(client, &implement.session, &watches, &shared).await;
        let subscription = subscription.map_err(|error| Loss::of(error, WATCHING))?;

        let sender = Sender::new(implement, plan);
        sender.take_control().await?;
        if let Err(loss) = make_sure(implement, &subscription).await {
            // If this fails too, the lease runs out.
            let _ = sender.release_control().await;
            return Err(loss);
        }
        let task = tokio::spawn(run(Arc::clone(&shared), sender));
        let end = task.map(|end| end.unwrap_or(Released::Unconfirmed));
        Ok(Self {
            shared,
            takes_speed: implement.nodes.ground_speed.is_some(),
            switches_all: plan.machine.booms.iter().all(|boom| boom.is_switchable),
            end: end.boxed().shared(),
            _subscription: subscription,
        })
    }

    /// Replaces the commands that are not sent yet. Call it at every step, also in a pause: after
    /// two seconds without, control is lost.
    pub fn command(&self, commands: &Commands) {
        let now = self.shared.began.elapsed();
        self.shared.tell(|it| it.handle_commands(now, commands));
    }

    /// Tells an implement that has no speed of its own, in m/s. It goes with the next commands.
    pub fn set_speed(&self, speed: f64) {
        if self.takes_speed {
            self.shared.dispatcher.lock().handle_speed(speed);
        }
    }

    /// What it does at present.
    pub fn report(&self) -> Report {
        self.shared.observer.lock().report()
    }

    /// The raw values of the description's loggables, as far as they are Good.
    pub fn values(&self) -> Vec<Option<i32>> {
        self.shared.observer.lock().values()
    }

    /// Why control was lost. The server's own reason may be known only after [`Self::release`].
    pub fn loss(&self) -> Option<Loss> {
        let loss = self.shared.dispatcher.lock().loss()?;
        Some(loss.explained_by(self.shared.ending.get()))
    }

    /// Gives up control unless that is lost, and waits until the sections have been switched off.
    pub async fn release(&mut self) -> Released {
        self.shared.tell(Dispatcher::release);
        match self.end.clone().await {
            Released::Off if !self.switches_all => Released::Untouched,
            sections => sections,
        }
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.shared.tell(Dispatcher::release);
    }
}

impl Shared {
    pub(super) fn handle_ending(&self, ending: Ending) {
        self.tell(|it| it.lose(Loss::Ended(ending.reason.clone())));
        // Any later one is of another lease.
        let _ = self.ending.set(ending);
    }

    fn tell(&self, news: impl FnOnce(&mut Dispatcher)) {
        news(&mut self.dispatcher.lock());
        self.news.notify_one();
    }
}

/// Under the lease a new pool ends control. This catches one that came before.
async fn make_sure(implement: &Implement, subscription: &Subscription) -> Result<(), Loss> {
    let failed = |error| Loss::of(error, WATCHING);
    let endings = subscribe::to_endings(subscription, implement);
    endings.await.map_err(failed)?;
    let Some((node, label)) = &implement.nodes.label else {
        return Ok(());
    };
    let read = implement
        .session
        .read(vec![ReadValueId::new_value(node.clone())]);
    let present = read.await.map_err(failed)?.swap_remove(0).value;
    match present.as_ref().map(tree::text).as_ref() == Some(label) {
        true => Ok(()),
        false => Err(Loss::Changed),
    }
}

async fn run(shared: Arc<Shared>, sender: Sender) -> Released {
    command(&shared, &sender).await;
    // After a refusal or a stall the lease is still ours, and sections may be on.
    if let Err(Loss::Silent | Loss::Disconnected) = sender.release_control().await {
        shared.observer.lock().forget();
    } else {
        let _ = timeout(WIND_DOWN, shared.ending.wait()).await;
    }
    let ending = shared.ending.get();
    ending.map_or(Released::Unconfirmed, Ending::sections)
}

/// Sends until control is over. What has not left by then never does.
async fn command(shared: &Shared, sender: &Sender) {
    let mut in_flight = FuturesUnordered::new();
    loop {
        let due = {
            let mut dispatcher = shared.dispatcher.lock();
            while let Some(request) = dispatcher.poll_request(shared.began.elapsed()) {
                in_flight.push(async { (request.lane(), sender.send(request).await) });
            }
            if dispatcher.is_over() {
                return;
            }
            dispatcher.poll_timeout()
        };
        tokio::select! {
            biased;
            Some((lane, answer)) = in_flight.next() => {
                let now = shared.began.elapsed();
                shared.dispatcher.lock().handle_answer(now, lane, answer);
            }
            () = shared.news.notified() => {}
            () = sleep_until(shared.began + due.unwrap_or_default()), if due.is_some() => {}
        }
    }
}
