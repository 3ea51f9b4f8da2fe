//! The controls of all implements on a bus, and what ends them all at once.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use uagraft_isobus_protocol::participant::{self, Participant, Standing};
use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::server::{News, Server};
use uagraft_isobus_protocol::stop_button::StopButtons;
use uagraft_isobus_protocol::{Frame, Name, earliest};

use crate::control::{Control, Output};
use crate::machine::Task;
use crate::{Ending, Order, OrderId, Reason, Refusal, Session};

/// After a stall, the commands that waited in the network come within this time.
const BACKLOG_TIME: Duration = Duration::from_secs(1);

/// What [`Controls`] has to tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// Each order gets one.
    Answer(OrderId, Result<(), Refusal>),
    /// A lease on this implement has ended.
    Ended(Name, Ending),
}

/// Give it every frame and every event of the [`Participant`], and call
/// [`advance`](Self::advance) after each input and when [`poll_timeout`](Self::poll_timeout) says.
#[derive(Debug)]
pub struct Controls {
    term: Duration,
    all: BTreeMap<Name, Control>,
    stop_buttons: StopButtons,
    was_stopped: bool,
    is_link_down: bool,
    is_handing_over: bool,
    /// No command is taken before this.
    closed_until: Duration,
    events: VecDeque<Event>,
}

impl Controls {
    /// A lease lasts for `term` after each command.
    pub fn new(term: Duration) -> Self {
        Self {
            term,
            all: BTreeMap::new(),
            stop_buttons: StopButtons::default(),
            was_stopped: false,
            is_link_down: false,
            is_handing_over: false,
            closed_until: Duration::ZERO,
            events: VecDeque::new(),
        }
    }

    /// Those for a bus that starts anew while its clients stay. Whoever had to take control before
    /// a command still has to.
    #[must_use]
    pub fn successor(self, term: Duration) -> Self {
        let all = self.all.into_iter();
        Self {
            all: all.map(|(name, it)| (name, it.successor(term))).collect(),
            was_stopped: self.was_stopped,
            ..Self::new(term)
        }
    }

    /// Takes a command whose numbers have their meaning from `pool`.
    pub fn handle_order(&mut self, now: Duration, name: Name, pool: &Pool, order: Order) {
        let is_closed = now < self.closed_until || self.stop_buttons.is_pressed(now);
        let control = self.all.get_mut(&name).filter(|control| {
            let machine = control.machine.as_ref();
            machine.is_some_and(|it| it.pool.elements() == pool.elements())
        });
        let refusal = match control {
            _ if is_closed || self.is_handing_over => Refusal::NotInControl,
            Some(control) if !self.is_link_down => return control.handle_order(now, order),
            _ => Refusal::NotConnected,
        };
        self.events.push_back(Event::Answer(order.id, Err(refusal)));
    }

    /// Takes a frame that another node sent.
    pub fn handle_frame(&mut self, now: Duration, frame: &Frame) {
        if self.stop_buttons.handle_frame(now, frame) {
            self.was_stopped = true;
            for control in self.all.values_mut() {
                control.gate.bar_everyone();
                control.end(Reason::StopButton);
            }
        }
    }

    /// Takes an event of the participant.
    pub fn handle_event(&mut self, now: Duration, event: &participant::Event) {
        match event {
            participant::Event::Standing(standing) => {
                self.is_handing_over = matches!(standing, Standing::HandingOver(_));
                if self.is_handing_over {
                    self.end_all(Reason::OtherTaskController);
                }
            }
            participant::Event::Served((client, news)) => {
                let Some(name) = client.name() else { return };
                if matches!(news, News::Activated(_)) && !self.all.contains_key(&name) {
                    let control = self.all.entry(name).or_insert(Control::new(self.term));
                    if self.was_stopped {
                        control.gate.bar_everyone();
                    }
                }
                if let Some(control) = self.all.get_mut(&name) {
                    control.handle_news(now, news);
                }
            }
            _ => {}
        }
    }

    /// A client's session has been closed.
    pub fn handle_session_end(&mut self, session: Session) {
        for control in self.all.values_mut() {
            control.handle_session_end(session);
        }
    }

    /// The link has come up or gone down.
    pub fn handle_link(&mut self, is_up: bool) {
        self.is_link_down = !is_up;
        if !is_up {
            self.end_all(Reason::LinkLost);
        }
    }

    /// We have not run for a while, so the commands that come next may be old.
    pub fn handle_stall(&mut self, now: Duration) {
        self.closed_until = self.closed_until.max(now + BACKLOG_TIME);
        self.end_all(Reason::AgentStalled);
    }

    /// Ends all leases, and takes no more commands.
    pub fn shut_down(&mut self) {
        self.closed_until = Duration::MAX;
        self.end_all(Reason::AgentStopped);
    }

    /// Does what is due, and hands its settings to the participant. Says whether there were any.
    pub fn advance(&mut self, now: Duration, participant: &mut Participant) -> bool {
        let mut has_acted = false;
        let is_leaving = self.is_handing_over || self.closed_until == Duration::MAX;
        for (&name, control) in &mut self.all {
            if is_leaving {
                control.hurry();
            }
            control.advance(now);
            let tasks = control.machine.iter_mut().flat_map(|it| it.tasks.drain(..));
            for task in tasks {
                // Without a server, the news that the implement has left is on its way.
                if let Some(server) = participant.server() {
                    perform(server, name, task);
                    has_acted = true;
                }
            }
            let events = control.outputs.drain(..).map(|output| match output {
                Output::Answer((id, result)) => Event::Answer(id, result),
                Output::Ended(ending) => Event::Ended(name, ending),
            });
            self.events.extend(events);
        }
        self.all.retain(|_, control| !control.is_void());
        participant.set_busy(self.is_busy());
        has_acted
    }

    /// When [`advance`](Self::advance) next has work to do.
    pub fn poll_timeout(&self) -> Option<Duration> {
        earliest(self.all.values().map(Control::poll_timeout))
    }

    /// The oldest event that has not been taken.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Whether any implement is under a lease, or is being switched off.
    pub fn is_busy(&self) -> bool {
        self.all.values().any(Control::is_busy)
    }

    /// The session that has the lease on an implement.
    pub fn holder(&self, name: Name) -> Option<Session> {
        self.all.get(&name)?.holder()
    }

    fn end_all(&mut self, reason: Reason) {
        for control in self.all.values_mut() {
            control.end(reason);
        }
    }
}

fn perform(server: &mut Server, client: Name, task: Task) {
    match task {
        Task::Set(setting) => server.set(client, setting),
        Task::Refresh(variable) => server.refresh(client, variable),
        Task::Cancel => server.cancel(client),
    }
}
