//! The ten bytes with which every message begins.

use super::Request;
use crate::Memory;

/// The length of every message's header.
pub const HEADER_BYTES: usize = 10;

pub(crate) const WRITE: u8 = 0;
pub(super) const READ: u8 = 1;
pub(crate) const DOORBELL: u8 = 2;
const REFUSED: u8 = 0x80;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Header {
    pub(super) kind: u8,
    pub(super) memory: u8,
    pub(super) address: u32,
    pub(super) count: u32,
}

impl Header {
    pub(super) fn of(request: &Request) -> Self {
        let span = request.span();
        Self {
            kind: if request.is_write() { WRITE } else { READ },
            memory: match span.start.memory {
                Memory::Integer => 0,
                Memory::Float => 1,
            },
            address: span.start.index,
            count: span.count,
        }
    }

    pub(super) fn split(input: &[u8], little_endian: bool) -> Option<(Self, &[u8])> {
        let (&[kind, memory], rest) = input.split_first_chunk()?;
        let (&address, rest) = rest.split_first_chunk()?;
        let (&count, rest) = rest.split_first_chunk()?;
        let header = Self {
            kind,
            memory,
            address: u32::from_be_bytes(ordered(address, little_endian)),
            count: u32::from_be_bytes(ordered(count, little_endian)),
        };
        Some((header, rest))
    }

    pub(super) fn bytes(self, little_endian: bool) -> [u8; HEADER_BYTES] {
        let [a0, a1, a2, a3] = ordered(self.address.to_be_bytes(), little_endian);
        let [c0, c1, c2, c3] = ordered(self.count.to_be_bytes(), little_endian);
        [self.kind, self.memory, a0, a1, a2, a3, c0, c1, c2, c3]
    }

    pub(super) fn refused(self, code: u32) -> Self {
        Self {
            kind: self.kind | REFUSED,
            count: code,
            ..self
        }
    }
}

/// Turns a big-endian number into the link's order, or back.
pub(super) fn ordered<const N: usize>(mut bytes: [u8; N], little_endian: bool) -> [u8; N] {
    if little_endian {
        bytes.reverse();
    }
    bytes
}
