//! Gateway messages, in a TCP stream and on a serial line.

use std::io;
use std::sync::Mutex;

use uagraft_gateway_protocol::Address;
use uagraft_gateway_protocol::message::{Codec, FromAgent};
use uagraft_gateway_protocol::packet::{ControllerEnd, PREFIX_BYTES};
use uagraft_gateway_protocol::serial::{self, Deframer};

use super::{Doorbell, Output, Session, lock};
use crate::Machine;

const MOST_ITEMS_ON_TCP: u32 = 65_536;
/// The most that an agent sends. A reply to more would keep a slow line for minutes.
const MOST_ITEMS_ON_SERIAL: u32 = 4_096;

pub(super) struct GatewayStream {
    codec: Codec,
    most_items: u32,
    input: Vec<u8>,
}

impl GatewayStream {
    pub(super) fn new(codec: Codec, most_items: Option<u32>) -> Self {
        Self {
            codec,
            most_items: most_items.unwrap_or(MOST_ITEMS_ON_TCP),
            input: Vec::new(),
        }
    }
}

impl Session for GatewayStream {
    fn receive(
        &mut self,
        bytes: &[u8],
        machine: &Mutex<Machine>,
        output: Output<'_>,
    ) -> io::Result<()> {
        self.input.extend(bytes);
        let mut rest = &self.input[..];
        while let Some((message, length)) = self.codec.decode_from_agent(rest, self.most_items) {
            rest = &rest[length..];
            match message {
                FromAgent::Request(request) => {
                    let reply = lock(machine).apply(&request);
                    let mut answer = Vec::new();
                    self.codec.encode_reply(&request, &reply, &mut answer);
                    output(&answer)?;
                }
                FromAgent::Invalid {
                    refusal,
                    out_of_step,
                } => {
                    output(&refusal)?;
                    if out_of_step {
                        let why = "a refused write left the link out of step";
                        return Err(io::Error::other(why));
                    }
                }
            }
        }
        let used = self.input.len() - rest.len();
        self.input.drain(..used);
        Ok(())
    }

    fn doorbell(&self) -> Option<Doorbell> {
        let codec = self.codec;
        Some(Box::new(move |cmd_word| codec.doorbell(cmd_word).into()))
    }
}

pub(super) struct GatewaySerial {
    codec: Codec,
    end: ControllerEnd,
    deframer: Deframer,
}

impl GatewaySerial {
    pub(super) fn new(codec: Codec, most_items: Option<u32>) -> Self {
        // A write beyond the cap must still be heard, to be refused.
        let longest = Codec::default().length_with(Address::float(0).span(MOST_ITEMS_ON_SERIAL));
        Self {
            codec,
            end: ControllerEnd::new(codec, most_items.unwrap_or(MOST_ITEMS_ON_SERIAL)),
            deframer: Deframer::new(PREFIX_BYTES + longest),
        }
    }
}

impl Session for GatewaySerial {
    fn receive(
        &mut self,
        bytes: &[u8],
        machine: &Mutex<Machine>,
        output: Output<'_>,
    ) -> io::Result<()> {
        let frames = bytes.iter().filter_map(|&byte| self.deframer.push(byte));
        for packet in frames.flatten() {
            let apply = |request: &_| lock(machine).apply(request);
            if let Some(answer) = self.end.answer(&packet, apply) {
                output(&framed(&answer))?;
            }
        }
        Ok(())
    }

    fn doorbell(&self) -> Option<Doorbell> {
        let codec = self.codec;
        let ring = move |cmd_word| framed(&ControllerEnd::doorbell(codec, cmd_word));
        Some(Box::new(ring))
    }
}

fn framed(packet: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    serial::frame(packet, &mut frame);
    frame
}
