//! NMEA 2000's way of sending up to 223 bytes, under the message's own PGN.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::{Address, Frame, Pgn};

const LONGEST: usize = 223;
/// From the first frame to the last.
const TIMEOUT: Duration = Duration::from_millis(750);
/// The lower bits of a frame's first byte. The others count messages.
const FRAME_NUMBER: u8 = 0x1F;

/// Puts together the fast packets of some PGNs. Nothing in a frame marks it as part of one.
#[derive(Debug)]
pub struct FastPackets {
    wanted: &'static [Pgn],
    /// Kept between messages, so that a frame allocates nothing.
    packets: BTreeMap<(Address, Pgn), Packet>,
}

#[derive(Debug, Default)]
struct Packet {
    data: Vec<u8>,
    length: usize,
    /// The first byte of the frame that must come next, if a message is under way.
    expected: Option<u8>,
    deadline: Duration,
}

impl FastPackets {
    /// Takes the frames of `wanted` for fast packets.
    pub fn new(wanted: &'static [Pgn]) -> Self {
        Self {
            wanted,
            packets: BTreeMap::new(),
        }
    }

    /// Takes any frame, and gives the message that it completes. A gap loses the whole message.
    pub fn handle_frame(&mut self, now: Duration, frame: &Frame) -> Option<&[u8]> {
        if !self.wanted.contains(&frame.pgn()) {
            return None;
        }
        let packet = self.packets.entry((frame.source(), frame.pgn()));
        packet.or_default().add(now, frame.data())
    }

    /// Drops what was under way from an address that has changed hands.
    pub fn forget(&mut self, address: Address) {
        self.packets.retain(|(source, _), _| *source != address);
    }
}

impl Packet {
    fn add(&mut self, now: Duration, frame: &[u8]) -> Option<&[u8]> {
        let expected = self.expected.take();
        let (&counter, mut payload) = frame.split_first()?;
        if counter & FRAME_NUMBER == 0 {
            let (&length, rest) = payload.split_first()?;
            self.length = Some(length.into()).filter(|length| *length <= LONGEST)?;
            self.deadline = now + TIMEOUT;
            self.data.clear();
            payload = rest;
        } else if expected != Some(counter) || now > self.deadline {
            return None;
        }
        self.data.extend(payload);
        // Only the last frame may be short, or what follows would be shifted.
        if self.data.len() < self.length && frame.len() == 8 {
            self.expected = counter.checked_add(1);
        }
        self.data.get(..self.length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::frame;

    const FIRST: &str = "0DF80523#A00F010203040506";
    const SECOND: &str = "0DF80523#A10708090A0B0C0D";
    const LAST: &str = "0DF80523#A20E0FFFFFFFFFFF";

    /// The lengths of the messages in frames that are `gap` milliseconds apart.
    fn lengths(frames: &[&str], gap: u64) -> Vec<usize> {
        let mut packets = FastPackets::new(&[Pgn(0x1F805)]);
        let take = |(at, text): (u64, &&str)| {
            let data = packets.handle_frame(Duration::from_millis(at * gap), &frame(text))?;
            assert!(data.iter().zip(1..).all(|(byte, count)| *byte == count));
            Some(data.len())
        };
        (0..).zip(frames).filter_map(take).collect()
    }

    #[test]
    fn a_message_comes_once_and_whole_between_the_frames_of_others() {
        let (other_sender, other_pgn) = ("0DF80524#A0020102", "0DF80623#A1FFFFFFFFFFFFFF");
        let frames = [FIRST, other_sender, other_pgn, SECOND, LAST, LAST];
        assert_eq!(lengths(&frames, 1), [2, 15]);
        assert_eq!(lengths(&[FIRST, SECOND, FIRST, SECOND, LAST], 1), [15]);
    }

    #[test]
    fn a_frame_that_is_missing_late_short_or_of_another_message_loses_it() {
        for flawed in [
            &[SECOND, LAST][..],
            &[FIRST, LAST, SECOND, LAST],
            &[FIRST, "0DF80523#C10708090A0B0C0D", LAST],
            &[FIRST, "0DF80523#A1070809", LAST],
            &[FIRST, SECOND, "0DF80523#A20E"],
            &[FIRST, "0DF80523#", SECOND, LAST],
        ] {
            assert_eq!(lengths(flawed, 1), [0; 0], "{flawed:?}");
        }
        assert_eq!(lengths(&[FIRST, SECOND, LAST], 376), [0; 0]);
    }
}
