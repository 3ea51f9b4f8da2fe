//! Follows the connections between implements and task controllers, and sends nothing.

mod connection;
mod event;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

pub use event::{Event, Identity, Notice};

use crate::addresses::{AddressTable, Claim};
use crate::pool::Library;
use crate::process_data::{Message, Reply, Request};
use crate::transport::Reassembler;
use crate::{Address, Frame, Name, Pgn};
use connection::{Connections, Parties};

/// After this much silence, a client and a task controller each count the other as gone.
pub const SILENCE: Duration = Duration::from_secs(6);
const MOST_TASK_CONTROLLERS: usize = 64;

/// A silent observer of one bus.
///
/// Give it every frame, call [`handle_timeout`](Self::handle_timeout) when
/// [`poll_timeout`](Self::poll_timeout) says, and after each of them take all of its events.
#[derive(Debug)]
pub struct Listener {
    addresses: AddressTable,
    transport: Reassembler,
    task_controllers: BTreeMap<Identity, TaskController>,
    connections: Connections,
    library: Library,
    events: VecDeque<Event>,
}

/// A task controller or data logger whose status message is being heard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskController {
    /// Whether it is running a task.
    pub task_active: bool,
    deadline: Duration,
}

impl Default for Listener {
    fn default() -> Self {
        Self::new(Library::default())
    }
}

impl Listener {
    /// A listener that knows these pools already.
    pub fn new(library: Library) -> Self {
        Self {
            addresses: AddressTable::default(),
            transport: Reassembler::new(&[Pgn::PROCESS_DATA]),
            task_controllers: BTreeMap::new(),
            connections: Connections::default(),
            library,
            events: VecDeque::new(),
        }
    }

    /// Takes a frame that was on the bus at the time `now`.
    pub fn handle_frame(&mut self, now: Duration, frame: &Frame) {
        self.handle_timeout(now);
        let (source, destination) = (frame.source(), frame.destination());
        match frame.pgn() {
            Pgn::ADDRESS_CLAIMED => {
                if let Some(name) = frame.claimed_name()
                    && let Some(claim) = self.addresses.handle_claim(now, source, name)
                {
                    self.handle_claim(claim);
                }
            }
            Pgn::PROCESS_DATA => self.handle_message(now, source, destination, frame.data()),
            _ => {
                if let Some(message) = self.transport.handle_frame(now, frame) {
                    self.handle_message(now, source, destination, &message.data);
                }
            }
        }
    }

    /// Lets time pass without a frame.
    pub fn handle_timeout(&mut self, now: Duration) {
        while let Some(claim) = self.addresses.handle_timeout(now) {
            self.handle_claim(claim);
        }
        // Its clients give up on a silent task controller, and stop reporting.
        let (connections, events) = (&mut self.connections, &mut self.events);
        self.task_controllers.retain(|server, status| {
            let is_alive = now < status.deadline;
            if !is_alive {
                connections.close(events, |it| it.parties.server == *server);
            }
            is_alive
        });
        connections.handle_timeout(events, now);
    }

    /// When [`handle_timeout`](Self::handle_timeout) next has work to do.
    pub fn poll_timeout(&self) -> Option<Duration> {
        let clients = self.connections.poll_timeout();
        let servers = self.task_controllers.values().map(|it| it.deadline);
        let claims = self.addresses.poll_timeout();
        servers.chain(clients).chain(claims).min()
    }

    /// The oldest event that has not been taken.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// The task controllers and data loggers that are on the bus now.
    pub fn task_controllers(&self) -> impl Iterator<Item = (Identity, TaskController)> {
        let all = self.task_controllers.iter();
        all.map(|(identity, status)| (*identity, *status))
    }

    /// Who holds which address.
    pub fn addresses(&self) -> &AddressTable {
        &self.addresses
    }

    /// The pools that are known.
    pub fn library(&self) -> &Library {
        &self.library
    }

    /// Frames were lost, so what was heard before may no longer hold.
    pub(crate) fn handle_gap(&mut self) {
        self.connections.interrupt(&mut self.events);
        self.transport = Reassembler::new(&[Pgn::PROCESS_DATA]);
    }

    /// Other machines may be on the bus now.
    pub(crate) fn forget_addresses(&mut self) {
        self.addresses = AddressTable::default();
    }

    /// Says under which NAME we serve clients ourselves, if we do.
    pub(crate) fn set_own_server(&mut self, name: Option<Name>) {
        self.connections.set_own_server(&mut self.events, name);
    }

    fn handle_claim(&mut self, claim: Claim) {
        self.events.push_back(Event::Claimed(claim));
        self.transport.forget(claim.address);
        if let Some(status) = self.task_controllers.remove(&Identity::At(claim.address)) {
            let named = Identity::Named(claim.name);
            self.task_controllers.insert(named, status);
        }
        self.connections.rename(&mut self.events, claim);
        for connection in self.connections.iter() {
            if connection.parties.client == Identity::Named(claim.name)
                && let Some(pool) = &connection.pool
            {
                let server = Some(connection.parties.server);
                let is_ours = self.connections.is_own_task_controller(connection.parties);
                self.library
                    .remember(claim.name, server, is_ours, Arc::clone(pool));
            }
        }
    }

    fn handle_message(&mut self, now: Duration, source: Address, to: Address, data: &[u8]) {
        let Some(message) = Message::decode(data).filter(|_| source.is_claimable()) else {
            return;
        };
        let (sender, receiver) = (self.addresses.identify(source), self.addresses.identify(to));
        if let Message::Status { task_active } = message {
            return self.handle_status(now, sender, task_active);
        }
        if !to.is_claimable() || source == to {
            return;
        }
        let is_from_client = match message {
            Message::Request(_) => true,
            Message::Reply(_) => false,
            // Only the direction tells a report from a command. Until it is known, neither is served.
            _ => match (self.is_server(sender), self.is_server(receiver)) {
                (false, true) => true,
                (true, false) => false,
                _ => return,
            },
        };
        if is_from_client {
            self.handle_from_client(now, Parties::new(sender, receiver), message);
        } else {
            self.handle_from_server(Parties::new(receiver, sender), message);
        }
    }

    fn handle_status(&mut self, now: Duration, server: Identity, task_active: bool) {
        if self.task_controllers.len() < MOST_TASK_CONTROLLERS
            || self.task_controllers.contains_key(&server)
        {
            let status = TaskController {
                task_active,
                deadline: now + SILENCE,
            };
            let before = self.task_controllers.insert(server, status);
            if !task_active && before.is_some_and(|before| before.task_active) {
                self.connections
                    .stop_task(&mut self.events, server, now + SILENCE);
            }
        }
    }

    fn handle_from_client(&mut self, now: Duration, parties: Parties, message: Message<'_>) {
        let (client, events) = (parties.client, &mut self.events);
        let Some(connection) = self.connections.open(events, parties) else {
            return;
        };
        connection.deadline = now + SILENCE;
        match message {
            Message::Request(request) => {
                connection.upload.handle_request(&request);
                if matches!(request, Request::StructureLabel(_) | Request::Deactivate) {
                    connection.deactivate(events);
                }
            }
            Message::Value(variable, value) | Message::ValueToAcknowledge(variable, value) => {
                let event = Event::Reported(client, variable, value);
                self.connections.pass_on(events, parties, event);
            }
            Message::Acknowledge(answer) if answer.may_refuse_a_value() => {
                let event = Event::Refused(client, answer.variable);
                self.connections.pass_on(events, parties, event);
            }
            _ => {}
        }
    }

    fn handle_from_server(&mut self, parties: Parties, message: Message<'_>) {
        match message {
            Message::Reply(reply) => self.handle_reply(parties, reply),
            Message::Value(variable, value) | Message::ValueToAcknowledge(variable, value) => {
                let event = Event::Commanded(parties.client, variable, value);
                self.connections.pass_on(&mut self.events, parties, event);
            }
            _ => {}
        }
    }

    fn handle_reply(&mut self, parties: Parties, reply: Reply) {
        let Some(connection) = self.connections.get_mut(parties) else {
            return;
        };
        let upload = &mut connection.upload;
        match reply {
            Reply::StructureLabel(None) => upload.start_empty(),
            Reply::StructureLabel(Some(label)) => {
                let recall = |name| self.library.recall(name, parties.server, &label);
                upload.start_with(parties.client.name().and_then(recall));
            }
            Reply::Transfer { accepted, .. } => upload.confirm_transfer(accepted),
            Reply::Deletion { accepted: true } => {
                upload.start_empty();
                connection.deactivate(&mut self.events);
            }
            Reply::Activation { .. } if upload.is_deactivating() => {}
            Reply::Activation { accepted: true } => {
                let pool = upload.finish();
                if let (Ok(pool), Some(name)) = (&pool, parties.client.name()) {
                    let is_ours = self.connections.is_own_task_controller(parties);
                    self.library
                        .remember(name, Some(parties.server), is_ours, Arc::clone(pool));
                }
                self.connections.activate(&mut self.events, parties, pool);
            }
            Reply::Activation { accepted: false } => {
                let notice = match upload.finish() {
                    Err(broken @ Notice::PoolBroken(_)) => broken,
                    _ => Notice::PoolRefused,
                };
                connection.deactivate(&mut self.events);
                self.events.push_back(Event::Notice(parties.client, notice));
            }
            _ => {}
        }
    }

    fn is_server(&self, identity: Identity) -> bool {
        let says_so = |name: Name| name.is_task_controller() || name.is_data_logger();
        self.task_controllers.contains_key(&identity)
            || identity.name().is_some_and(says_so)
            || self
                .connections
                .iter()
                .any(|it| it.parties.server == identity)
    }
}
