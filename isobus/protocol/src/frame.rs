//! CAN frames with 29-bit identifiers, and the fields that J1939 packs into them.

use std::fmt;

use crate::Name;

/// A place on the bus. Addresses change hands, so state is kept by [`Name`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(pub u8);

impl Address {
    /// The source address of a control function that holds none.
    pub const NULL: Self = Self(254);
    /// The destination that means everyone.
    pub const GLOBAL: Self = Self(255);

    /// Whether a control function can hold this address.
    pub fn is_claimable(self) -> bool {
        self < Self::NULL
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:02X}", self.0)
    }
}

/// A parameter group number: what kind of message a frame carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pgn(pub u32);

impl Pgn {
    /// Data of the extended transport protocol.
    pub const ETP_DATA: Self = Self(0xC700);
    /// Connection management of the extended transport protocol.
    pub const ETP_CONTROL: Self = Self(0xC800);
    /// Everything between a task controller and its clients.
    pub const PROCESS_DATA: Self = Self(0xCB00);
    /// The answer to a request, if it is not the message that was asked for.
    pub const ACKNOWLEDGEMENT: Self = Self(0xE800);
    /// Asks for the message with some PGN.
    pub const REQUEST: Self = Self(0xEA00);
    /// Data of the transport protocol.
    pub const TP_DATA: Self = Self(0xEB00);
    /// Connection management of the transport protocol.
    pub const TP_CONTROL: Self = Self(0xEC00);
    /// A NAME claims the source address.
    pub const ADDRESS_CLAIMED: Self = Self(0xEE00);
    /// The state of the button that stops all implements.
    pub const STOP_BUTTON: Self = Self(0xFD02);
    /// An implement announces its working set.
    pub const WORKING_SET_MASTER: Self = Self(0xFE0D);
    /// A further member of the sender's working set.
    pub const WORKING_SET_MEMBER: Self = Self(0xFE0C);
    /// The operator's language and units.
    pub const LANGUAGE: Self = Self(0xFE0F);

    /// As the data of a frame names it.
    pub fn to_bytes(self) -> [u8; 3] {
        let [b0, b1, b2, _] = self.0.to_le_bytes();
        [b0, b1, b2]
    }

    /// The inverse of [`to_bytes`](Self::to_bytes).
    pub fn from_bytes([b0, b1, b2]: [u8; 3]) -> Self {
        Self(u32::from_le_bytes([b0, b1, b2, 0]))
    }
}

/// A data frame with a 29-bit identifier. No other kind of CAN frame means anything to J1939.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Frame {
    identifier: u32,
    length: u8,
    bytes: [u8; 8],
}

impl Frame {
    /// PDU formats from this one on are broadcasts, and have no destination field.
    const FIRST_BROADCAST_FORMAT: u8 = 240;

    /// `None` if the identifier has more than 29 bits or the data more than 8 bytes.
    pub fn new(identifier: u32, data: &[u8]) -> Option<Self> {
        let mut bytes = [0; 8];
        bytes.get_mut(..data.len())?.copy_from_slice(data);
        let length = u8::try_from(data.len()).ok()?;
        (identifier < 1 << 29).then_some(Self {
            identifier,
            length,
            bytes,
        })
    }

    /// A frame from its fields. A broadcast PGN has no place for `destination`, and ignores it.
    ///
    /// `None` if the priority is above 7, or the PGN or the data does not fit.
    pub(crate) fn compose(
        priority: u8,
        pgn: Pgn,
        source: Address,
        destination: Address,
        data: &[u8],
    ) -> Option<Self> {
        let [extension, format, page] = pgn.to_bytes();
        if priority > 7 || pgn.0 >= 1 << 18 {
            return None;
        }
        let specific = match format {
            Self::FIRST_BROADCAST_FORMAT.. => extension,
            _ => destination.0,
        };
        let identifier = [priority << 2 | page, format, specific, source.0];
        Self::new(u32::from_be_bytes(identifier), data)
    }

    /// The NAME in it, if it is an address claim.
    pub fn claimed_name(&self) -> Option<Name> {
        let bytes = self.data().first_chunk();
        let bytes = bytes.filter(|_| self.pgn() == Pgn::ADDRESS_CLAIMED)?;
        Some(Name(u64::from_le_bytes(*bytes)))
    }

    /// All 29 bits.
    pub fn identifier(&self) -> u32 {
        self.identifier
    }

    /// The data bytes.
    pub fn data(&self) -> &[u8] {
        self.bytes
            .get(..usize::from(self.length))
            .unwrap_or_default()
    }

    /// The kind of message. Priority is no part of it: senders choose their own.
    pub fn pgn(&self) -> Pgn {
        let mask = if self.is_broadcast() {
            0x3FFFF
        } else {
            0x3FF00
        };
        Pgn((self.identifier >> 8) & mask)
    }

    /// The sender.
    pub fn source(&self) -> Address {
        let [.., source] = self.identifier.to_be_bytes();
        Address(source)
    }

    /// The receiver, which is [`Address::GLOBAL`] for a broadcast.
    pub fn destination(&self) -> Address {
        let [_, _, specific, _] = self.identifier.to_be_bytes();
        if self.is_broadcast() {
            Address::GLOBAL
        } else {
            Address(specific)
        }
    }

    fn is_broadcast(&self) -> bool {
        let [_, format, ..] = self.identifier.to_be_bytes();
        format >= Self::FIRST_BROADCAST_FORMAT
    }
}

impl fmt::Debug for Frame {
    /// As `candump` writes it: `18EAFFFE#00EE00`.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:08X}#", self.identifier)?;
        self.data()
            .iter()
            .try_for_each(|byte| write!(out, "{byte:02X}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fields(identifier: u32) -> (u32, u8, u8) {
        let frame = Frame::new(identifier, &[]).unwrap();
        (frame.pgn().0, frame.source().0, frame.destination().0)
    }

    #[test]
    fn an_identifier_splits_into_pgn_source_and_destination() {
        assert_eq!(fields(0x18CB_F780), (0xCB00, 0x80, 0xF7));
        assert_eq!(fields(0x0CCB_F780), (0xCB00, 0x80, 0xF7));
        assert_eq!(fields(0x18FE_0D80), (0xFE0D, 0x80, 0xFF));
        assert_eq!(fields(0x09F8_011C), (0x1F801, 0x1C, 0xFF));
        // On another data page the same PDU format is another message.
        assert_eq!(fields(0x19CB_F780), (0x1CB00, 0x80, 0xF7));
    }

    #[test]
    fn fields_join_into_an_identifier() {
        let identifier = |priority, pgn| {
            let frame = Frame::compose(priority, Pgn(pgn), Address(0x80), Address(0xF7), &[]);
            frame.map(|frame| frame.identifier())
        };
        assert_eq!(identifier(6, 0xCB00), Some(0x18CB_F780));
        assert_eq!(identifier(2, 0x1F801), Some(0x09F8_0180));
        assert_eq!(
            (identifier(8, 0xCB00), identifier(0, 0x40000)),
            (None, None)
        );
    }

    #[test]
    fn what_does_not_fit_a_frame_is_refused() {
        assert_eq!(Frame::new(0x2000_0000, &[]), None);
        assert_eq!(Frame::new(0, &[0; 9]), None);
    }
}
