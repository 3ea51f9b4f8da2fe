//! Between the server's clients and the controls of a bus: commands, answers, and who has control.

use std::collections::BTreeMap;
use std::mem::{replace, take};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot};
use uagraft_isobus_control::{Controls, Ending, Event, Order, OrderId, Refusal, Sections, Session};
use uagraft_isobus_protocol::Name;
use uagraft_isobus_protocol::listener::Identity;
use uagraft_isobus_protocol::participant::{self, Participant};
use uagraft_isobus_protocol::server::News;

use crate::bus::commander::{Command, Commander};
use crate::bus::follower::Follower;
use crate::bus::mirror::Site;
use crate::bus::running::Tether;
use crate::models::isobus::Namespaces;
use crate::models::isobus::control::{self, CONTROLLER, LAST_ENDING};
use crate::source::Board;
use crate::source::{Caller, Space};

/// How often it is looked whether a Session has been closed: under a lease, and otherwise.
const BUSY_PULSE: Duration = Duration::from_millis(50);
const IDLE_PULSE: Duration = Duration::from_millis(250);
/// The longest that a stop waits for sections to be switched off.
const CLOSING_TIME: Duration = Duration::from_secs(5);
/// How long clients then get to fetch the event that says so.
const FAREWELL: Duration = Duration::from_millis(500);

pub(in crate::bus) struct Desk {
    bus: String,
    space: Space,
    namespaces: Namespaces,
    pub(super) controls: Controls,
    commands: mpsc::Receiver<Command>,
    last_order: OrderId,
    unanswered: BTreeMap<OrderId, oneshot::Sender<Result<(), Refusal>>>,
    /// Whoever has given a command, until its Session is closed.
    callers: BTreeMap<Session, Caller>,
    panels: BTreeMap<Name, Panel>,
    /// `None` once the desk is closed.
    tether: Option<Tether>,
    closes_at: Option<Duration>,
    bars: Bars,
}

/// Where a desk leaves word of who is barred, for the next of its bus. Sessions outlast a reload,
/// and a client that repeats its commands must not start the machine again by that.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bars(Arc<Mutex<Option<Left>>>);

type Left = (Controls, BTreeMap<Session, Caller>);

/// What is shown of the control of one implement.
#[derive(Default)]
struct Panel {
    /// `None` until the implement has its own nodes.
    board: Option<Board>,
    holder: Option<Session>,
    /// Who has the lease, or had it last.
    user: String,
    untold: Vec<Ending>,
}

impl Desk {
    /// Makes the implements of `site` take commands.
    pub(in crate::bus) fn open(
        bus: &str,
        term: Duration,
        site: &mut Site,
        tether: Tether,
        bars: Bars,
    ) -> Self {
        let (controls, callers) = match bars.0.lock().take() {
            Some((controls, callers)) => (controls.successor(term), callers),
            None => (Controls::new(term), BTreeMap::new()),
        };
        let (commander, commands) = Commander::new();
        site.commander = Some(commander);
        Self {
            bus: bus.to_owned(),
            space: site.space.clone(),
            namespaces: site.namespaces,
            controls,
            commands,
            last_order: 0,
            unanswered: BTreeMap::new(),
            callers,
            panels: BTreeMap::new(),
            tether: Some(tether),
            closes_at: None,
            bars,
        }
    }

    /// The next command, or `None` when the desk is asked to close. Cancel-safe.
    pub(super) async fn next(desk: Option<&mut Self>) -> Option<Command> {
        let Some(Self {
            commands,
            tether: Some(tether),
            ..
        }) = desk
        else {
            return std::future::pending().await;
        };
        tokio::select! {
            Some(command) = commands.recv() => Some(command),
            () = tether.pulled() => None,
        }
    }

    /// Takes a command and those behind it, so that they can be merged before any is sent.
    pub(super) fn take(&mut self, time: Duration, first: Command, most: usize) {
        // A client may connect anew and command before its old Session was seen to close.
        self.notice_departures();
        self.take_one(time, first);
        for _ in 1..most {
            match self.commands.try_recv() {
                Ok(command) => self.take_one(time, command),
                Err(_) => return,
            }
        }
    }

    pub(super) fn handle_event(&mut self, time: Duration, event: &participant::Event) {
        if let participant::Event::Served((Identity::Named(name), News::Activated(_))) = event {
            self.panels.entry(*name).or_default();
        }
        self.controls.handle_event(time, event);
    }

    /// Does what is due, and says whether the participant has been given anything to do.
    pub(super) fn advance(&mut self, time: Duration, participant: &mut Participant) -> bool {
        self.notice_departures();
        self.close_when_asked(time);
        let has_acted = self.controls.advance(time, participant);
        while let Some(event) = self.controls.poll_event() {
            match event {
                Event::Answer(id, result) => {
                    let _gone = self.unanswered.remove(&id).map(|it| it.send(result));
                }
                Event::Ended(name, ending) => {
                    self.panels.entry(name).or_default().untold.push(ending)
                }
            }
        }
        has_acted
    }

    pub(super) fn publish(&mut self, follower: &Follower) {
        self.panels
            .retain(|name, _| follower.knows(Identity::Named(*name)));
        for (&name, panel) in &mut self.panels {
            if panel.board.is_none() {
                let (nodes, values) = control::nodes(self.namespaces, name);
                panel.board = Board::mount(&self.space, nodes, values).ok();
            }
            for ending in take(&mut panel.untold) {
                panel.tell(&self.bus, self.namespaces, name, ending);
            }
            let holder = self.controls.holder(name);
            if replace(&mut panel.holder, holder) != holder {
                panel.show_holder(&self.bus, name, holder.and_then(|it| self.callers.get(&it)));
            }
        }
    }

    pub(super) fn pulse(&self) -> Duration {
        if self.controls.is_busy() || self.closes_at.is_some() {
            BUSY_PULSE
        } else {
            IDLE_PULSE
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        self.controls.poll_timeout()
    }

    pub(super) fn is_closed(&self) -> bool {
        self.tether.is_none()
    }

    fn take_one(&mut self, time: Duration, command: Command) {
        // Nobody waits for it any more, so it may be an old one.
        if command.outcome.is_closed() || command.caller.has_left() {
            return;
        }
        self.last_order += 1;
        let order = Order {
            id: self.last_order,
            session: command.caller.session,
            action: command.action,
        };
        self.unanswered.insert(order.id, command.outcome);
        self.callers.insert(order.session, command.caller);
        self.controls
            .handle_order(time, command.name, &command.pool, order);
    }

    fn notice_departures(&mut self) {
        for (session, _) in self.callers.extract_if(.., |_, caller| caller.has_left()) {
            self.controls.handle_session_end(session);
        }
    }

    fn close_when_asked(&mut self, time: Duration) {
        if !self.tether.as_ref().is_some_and(Tether::was_pulled) {
            return;
        }
        let is_busy = self.controls.is_busy();
        let closes_at = self.closes_at.get_or_insert_with(|| {
            self.controls.shut_down();
            if is_busy { time + CLOSING_TIME } else { time }
        });
        if !is_busy {
            *closes_at = (*closes_at).min(time + FAREWELL);
        }
        if *closes_at <= time {
            if is_busy {
                tracing::warn!("bus {}: stopping while sections may still be on", self.bus);
            }
            self.commands.close();
            self.tether = None;
        }
    }
}

impl Drop for Desk {
    fn drop(&mut self) {
        let controls = replace(&mut self.controls, Controls::new(Duration::ZERO));
        *self.bars.0.lock() = Some((controls, take(&mut self.callers)));
    }
}

impl Panel {
    fn show_holder(&mut self, bus: &str, name: Name, holder: Option<&Caller>) {
        if let Some(caller) = holder {
            tracing::info!("bus {bus}: {name}: {} has control", caller.user);
            self.user.clone_from(&caller.user);
        }
        if let Some(board) = &self.board {
            board.show(CONTROLLER, holder.map_or("", |caller| &caller.user));
        }
    }

    fn tell(&self, bus: &str, namespaces: Namespaces, name: Name, ending: Ending) {
        match ending.sections {
            Sections::Unconfirmed => tracing::warn!("bus {bus}: {name}: {ending}"),
            Sections::Off | Sections::Untouched => tracing::info!("bus {bus}: {name}: {ending}"),
        }
        if let Some(board) = &self.board {
            board.show(LAST_ENDING, ending.reason.code());
            board.raise(control::ended(namespaces, name, ending, &self.user));
        }
    }
}
