//! The frames that open, pace and close a transfer.

use crate::Pgn;

/// The bytes of a message in each data frame.
pub(super) const PACKET_SIZE: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Protocol {
    /// Up to 1785 bytes, to one receiver or to all.
    Tp,
    /// Longer messages, to one receiver.
    Etp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Control {
    /// A request to send, or the announcement of a broadcast. `None` if it contradicts itself.
    Open {
        size: Option<usize>,
    },
    ClearToSend,
    /// ETP: the next `packets` data frames count on from packet `offset`.
    Offset {
        packets: u8,
        offset: usize,
    },
    EndOfMessage,
    Abort,
}

impl Control {
    /// The frame's meaning, and the PGN of the message that it is about.
    pub(super) fn decode(protocol: Protocol, data: &[u8]) -> Option<(Self, Pgn)> {
        let [kind, b1, b2, b3, b4, p0, p1, p2] = *data.first_chunk()?;
        let number = |bytes| usize::try_from(u32::from_le_bytes(bytes)).ok();
        let control = match (protocol, kind) {
            (Protocol::Tp, 0x10 | 0x20) => {
                let size = number([b1, b2, 0, 0]);
                let size = size.filter(|size| size.div_ceil(PACKET_SIZE) == usize::from(b3));
                Self::Open { size }
            }
            (Protocol::Etp, 0x14) => Self::Open {
                size: number([b1, b2, b3, b4]),
            },
            (Protocol::Tp, 0x11) | (Protocol::Etp, 0x15) => Self::ClearToSend,
            (Protocol::Etp, 0x16) => Self::Offset {
                packets: b1,
                offset: number([b2, b3, b4, 0])?,
            },
            (Protocol::Tp, 0x13) | (Protocol::Etp, 0x17) => Self::EndOfMessage,
            (_, 0xFF) => Self::Abort,
            _ => return None,
        };
        Some((control, Pgn(u32::from_le_bytes([p0, p1, p2, 0]))))
    }
}
