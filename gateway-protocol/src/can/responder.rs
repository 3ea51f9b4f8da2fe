//! The controller's side on a bus, above a J1939 stack.

use alloc::vec::Vec;

use super::{Opened, Seal};
use crate::message::{Codec, Reply, Request};
use crate::packet::ControllerEnd;

/// Answers whoever asks, and rings for the one that asked last.
#[derive(Clone, Debug)]
pub struct Responder {
    name: u64,
    end: ControllerEnd,
    /// Who has asked since the last doorbell. Its address may change hands, so it gets only one.
    caller: Option<(u8, Seal)>,
    is_call_waiting: bool,
}

impl Responder {
    /// For the controller with this NAME, which refuses messages of more than so many items.
    pub fn new(name: u64, codec: Codec, most_items: u32) -> Self {
        Self {
            name,
            end: ControllerEnd::new(codec, most_items.min(super::MOST_ITEMS)),
            caller: None,
            is_call_waiting: false,
        }
    }

    /// If what came from an address is a request, has `apply` carry it out and gives the answer.
    pub fn answer(
        &mut self,
        source: u8,
        data: &[u8],
        apply: impl FnOnce(&Request) -> Reply,
    ) -> Option<Vec<u8>> {
        let packet_under = |seal: Seal| match seal.open(data) {
            Opened::Packet(packet) => Some((seal, packet)),
            _ => None,
        };
        let (seal, packet) =
            packet_under(Seal::Unnamed).or_else(|| packet_under(Seal::Named(self.name)))?;
        let answer = self.end.answer(packet, apply)?;
        self.caller = Some((source, seal));
        Some(seal.close(&answer))
    }

    /// Notes that a call is waiting.
    pub fn ring(&mut self) {
        self.is_call_waiting = true;
    }

    /// The address and the data of a doorbell, if one is due.
    pub fn poll_doorbell(&mut self) -> Option<(u8, Vec<u8>)> {
        let (address, seal) = self.caller.take_if(|_| self.is_call_waiting)?;
        self.is_call_waiting = false;
        Some((address, seal.doorbell()))
    }
}
