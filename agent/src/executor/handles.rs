//! What the handles of one program stand for.

use std::collections::HashMap;
use std::sync::Arc;

use opcua::types::{NodeId, StatusCode};
use uagraft_gateway_protocol::handshake::Ticket;
use uagraft_plc_contract::blocks::error_id;
use uagraft_ua::client::{Client, Options, VariableType};

use super::fault::Fault;
use super::namespaces::Namespaces;
use crate::controller::Serials;

/// Connections of one controller.
pub(super) const MOST_CONNECTIONS: usize = 64;
/// Node handles of one connection.
pub(super) const MOST_NODES: usize = 20_000;

pub(super) struct Handles {
    serials: Arc<Serials>,
    connections: HashMap<u32, Connection>,
}

/// The call that made a handle.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub(super) ticket: Ticket,
    /// Its instance asks again and again while Execute is held, and must get the same handle.
    pub(super) repeats: bool,
}

/// A server, and the nodes that the program has named on it. Dropping it disconnects.
pub(super) struct Connection {
    pub(super) client: Client,
    pub(super) namespaces: Namespaces,
    options: Options,
    origin: Origin,
    serials: Arc<Serials>,
    nodes: HashMap<u32, Node>,
    /// The handles of instances that repeat, by instance and node.
    repeated: HashMap<(usize, NodeId), u32>,
}

pub(super) struct Node {
    /// With the program's namespace index.
    pub(super) id: NodeId,
    /// Its type, and the serial of the session in which that was learnt.
    pub(super) learnt: Option<(u32, VariableType)>,
    origin: Origin,
}

impl Handles {
    pub(super) fn new(serials: Arc<Serials>) -> Self {
        Self {
            serials,
            connections: HashMap::new(),
        }
    }

    pub(super) fn connection(&mut self, handle: u32) -> Result<&mut Connection, Fault> {
        self.connections.get_mut(&handle).ok_or_else(no_connection)
    }

    /// The connection that a repeating instance has made with these very options.
    pub(super) fn earlier_connection(&self, origin: Origin, options: &Options) -> Option<u32> {
        let mut connections = self.connections.iter().filter(|_| origin.repeats);
        let found = connections.find(|(_, known)| {
            known.origin.ticket.call == origin.ticket.call && known.options == *options
        });
        found.map(|(handle, _)| *handle)
    }

    pub(super) fn check_room_for_connection(&self) -> Result<(), Fault> {
        if self.connections.len() < MOST_CONNECTIONS {
            return Ok(());
        }
        Err(too_many(MOST_CONNECTIONS, "connections", "UA_Disconnect"))
    }

    pub(super) fn add_connection(
        &mut self,
        origin: Origin,
        options: Options,
        client: Client,
    ) -> Result<u32, Fault> {
        self.check_room_for_connection()?;
        let mut namespaces = Namespaces::default();
        namespaces.learn(client.session()?.namespaces());
        let handle = unused(&self.serials, &self.connections);
        let connection = Connection {
            client,
            namespaces,
            options,
            origin,
            serials: Arc::clone(&self.serials),
            nodes: HashMap::new(),
            repeated: HashMap::new(),
        };
        self.connections.insert(handle, connection);
        Ok(handle)
    }

    /// Frees a connection's handle and those of its nodes.
    pub(super) fn remove_connection(&mut self, handle: u32) -> Result<Client, Fault> {
        let connection = self.connections.remove(&handle);
        Ok(connection.ok_or_else(no_connection)?.client)
    }

    pub(super) fn free_made_by(&mut self, ticket: Ticket) {
        self.connections
            .retain(|_, connection| connection.origin.ticket != ticket);
        for connection in self.connections.values_mut() {
            let Connection {
                nodes, repeated, ..
            } = connection;
            nodes.retain(|_, node| node.origin.ticket != ticket);
            repeated.retain(|_, handle| nodes.contains_key(handle));
        }
    }

    pub(super) fn free_all(&mut self) {
        self.connections.clear();
    }
}

impl Connection {
    pub(super) fn node(&mut self, handle: u32) -> Result<&mut Node, Fault> {
        self.nodes.get_mut(&handle).ok_or_else(no_node)
    }

    pub(super) fn add_node(&mut self, origin: Origin, id: NodeId) -> Result<u32, Fault> {
        let key = (origin.ticket.call, id);
        if let Some(handle) = self.repeated.get(&key) {
            return Ok(*handle);
        }
        if self.nodes.len() >= MOST_NODES {
            let cure = "UA_NodeReleaseHandleList";
            return Err(too_many(MOST_NODES, "node handles", cure));
        }
        let handle = unused(&self.serials, &self.nodes);
        if origin.repeats {
            self.repeated.insert(key.clone(), handle);
        }
        let node = Node {
            id: key.1,
            learnt: None,
            origin,
        };
        self.nodes.insert(handle, node);
        Ok(handle)
    }

    pub(super) fn remove_node(&mut self, handle: u32) -> Result<(), Fault> {
        let node = self.nodes.remove(&handle).ok_or_else(no_node)?;
        self.repeated.remove(&(node.origin.ticket.call, node.id));
        Ok(())
    }
}

/// Serials come round after years, and a handle may be held for longer.
fn unused<T>(serials: &Serials, held: &HashMap<u32, T>) -> u32 {
    loop {
        let handle = serials.next().unsigned_abs();
        if !held.contains_key(&handle) {
            return handle;
        }
    }
}

fn no_connection() -> Fault {
    let why = "ConnectionHdl names no connection; call UA_Connect";
    Fault::new(error_id::CONNECTION_INVALID_HDL, why)
}

fn no_node() -> Fault {
    let why = "the handle names no node of this connection; call UA_NodeGetHandleList";
    Fault::new(error_id::NODE_INVALID_HDL, why)
}

fn too_many(most: usize, what: &str, cure: &str) -> Fault {
    let why = format!("the program holds {most} {what} already; free some with {cure}");
    Fault::new(StatusCode::BadResourceUnavailable.bits(), why)
}
