//! The bus's end of its [`Port`].

use std::collections::BTreeMap;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use uagraft_isobus_protocol::addresses::AddressTable;
use uagraft_isobus_protocol::listener::Identity;
use uagraft_isobus_protocol::participant::Participant;
use uagraft_isobus_protocol::station::Event;
use uagraft_isobus_protocol::{Address, Pgn};

use crate::bus::port::{Inboxes, Outgoing, Port, PortError};

type Waiter = oneshot::Sender<Result<(), PortError>>;

pub(in crate::bus) struct Exchange {
    outgoing: mpsc::Receiver<Outgoing>,
    inboxes: Inboxes,
    /// Messages of one frame, which have gone once no frame waits.
    short: Vec<Waiter>,
    transfers: BTreeMap<(Pgn, Address), Waiter>,
}

impl Exchange {
    pub(in crate::bus) fn new() -> (Port, Self) {
        let (port, outgoing, inboxes) = Port::new();
        let exchange = Self {
            outgoing,
            inboxes,
            short: Vec::new(),
            transfers: BTreeMap::new(),
        };
        (port, exchange)
    }

    /// Cancel-safe.
    pub(super) async fn next(&mut self) -> Outgoing {
        match self.outgoing.recv().await {
            Some(message) => message,
            None => std::future::pending().await,
        }
    }

    pub(super) fn send(
        &mut self,
        time: Duration,
        message: Outgoing,
        participant: &mut Participant,
    ) {
        let Outgoing {
            pgn,
            peer,
            data,
            outcome,
        } = message;
        if outcome.is_closed() {
            return;
        }
        let address = participant.listener().addresses().address_of(peer);
        let address = address.ok_or_else(|| format!("{peer} has claimed no address on the bus"));
        let begun = address.and_then(|address| {
            let begun = participant.send(time, pgn, address, &data);
            begun.map(|()| address).map_err(|why| why.to_string())
        });
        match begun {
            Ok(_) if data.len() <= 8 => self.short.push(outcome),
            Ok(address) => drop(self.transfers.insert((pgn, address), outcome)),
            Err(why) => drop(outcome.send(Err(PortError::Unsent(why)))),
        }
    }

    pub(super) fn handle_event(&mut self, event: Event, addresses: &AddressTable) {
        match event {
            Event::Received(message) => {
                let sender = [
                    Identity::At(message.source),
                    addresses.identify(message.source),
                ];
                self.inboxes.deliver(message.pgn, &sender, &message.data);
            }
            Event::Sent {
                pgn,
                destination,
                result,
            } => {
                if let Some(waiter) = self.transfers.remove(&(pgn, destination)) {
                    let _gone =
                        waiter.send(result.map_err(|why| PortError::Unknown(why.to_string())));
                }
            }
            Event::Lost => self.fail_all(),
            _ => {}
        }
    }

    /// Every frame has been sent.
    pub(super) fn note_drained(&mut self) {
        for waiter in self.short.drain(..) {
            let _gone = waiter.send(Ok(()));
        }
    }

    /// Those who wait learn that the outcome is unknown.
    pub(super) fn fail_all(&mut self) {
        self.short.clear();
        self.transfers.clear();
    }
}
