//! Accepts connections, up to a limit.

use std::sync::Arc;
use std::time::Duration;

use futures::FutureExt;
use opcua::types::StatusCode;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep};
use tokio_util::sync::CancellationToken;
use uagraft_ua::server::{serve, turn_away};

use super::limits::CONNECTIONS;
use super::services::Services;

/// How long a connection without a Session is safe from having to make room for another.
const TIME_TO_LOG_IN: Duration = Duration::from_secs(3);
/// Connections that are being told why they end. Any more are closed without a word.
const LEAVING: usize = 100;
const QUIET_AFTER_WARNING: Duration = Duration::from_mins(10);

type Reason = (StatusCode, &'static str);

const FULL: Reason = (
    StatusCode::BadTcpNotEnoughResources,
    "the server has all the connections that it takes",
);
const STOPPING: Reason = (StatusCode::BadServerHalted, "the server stops");

pub(super) struct Door {
    services: Arc<Services>,
    /// Oldest first.
    guests: Vec<Guest>,
    tasks: JoinSet<()>,
    warned: Option<Instant>,
}

struct Guest {
    channel: u32,
    since: Instant,
    dismissal: oneshot::Sender<Reason>,
}

impl Door {
    pub(super) fn new(services: Arc<Services>) -> Self {
        Self {
            services,
            guests: Vec::new(),
            tasks: JoinSet::new(),
            warned: None,
        }
    }

    /// Serves until `stop`, and then until each client has been told.
    pub(super) async fn run(mut self, listener: TcpListener, stop: CancellationToken) {
        loop {
            tokio::select! {
                () = stop.cancelled() => break,
                // A panic has been reported, and has ended only its own connection.
                Some(_) = self.tasks.join_next() => {}
                accepted = listener.accept() => match accepted {
                    Ok((stream, _)) => self.receive(stream),
                    // The process has run out of files.
                    Err(_) => sleep(Duration::from_millis(100)).await,
                },
            }
        }
        drop(listener);
        self.guests.clear();
        while self.tasks.join_next().await.is_some() {}
    }

    fn receive(&mut self, stream: TcpStream) {
        self.guests.retain(|guest| !guest.dismissal.is_closed());
        if self.tasks.len() >= CONNECTIONS + LEAVING {
            return;
        }
        if self.guests.len() >= CONNECTIONS && !self.make_room() {
            self.tasks.spawn(turn_away(stream, FULL));
            return;
        }
        let (dismissal, dismissed) = oneshot::channel();
        let (services, channel) = (
            Arc::clone(&self.services),
            uagraft_ua::server::next_channel(),
        );
        self.guests.push(Guest {
            channel,
            since: Instant::now(),
            dismissal,
        });
        self.tasks.spawn(async move {
            let dismissed = dismissed.map(|reason| reason.unwrap_or(STOPPING));
            serve(stream, channel, &services.host, &*services, dismissed).await;
        });
    }

    /// Dismisses the oldest that has had its time and has no Session, so that idlers lock nobody out.
    fn make_room(&mut self) -> bool {
        if self
            .warned
            .is_none_or(|it| it.elapsed() > QUIET_AFTER_WARNING)
        {
            self.warned = Some(Instant::now());
            tracing::warn!(
                "all {CONNECTIONS} OPC UA connections are in use, so some are turned away; look \
                 for a client that opens connections and never closes them"
            );
        }
        let in_use = self.services.backing.sessions.channels();
        let is_idle =
            |it: &Guest| it.since.elapsed() > TIME_TO_LOG_IN && !in_use.contains(&it.channel);
        let idler = self.guests.iter().position(is_idle);
        idler.is_some_and(|at| self.guests.remove(at).dismissal.send(FULL).is_ok())
    }
}
