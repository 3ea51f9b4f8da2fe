//! The frames that open, pace and close a transfer.

use std::time::Duration;

use crate::{Address, Frame, Pgn};

/// The bytes of a message in each data frame.
pub(super) const PACKET_SIZE: usize = 7;
/// What 255 packets hold.
pub(super) const LONGEST_TP: usize = 1785;
/// The packets that we send or ask for at a time, if we have the choice. Other traffic waits
/// for about 10 ms behind them.
pub(super) const WINDOW: u8 = 16;
/// The longest that either party to a transfer waits for the other.
pub(super) const CONNECTION_TIMEOUT: Duration = Duration::from_millis(1250);
/// The longest wait between two data frames.
pub(super) const PACKET_TIMEOUT: Duration = Duration::from_millis(750);
/// Our own limit on a whole transfer, which a peer could otherwise keep open for ever.
pub(super) const LONGEST_TRANSFER: Duration = Duration::from_secs(120);
const PRIORITY: u8 = 7;
const UNUSED: u8 = 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Protocol {
    /// Up to 1785 bytes, to one receiver or to all.
    Tp,
    /// Longer messages, to one receiver.
    Etp,
}

/// What a frame is to a transfer.
#[derive(Clone, Copy, Debug)]
pub(super) enum Part<'a> {
    /// With the PGN of the message that it is about.
    Control(Control, Pgn),
    /// A sequence number and its bytes.
    Packet(u8, &'a [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Control {
    /// A request to send, or the announcement of a broadcast.
    Open {
        /// `None` if it contradicts itself.
        size: Option<usize>,
        /// The most packets that the sender sends at a time.
        window: u8,
    },
    /// Asks for `packets` after the first `offset`. None at all holds the transfer.
    ClearToSend {
        packets: u8,
        offset: Option<usize>,
    },
    /// ETP: the next `packets` data frames count on from packet `offset`.
    Offset {
        packets: u8,
        offset: usize,
    },
    EndOfMessage {
        size: usize,
    },
    Abort(AbortReason),
}

/// Why a transfer was given up, as the code that crosses the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the transfer was aborted: {} (reason {})", self.meaning(), self.0)]
pub struct AbortReason(pub u8);

impl AbortReason {
    pub(super) const BUSY: Self = Self(1);
    pub(super) const NO_RESOURCES: Self = Self(2);
    /// The other party fell silent.
    pub const TIMEOUT: Self = Self(3);
    pub(super) const UNEXPECTED_DATA: Self = Self(6);
    pub(super) const BAD_SEQUENCE: Self = Self(7);
    pub(super) const BAD_OFFSET: Self = Self(12);
    pub(super) const OTHER: Self = Self(250);

    fn meaning(self) -> &'static str {
        match self.0 {
            1 => "the receiver is busy",
            2 => "the receiver has no room for it",
            3 => "the other side fell silent",
            5 => "too many packets had to be sent again",
            4 | 6..=8 | 10..=12 | 14 | 15 => "a frame came out of order",
            _ => "one side gave up",
        }
    }
}

/// Data frames carry no PGN, so there is one transfer at a time on each route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Route {
    pub(super) protocol: Protocol,
    pub(super) sender: Address,
    pub(super) receiver: Address,
}

impl Route {
    /// The route on which a frame travels and what it says, if it belongs to a transfer.
    pub(super) fn decode(frame: &Frame) -> Option<(Self, Part<'_>)> {
        let (protocol, is_data) = match frame.pgn() {
            Pgn::TP_CONTROL => (Protocol::Tp, false),
            Pgn::TP_DATA => (Protocol::Tp, true),
            Pgn::ETP_CONTROL => (Protocol::Etp, false),
            Pgn::ETP_DATA => (Protocol::Etp, true),
            _ => return None,
        };
        let route = Self {
            protocol,
            sender: frame.source(),
            receiver: frame.destination(),
        };
        let part = if is_data {
            let (&sequence, payload) = frame.data().split_first()?;
            Part::Packet(sequence, payload)
        } else {
            let [head @ .., p0, p1, p2] = *frame.data().first_chunk::<8>()?;
            let control = Control::decode(protocol, head)?;
            Part::Control(control, Pgn::from_bytes([p0, p1, p2]))
        };
        Some((route, part))
    }

    pub(super) fn reversed(self) -> Self {
        Self {
            sender: self.receiver,
            receiver: self.sender,
            ..self
        }
    }

    pub(super) fn is_broadcast(self) -> bool {
        self.receiver == Address::GLOBAL
    }

    /// The control frame about a message of `pgn`.
    pub(super) fn control(self, control: Control, pgn: Pgn) -> Frame {
        let [b0, b1, b2, b3, b4] = control.encode(self);
        let [p0, p1, p2] = pgn.to_bytes();
        let carrier = match self.protocol {
            Protocol::Tp => Pgn::TP_CONTROL,
            Protocol::Etp => Pgn::ETP_CONTROL,
        };
        self.frame(carrier, [b0, b1, b2, b3, b4, p0, p1, p2])
    }

    pub(super) fn packet(self, sequence: u8, payload: &[u8]) -> Frame {
        let mut data = [UNUSED; 8];
        for (place, byte) in data.iter_mut().zip([sequence].iter().chain(payload)) {
            *place = *byte;
        }
        let carrier = match self.protocol {
            Protocol::Tp => Pgn::TP_DATA,
            Protocol::Etp => Pgn::ETP_DATA,
        };
        self.frame(carrier, data)
    }

    fn frame(self, pgn: Pgn, data: [u8; 8]) -> Frame {
        Frame::compose(PRIORITY, pgn, self.sender, self.receiver, &data).expect("it all fits")
    }
}

impl Control {
    fn decode(protocol: Protocol, [kind, b1, b2, b3, b4]: [u8; 5]) -> Option<Self> {
        let number = |bytes| usize::try_from(u32::from_le_bytes(bytes)).ok();
        let (short, long) = (number([b1, b2, 0, 0])?, number([b1, b2, b3, b4])?);
        let (packets, place) = (b1, number([b2, b3, b4, 0])?);
        Some(match (protocol, kind) {
            (Protocol::Tp, 0x10 | 0x20) => Self::Open {
                size: (short.div_ceil(PACKET_SIZE) == usize::from(b3)).then_some(short),
                window: b4,
            },
            (Protocol::Etp, 0x14) => Self::Open {
                size: Some(long),
                window: u8::MAX,
            },
            (Protocol::Tp, 0x11) => Self::ClearToSend {
                packets,
                offset: usize::from(b2).checked_sub(1),
            },
            (Protocol::Etp, 0x15) => Self::ClearToSend {
                packets,
                offset: place.checked_sub(1),
            },
            (Protocol::Etp, 0x16) => Self::Offset {
                packets,
                offset: place,
            },
            (Protocol::Tp, 0x13) => Self::EndOfMessage { size: short },
            (Protocol::Etp, 0x17) => Self::EndOfMessage { size: long },
            (_, 0xFF) => Self::Abort(AbortReason(b1)),
            _ => return None,
        })
    }

    fn encode(self, route: Route) -> [u8; 5] {
        let bytes = |number: usize| u32::try_from(number).unwrap_or(u32::MAX).to_le_bytes();
        let sized = |tp: u8, etp: u8, size: usize, last: u8| {
            let ([b1, b2, b3, b4], [packets, ..]) =
                (bytes(size), bytes(size.div_ceil(PACKET_SIZE)));
            match route.protocol {
                Protocol::Tp => [tp, b1, b2, packets, last],
                Protocol::Etp => [etp, b1, b2, b3, b4],
            }
        };
        match self {
            Self::Open { size, .. } if route.is_broadcast() => {
                sized(0x20, 0x14, size.unwrap_or(0), UNUSED)
            }
            Self::Open { size, window } => sized(0x10, 0x14, size.unwrap_or(0), window),
            Self::ClearToSend { packets, offset } => {
                let [b2, b3, b4, _] = bytes(offset.map_or(0, |offset| offset + 1));
                match route.protocol {
                    Protocol::Tp => [0x11, packets, b2, UNUSED, UNUSED],
                    Protocol::Etp => [0x15, packets, b2, b3, b4],
                }
            }
            Self::Offset { packets, offset } => {
                let [b2, b3, b4, _] = bytes(offset);
                [0x16, packets, b2, b3, b4]
            }
            Self::EndOfMessage { size } => sized(0x13, 0x17, size, UNUSED),
            Self::Abort(AbortReason(code)) => [0xFF, code, UNUSED, UNUSED, UNUSED],
        }
    }
}
