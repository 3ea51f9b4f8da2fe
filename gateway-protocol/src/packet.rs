//! Messages with a sender and a sequence number, and which of them each end takes.
//!
//! Such a packet needs only a carrier that delivers it whole or not at all, though it may lose,
//! delay, repeat or echo it. [`serial`](crate::serial) and [`can`](crate::can) are such carriers.

#![warn(clippy::indexing_slicing)]

use alloc::vec::Vec;

use crate::message::{
    Codec, FromAgent, FromController, HEADER_BYTES, ProtocolError, Reply, Request, WRITE,
};

/// How much longer a packet is than its message.
pub const PREFIX_BYTES: usize = 5;

/// `A`. Another layout of packets would take other letters.
const AGENT: u8 = 0x41;
/// `C`.
pub(crate) const CONTROLLER: u8 = 0x43;

/// What a packet means to the agent.
#[derive(Clone, Debug, PartialEq)]
pub enum Heard {
    /// The answer to the open request.
    Reply(Reply),
    /// A call is waiting at this cmd word.
    Doorbell(u32),
    /// An agent's own request, as a two-wire line gives it back.
    Echo,
    /// Anything else: a late or doubled reply, or a packet of another kind.
    Stray,
}

/// The agent's end. One request is open at a time, and only the reply with its number counts.
#[derive(Clone, Debug)]
pub struct AgentEnd {
    codec: Codec,
    sequence: u32,
    open: Option<Request>,
}

impl AgentEnd {
    /// An end whose first request has the number after `sequence`. A reply to an earlier end may
    /// still be on its way, so go on from that end's last number, or else pick one at random.
    pub fn new(codec: Codec, sequence: u32) -> Self {
        Self {
            codec,
            sequence,
            open: None,
        }
    }

    /// The number of the last request.
    pub fn sequence(&self) -> u32 {
        self.sequence
    }

    /// Gives up any open request, and gives the packet that opens this one.
    pub fn ask(&mut self, request: &Request) -> Vec<u8> {
        self.sequence = self.sequence.wrapping_add(1);
        self.open = Some(request.clone());
        let mut packet = prefix(AGENT, self.sequence);
        self.codec.encode_request(request, &mut packet);
        packet
    }

    /// Judges a packet. It is an error if it has the open request's number and does not answer it.
    pub fn hear(&mut self, packet: &[u8]) -> Result<Heard, ProtocolError> {
        let (sequence, message) = match split(packet) {
            Some((CONTROLLER, sequence, message)) => (sequence, message),
            Some((AGENT, ..)) => return Ok(Heard::Echo),
            _ => return Ok(Heard::Stray),
        };
        if let Ok(Some((FromController::Doorbell(cmd_word), _))) =
            self.codec.decode_from_controller(message, None)
        {
            return Ok(Heard::Doorbell(cmd_word));
        }
        let Some(request) = self.open.take_if(|_| sequence == self.sequence) else {
            return Ok(Heard::Stray);
        };
        match self.codec.decode_from_controller(message, Some(&request))? {
            Some((FromController::Reply(reply), length)) if length == message.len() => {
                Ok(Heard::Reply(reply))
            }
            _ => Err(ProtocolError::ItemSize(request.span().start.memory)),
        }
    }
}

/// The controller's end.
#[derive(Clone, Debug)]
pub struct ControllerEnd {
    codec: Codec,
    most_items: u32,
    last_write: Option<u32>,
}

impl ControllerEnd {
    /// An end that refuses messages of more than so many items.
    pub fn new(codec: Codec, most_items: u32) -> Self {
        Self {
            codec,
            most_items,
            last_write: None,
        }
    }

    /// Has `apply` carry out the request in a packet, and gives the packet that answers it.
    /// An echo gets no answer, and nor does a write that the line has doubled.
    pub fn answer(
        &mut self,
        packet: &[u8],
        apply: impl FnOnce(&Request) -> Reply,
    ) -> Option<Vec<u8>> {
        let (AGENT, sequence, message) = split(packet)? else {
            return None;
        };
        let is_write = message.first() == Some(&WRITE);
        if is_write && self.last_write.replace(sequence) == Some(sequence) {
            return None;
        }
        let mut answer = prefix(CONTROLLER, sequence);
        match self.codec.decode_from_agent(message, self.most_items) {
            Some((FromAgent::Request(request), length)) if length == message.len() => {
                let reply = apply(&request);
                self.codec.encode_reply(&request, &reply, &mut answer);
            }
            Some((FromAgent::Invalid { refusal, .. }, _)) => answer.extend(refusal),
            _ => answer.extend(self.codec.refuse_length(message)?),
        }
        Some(answer)
    }

    /// The packet that says that a call is waiting at a cmd word.
    pub fn doorbell(codec: Codec, cmd_word: u32) -> Vec<u8> {
        let mut packet = prefix(CONTROLLER, 0);
        packet.extend(codec.doorbell(cmd_word));
        packet
    }
}

fn prefix(sender: u8, sequence: u32) -> Vec<u8> {
    let mut packet = alloc::vec![sender];
    packet.extend(sequence.to_be_bytes());
    packet
}

/// The sender, the sequence number and the message, which has at least a header.
fn split(packet: &[u8]) -> Option<(u8, u32, &[u8])> {
    let (&sender, rest) = packet.split_first()?;
    let (&sequence, message) = rest.split_first_chunk()?;
    (message.len() >= HEADER_BYTES).then_some((sender, u32::from_be_bytes(sequence), message))
}
