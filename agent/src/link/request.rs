//! What can be asked over a link, and what comes back.

use std::fmt;

use uagraft_gateway_protocol::{Items, Memory, message};
use uagraft_modbus::{Address, Span};

/// One thing to do, which the controller does whole.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Request {
    /// In the integer or the float memory. A Modbus link finds those in the holding registers.
    Memory(message::Request),
    /// In a Modbus table.
    Table(TableRequest),
}

/// A request to a Modbus table. A bit is 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum TableRequest {
    Read(Span),
    Write(Address, Vec<u16>),
    /// Gives the bits of `mask` in one holding register the values that they have in `bits`.
    Change {
        offset: u16,
        mask: u16,
        bits: u16,
    },
}

/// A controller's answer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reply {
    /// What was read from a memory.
    Items(Items),
    /// What was read from a table.
    Entries(Vec<u16>),
    Written,
    Refused(Refusal),
}

/// Why a controller that is there did not do as it was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("{0}")]
    Message(message::Refusal),
    #[error("{0}")]
    Exception(Exception),
    /// Only for a [trial](super::Priority::Trial).
    #[error("no answer, although it answers other requests")]
    Silence,
}

/// A Modbus exception. Those of a gateway, 10 and 11, are failures of the link instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Exception {
    #[error("exception 1, illegal function")]
    Function,
    #[error("exception 2, illegal address")]
    Address,
    #[error("exception 3, illegal value")]
    Value,
    #[error("exception 5, still working")]
    Working,
    #[error("exception 6, busy")]
    Busy,
    #[error("exception {0}, device failure")]
    Failure(u8),
}

impl Request {
    pub(super) fn is_write(&self) -> bool {
        match self {
            Self::Memory(message) => message.is_write(),
            Self::Table(request) => !matches!(request, TableRequest::Read(_)),
        }
    }
}

impl From<message::Reply> for Reply {
    fn from(reply: message::Reply) -> Self {
        match reply {
            message::Reply::Read(items) => Self::Items(items),
            message::Reply::Written => Self::Written,
            message::Reply::Refused(refusal) => Self::Refused(Refusal::Message(refusal)),
        }
    }
}

impl fmt::Display for Request {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = |memory| if memory == Memory::Integer { 'I' } else { 'F' };
        match self {
            Self::Memory(message::Request::Read(span)) => {
                write!(
                    out,
                    "read {} from {}{}",
                    span.count,
                    letter(span.start.memory),
                    span.start.index
                )
            }
            Self::Memory(message::Request::Write(first, items)) => {
                write!(out, "write to {}{first}:", letter(items.memory()))?;
                write_items(out, items)
            }
            Self::Table(TableRequest::Read(span)) => {
                write!(out, "read {span} ({})", span.on_the_wire())
            }
            Self::Table(TableRequest::Write(first, entries)) => {
                write!(out, "write to {first}:")?;
                write_entries(out, entries)
            }
            Self::Table(TableRequest::Change { offset, mask, bits }) => {
                write!(
                    out,
                    "set the bits {mask:04X} at offset {offset} to {bits:04X}"
                )
            }
        }
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Items(items) => out
                .write_str("values:")
                .and_then(|()| write_items(out, items)),
            Self::Entries(all) => out
                .write_str("values:")
                .and_then(|()| write_entries(out, all)),
            Self::Written => out.write_str("written"),
            Self::Refused(refusal) => write!(out, "refused: {refusal}"),
        }
    }
}

fn write_items(out: &mut fmt::Formatter<'_>, items: &Items) -> fmt::Result {
    match items {
        Items::Integers(all) => write_some(out, all, |out, item| write!(out, " {item}")),
        Items::Floats(all) => write_some(out, all, |out, item| write!(out, " {item:?}")),
    }
}

fn write_entries(out: &mut fmt::Formatter<'_>, entries: &[u16]) -> fmt::Result {
    write_some(out, entries, |out, entry| write!(out, " {entry:04X}"))
}

fn write_some<T>(
    out: &mut fmt::Formatter<'_>,
    all: &[T],
    write_one: impl Fn(&mut fmt::Formatter<'_>, &T) -> fmt::Result,
) -> fmt::Result {
    /// As many as one Modbus reply has registers.
    const SHOWN: usize = 125;
    all.iter()
        .take(SHOWN)
        .try_for_each(|it| write_one(out, it))?;
    match all.len().saturating_sub(SHOWN) {
        0 => Ok(()),
        more => write!(out, " and {more} more"),
    }
}
