//! Gateway messages and their bytes, for both ends of a link.

#![warn(clippy::indexing_slicing)]

mod codec;
mod header;
#[cfg(test)]
mod tests;

pub use self::codec::Codec;
pub use self::header::HEADER_BYTES;
pub(crate) use self::header::{DOORBELL, WRITE};
use crate::{Address, Items, Memory, Span};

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
    /// A refusal's code makes sense only when read backwards.
    #[error("the controller writes numbers in the other byte order")]
    ByteOrder,
    /// A message is longer or shorter than its header says.
    #[error("the controller's items in the {} memory have another size", name_of(*.0))]
    ItemSize(Memory),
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

    /// Whether it changes the controller, and so must never be sent twice.
    pub fn is_write(&self) -> bool {
        matches!(self, Self::Write(..))
    }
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

fn name_of(memory: Memory) -> &'static str {
    match memory {
        Memory::Integer => "integer",
        Memory::Float => "float",
    }
}
