//! The bytes of gateway messages, for both ends of the link.
//!
//! Decoders give `Ok(None)` while a message is incomplete, and judge a header before they wait
//! for the data that it announces.

#![warn(clippy::indexing_slicing)]

use alloc::vec::Vec;

use crate::{Address, Items, Memory, Span};

/// The length of every message's header.
pub const HEADER_BYTES: usize = 10;

const WRITE: u8 = 0;
const READ: u8 = 1;
const DOORBELL: u8 = 2;
const REFUSED: u8 = 0x80;

/// What the agent asks of a controller.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// Send these items.
    Read(Span),
    /// Store these items, from this index of their memory on.
    Write(u32, Items),
}

/// A controller's answer to a request.
#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    /// The items that were asked for.
    Read(Items),
    /// The items were stored.
    Written,
    /// Nothing was done.
    Refused(Refusal),
}

/// Why a controller refused a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub enum Refusal {
    /// Code 1.
    #[error("unknown message type")]
    UnknownType,
    /// Code 2.
    #[error("unknown memory")]
    UnknownMemory,
    /// Code 3.
    #[error("address out of range")]
    OutOfRange,
    /// Code 4.
    #[error("too many items")]
    TooManyItems,
    /// Code 5.
    #[error("read-only")]
    ReadOnly,
    /// A code that the protocol does not define.
    #[error("refusal code {0}")]
    Other(u32),
}

/// What arrives from a controller.
#[derive(Clone, Debug, PartialEq)]
pub enum FromController {
    /// The answer to the oldest unanswered request.
    Reply(Reply),
    /// A call is waiting at this cmd word.
    Doorbell(u32),
}

/// What arrives at a controller.
#[derive(Clone, Debug, PartialEq)]
pub enum FromAgent {
    /// A request to carry out.
    Request(Request),
    /// A request that cannot be carried out, whatever the controller's memory is like.
    Invalid {
        /// The bytes to answer with.
        refusal: [u8; HEADER_BYTES],
        /// Data of unknown or excessive length may follow, so the link must be closed.
        out_of_step: bool,
    },
}

/// A controller sent something that answers no request. Nothing after it can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProtocolError {
    /// A reply came while no request was open.
    #[error("the controller sent {0:02X?} without being asked")]
    Unasked([u8; HEADER_BYTES]),
    /// The header of a reply differs from the request's.
    #[error("the controller answered {sent:02X?} with {received:02X?}")]
    WrongEcho {
        /// The request's header.
        sent: [u8; HEADER_BYTES],
        /// The reply's header.
        received: [u8; HEADER_BYTES],
    },
}

impl Request {
    /// The items that the request concerns.
    pub fn span(&self) -> Span {
        match self {
            Self::Read(span) => *span,
            Self::Write(index, items) => Address {
                memory: items.memory(),
                index: *index,
            }
            .span(items.count()),
        }
    }

    /// Appends the request's bytes.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.extend(self.header().bytes());
        if let Self::Write(_, items) = self {
            encode_items(items, out);
        }
    }

    /// Appends the bytes of a reply to this request.
    pub fn encode_reply(&self, reply: &Reply, out: &mut Vec<u8>) {
        match reply {
            Reply::Read(items) => {
                out.extend(self.header().bytes());
                encode_items(items, out);
            }
            Reply::Written => out.extend(self.header().bytes()),
            Reply::Refused(refusal) => out.extend(self.header().refused(*refusal).bytes()),
        }
    }

    fn header(&self) -> Header {
        let span = self.span();
        Header {
            kind: match self {
                Self::Read(_) => READ,
                Self::Write(..) => WRITE,
            },
            memory: match span.start.memory {
                Memory::Integer => 0,
                Memory::Float => 1,
            },
            address: span.start.index,
            count: span.count,
        }
    }
}

/// The bytes by which a controller says that a call is waiting at a cmd word.
pub fn doorbell(cmd_word: u32) -> [u8; HEADER_BYTES] {
    Header {
        kind: DOORBELL,
        memory: 0,
        address: cmd_word,
        count: 0,
    }
    .bytes()
}

/// Decodes the message at the front of `input` for the agent, and gives its length too.
/// `open` is the oldest request that has no reply yet.
pub fn decode_from_controller(
    input: &[u8],
    open: Option<&Request>,
) -> Result<Option<(FromController, usize)>, ProtocolError> {
    let Some((header, rest)) = Header::split(input) else {
        return Ok(None);
    };
    if header.kind == DOORBELL && header.memory == 0 {
        return Ok(Some((
            FromController::Doorbell(header.address),
            HEADER_BYTES,
        )));
    }
    let request = open.ok_or(ProtocolError::Unasked(header.bytes()))?;
    let sent = request.header();
    let refusal = Refusal::from_code(header.count);
    let (reply, data_bytes) = if header == sent.refused(refusal) {
        (Reply::Refused(refusal), 0)
    } else if header != sent {
        return Err(ProtocolError::WrongEcho {
            sent: sent.bytes(),
            received: header.bytes(),
        });
    } else if let Request::Read(span) = request {
        match decode_items(*span, rest) {
            Some((items, length)) => (Reply::Read(items), length),
            None => return Ok(None),
        }
    } else {
        (Reply::Written, 0)
    };
    Ok(Some((
        FromController::Reply(reply),
        HEADER_BYTES + data_bytes,
    )))
}

/// Decodes the message at the front of `input` for a controller, and gives its length too.
pub fn decode_from_agent(input: &[u8], most_items: u32) -> Option<(FromAgent, usize)> {
    let (header, rest) = Header::split(input)?;
    let invalid = |refusal| {
        let refusal = header.refused(refusal).bytes();
        Some((
            FromAgent::Invalid {
                refusal,
                out_of_step: header.kind == WRITE,
            },
            HEADER_BYTES,
        ))
    };
    let start = match (header.kind, header.memory) {
        (READ | WRITE, 0) => Address::integer(header.address),
        (READ | WRITE, 1) => Address::float(header.address),
        (READ | WRITE, _) => return invalid(Refusal::UnknownMemory),
        _ => return invalid(Refusal::UnknownType),
    };
    if header.count > most_items {
        return invalid(Refusal::TooManyItems);
    }
    let span = start.span(header.count);
    if header.kind == READ {
        return Some((FromAgent::Request(Request::Read(span)), HEADER_BYTES));
    }
    let (items, length) = decode_items(span, rest)?;
    Some((
        FromAgent::Request(Request::Write(start.index, items)),
        HEADER_BYTES + length,
    ))
}

impl Refusal {
    fn code(self) -> u32 {
        match self {
            Self::UnknownType => 1,
            Self::UnknownMemory => 2,
            Self::OutOfRange => 3,
            Self::TooManyItems => 4,
            Self::ReadOnly => 5,
            Self::Other(code) => code,
        }
    }

    fn from_code(code: u32) -> Self {
        match code {
            1 => Self::UnknownType,
            2 => Self::UnknownMemory,
            3 => Self::OutOfRange,
            4 => Self::TooManyItems,
            5 => Self::ReadOnly,
            _ => Self::Other(code),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Header {
    kind: u8,
    memory: u8,
    address: u32,
    count: u32,
}

impl Header {
    fn split(input: &[u8]) -> Option<(Self, &[u8])> {
        let (&[kind, memory], rest) = input.split_first_chunk()?;
        let (address, rest) = rest.split_first_chunk()?;
        let (count, rest) = rest.split_first_chunk()?;
        let (address, count) = (u32::from_be_bytes(*address), u32::from_be_bytes(*count));
        Some((
            Self {
                kind,
                memory,
                address,
                count,
            },
            rest,
        ))
    }

    fn bytes(self) -> [u8; HEADER_BYTES] {
        let [a0, a1, a2, a3] = self.address.to_be_bytes();
        let [c0, c1, c2, c3] = self.count.to_be_bytes();
        [self.kind, self.memory, a0, a1, a2, a3, c0, c1, c2, c3]
    }

    fn refused(self, refusal: Refusal) -> Self {
        Self {
            kind: self.kind | REFUSED,
            count: refusal.code(),
            ..self
        }
    }
}

fn encode_items(items: &Items, out: &mut Vec<u8>) {
    match items {
        Items::Integers(items) => out.extend(items.iter().flat_map(|item| item.to_be_bytes())),
        Items::Floats(items) => out.extend(items.iter().flat_map(|item| item.to_be_bytes())),
    }
}

fn decode_items(span: Span, input: &[u8]) -> Option<(Items, usize)> {
    fn decode<T, const N: usize>(
        input: &[u8],
        count: u32,
        item: fn([u8; N]) -> T,
    ) -> Option<(Vec<T>, usize)> {
        let chunks = input.as_chunks::<N>().0.get(..count as usize)?;
        Some((chunks.iter().copied().map(item).collect(), chunks.len() * N))
    }
    match span.start.memory {
        Memory::Integer => decode(input, span.count, i32::from_be_bytes)
            .map(|(items, length)| (Items::Integers(items), length)),
        Memory::Float => decode(input, span.count, f64::from_be_bytes)
            .map(|(items, length)| (Items::Floats(items), length)),
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;

    /// Read, integer memory, address 256, two items.
    const READ_TWO: [u8; 10] = [1, 0, 0, 0, 1, 0, 0, 0, 0, 2];

    fn read_two() -> Request {
        Request::Read(Address::integer(256).span(2))
    }

    #[test]
    fn requests_have_the_documented_bytes() {
        let mut bytes = Vec::new();
        read_two().encode(&mut bytes);
        assert_eq!(bytes, READ_TWO);

        let write = Request::Write(3, Items::Floats(vec![1.5]));
        bytes.clear();
        write.encode(&mut bytes);
        assert_eq!(
            bytes,
            [0, 1, 0, 0, 0, 3, 0, 0, 0, 1, 0x3F, 0xF8, 0, 0, 0, 0, 0, 0]
        );
        assert_eq!(
            decode_from_agent(&bytes, 1),
            Some((FromAgent::Request(write), 18))
        );
        assert_eq!(decode_from_agent(&bytes[..17], 1), None);
    }

    #[test]
    fn a_reply_is_incomplete_until_its_last_byte() {
        let bytes = [&READ_TWO[..], &[0, 0, 0, 7, 0xFF, 0xFF, 0xFF, 0xFE]].concat();
        for cut in 0..bytes.len() {
            assert_eq!(
                decode_from_controller(&bytes[..cut], Some(&read_two())),
                Ok(None)
            );
        }
        let reply = FromController::Reply(Reply::Read(Items::Integers(vec![7, -2])));
        assert_eq!(
            decode_from_controller(&bytes, Some(&read_two())),
            Ok(Some((reply, 18)))
        );
    }

    #[test]
    fn any_changed_byte_of_the_echo_is_an_error_before_data_is_awaited() {
        for at in 0..HEADER_BYTES {
            let mut header = READ_TWO;
            header[at] ^= 0x40;
            let decoded = decode_from_controller(&header, Some(&read_two()));
            assert!(
                matches!(decoded, Err(ProtocolError::WrongEcho { .. })),
                "byte {at}"
            );
        }
    }

    #[test]
    fn a_refusal_must_name_the_request_that_it_refuses() {
        let refusal = [0x81, 0, 0, 0, 1, 0, 0, 0, 0, 3];
        let expected = FromController::Reply(Reply::Refused(Refusal::OutOfRange));
        assert_eq!(
            decode_from_controller(&refusal, Some(&read_two())),
            Ok(Some((expected, 10)))
        );
        let other = Request::Read(Address::integer(257).span(2));
        assert!(decode_from_controller(&refusal, Some(&other)).is_err());
    }

    #[test]
    fn only_a_doorbell_may_come_unasked() {
        assert_eq!(doorbell(12), [2, 0, 0, 0, 0, 12, 0, 0, 0, 0]);
        let rung = Some((FromController::Doorbell(12), 10));
        assert_eq!(decode_from_controller(&doorbell(12), None), Ok(rung));
        assert_eq!(
            decode_from_controller(&READ_TWO, None),
            Err(ProtocolError::Unasked(READ_TWO))
        );
    }

    #[test]
    fn a_controller_refuses_a_huge_write_without_waiting_for_it() {
        let huge = [0, 0, 0, 0, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF];
        let refusal = [0x80, 0, 0, 0, 0, 0, 0, 0, 0, 4];
        let invalid = FromAgent::Invalid {
            refusal,
            out_of_step: true,
        };
        assert_eq!(decode_from_agent(&huge, 1000), Some((invalid, 10)));
    }
}
