//! Gateway messages over a CAN bus, which the controllers share with the agent's role on it.

mod share;
#[cfg(test)]
mod tests;
mod wire;

use std::sync::Arc;

use async_trait::async_trait;
use parking_lot::Mutex;
use tokio::time::Instant;
use uagraft_gateway_protocol::can::{self, Seal};
use uagraft_gateway_protocol::packet::AgentEnd;
use uagraft_isobus_protocol::Pgn;
use uagraft_isobus_protocol::listener::Identity;

use self::share::Budget;
pub(crate) use self::share::BusShare;
use self::wire::CanWire;
use super::{GatewayLink, Terms, random_sequence};
use crate::bus::port::Port;
use crate::link::{Dial, Link, LinkError, Peer};

/// A bus, as its controllers share it.
#[derive(Debug)]
pub(in crate::link) struct CanBus {
    port: Port,
    controllers: Controllers,
}

/// How many controllers share a bus.
type Controllers = Arc<Mutex<usize>>;

impl CanBus {
    pub(in crate::link) fn new(port: Port) -> Self {
        let controllers = Controllers::default();
        Self { port, controllers }
    }
}

pub(in crate::link) struct CanDial {
    port: Port,
    account: Arc<Account>,
}

impl CanDial {
    pub(in crate::link) fn new(bus: &CanBus, controller: Identity, peer: Peer) -> Self {
        Self {
            port: bus.port.clone(),
            account: Account::open(controller, Terms::of(peer), &bus.controllers),
        }
    }
}

#[async_trait]
impl Dial for CanDial {
    async fn dial(&self) -> Result<Box<dyn Link>, LinkError> {
        let channel = self.port.open(Pgn(can::PGN), self.account.controller);
        let wire = CanWire::new(channel, Arc::clone(&self.account));
        Ok(Box::new(GatewayLink(wire)))
    }
}

/// What outlives each link to one controller, as late replies and its load on the bus do.
struct Account {
    controller: Identity,
    terms: Terms,
    opened: Instant,
    end: Mutex<AgentEnd>,
    budget: Mutex<Budget>,
    controllers: Controllers,
}

impl Account {
    fn open(controller: Identity, terms: Terms, controllers: &Controllers) -> Arc<Self> {
        *controllers.lock() += 1;
        Arc::new(Self {
            controller,
            opened: Instant::now(),
            end: Mutex::new(AgentEnd::new(terms.codec, random_sequence())),
            terms,
            budget: Mutex::new(Budget::new()),
            controllers: Arc::clone(controllers),
        })
    }

    fn seal(&self) -> Seal {
        let name = self.controller.name();
        name.map_or(Seal::Unnamed, |name| Seal::Named(name.0))
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        *self.controllers.lock() -= 1;
    }
}
