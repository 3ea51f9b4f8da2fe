//! The marker and the checksum around a packet.

use alloc::vec::Vec;

use crate::message::DOORBELL;
use crate::packet::{CONTROLLER, PREFIX_BYTES};

/// Makers put a command in the first byte, and J1939 keeps this value for "none".
const NO_COMMAND: u8 = 0xFF;
/// `U`.
const UNNAMED: u8 = 0x55;
/// `N`.
const NAMED: u8 = 0x4E;
const MARKER_BYTES: usize = 2;
const CRC_BYTES: usize = 4;
/// It fits one frame, so it needs no transfer and cannot get in the way of a reply's.
const DOORBELL_PACKET: [u8; 2] = [CONTROLLER, DOORBELL];

/// How much longer a message is on the bus.
pub const OVERHEAD_BYTES: usize = MARKER_BYTES + PREFIX_BYTES + CRC_BYTES;

/// Which controller a packet is for, or from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seal {
    /// Whichever holds the address.
    Unnamed,
    /// Only the one with this NAME, which the checksum covers. Another that has taken over its
    /// address unnoticed can then neither obey a write nor answer a read.
    Named(u64),
}

/// What came as Proprietary A.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opened<'a> {
    /// A packet under this seal.
    Packet(&'a [u8]),
    /// A call is waiting.
    Doorbell,
    /// It has the marker and a wrong checksum: it is damaged, or under another NAME.
    Broken,
    /// It lacks the marker, and is someone else's business.
    Foreign,
}

impl Seal {
    /// The data that carries a packet.
    pub fn close(self, packet: &[u8]) -> Vec<u8> {
        let mut data = [&self.marker(), packet].concat();
        data.extend(self.crc(&data));
        data
    }

    /// The data that says that a call is waiting.
    pub fn doorbell(self) -> Vec<u8> {
        self.close(&DOORBELL_PACKET)
    }

    /// Judges the data of a Proprietary A message.
    pub fn open(self, data: &[u8]) -> Opened<'_> {
        let Some((covered, crc)) = data.split_last_chunk::<CRC_BYTES>() else {
            return Opened::Foreign;
        };
        match covered.strip_prefix(&self.marker()) {
            None => Opened::Foreign,
            Some(_) if self.crc(covered) != *crc => Opened::Broken,
            Some(packet) if packet == DOORBELL_PACKET => Opened::Doorbell,
            Some(packet) => Opened::Packet(packet),
        }
    }

    fn marker(self) -> [u8; MARKER_BYTES] {
        match self {
            Self::Unnamed => [NO_COMMAND, UNNAMED],
            Self::Named(_) => [NO_COMMAND, NAMED],
        }
    }

    fn crc(self, covered: &[u8]) -> [u8; CRC_BYTES] {
        let mut hasher = crc32fast::Hasher::new();
        if let Self::Named(name) = self {
            hasher.update(&name.to_le_bytes());
        }
        hasher.update(covered);
        hasher.finalize().to_le_bytes()
    }
}
