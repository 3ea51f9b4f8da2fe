//! Follows other nodes' transfers without taking part in them.

use std::collections::BTreeMap;
use std::time::Duration;

use super::control::{
    CONNECTION_TIMEOUT, Control, PACKET_SIZE, PACKET_TIMEOUT, Part, Protocol, Route,
};
use crate::{Address, Frame, Pgn};

/// Longer messages are passed over. The largest pools of real machines have about 8 KiB.
pub(crate) const LONGEST_MESSAGE: usize = 256 * 1024;
/// While this many are under way, further ones are passed over.
const MOST_TRANSFERS: usize = 64;

/// A message of which every packet was heard.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// What kind of message it is.
    pub pgn: Pgn,
    /// The sender.
    pub source: Address,
    /// The receiver, or [`Address::GLOBAL`].
    pub destination: Address,
    /// Its bytes.
    pub data: Vec<u8>,
}

/// Puts together the long messages of some PGNs.
///
/// It has no deadline of its own: nothing happens at a time-out but that late packets are refused.
#[derive(Debug)]
pub struct Reassembler {
    wanted: &'static [Pgn],
    transfers: BTreeMap<Route, Transfer>,
}

#[derive(Debug)]
struct Transfer {
    pgn: Pgn,
    data: Vec<u8>,
    /// A receiver may ask for packets again, so they are kept by number and not by arrival.
    heard: Vec<bool>,
    missing: usize,
    /// ETP: what the sequence numbers stand for. Unknown from a CTS until the next offset.
    window: Option<(u8, usize)>,
    last_frame: Duration,
}

impl Reassembler {
    /// Follows the transfers that carry one of `wanted`.
    pub fn new(wanted: &'static [Pgn]) -> Self {
        Self {
            wanted,
            transfers: BTreeMap::new(),
        }
    }

    /// Takes any frame, and gives the message that it completes.
    ///
    /// That is at the last packet. The receiver's acknowledgement has the lowest priority on the
    /// bus, and its answer to the message may overtake it.
    pub fn handle_frame(&mut self, now: Duration, frame: &Frame) -> Option<Message> {
        let (route, part) = Route::decode(frame)?;
        self.transfers
            .retain(|route, transfer| now <= transfer.last_frame + timeout(*route));
        match part {
            Part::Packet(sequence, payload) => self.handle_packet(now, route, sequence, payload),
            Part::Control(control, pgn) => {
                self.handle_control(now, route, control, pgn);
                None
            }
        }
    }

    /// Drops the transfers from and to an address that has changed hands.
    pub fn forget(&mut self, address: Address) {
        self.transfers
            .retain(|route, _| route.sender != address && route.receiver != address);
    }

    fn handle_control(&mut self, now: Duration, route: Route, control: Control, pgn: Pgn) {
        match control {
            Control::Open { size, .. } => {
                self.transfers.remove(&route);
                let has_room = self.transfers.len() < MOST_TRANSFERS;
                if let Some(size @ 1..=LONGEST_MESSAGE) = size
                    && has_room
                    && self.wanted.contains(&pgn)
                {
                    self.transfers.insert(route, Transfer::new(now, pgn, size));
                }
            }
            Control::ClearToSend { .. } => self.set_window(now, route.reversed(), pgn, None),
            Control::Offset { packets, offset } => {
                self.set_window(now, route, pgn, Some((packets, offset)));
            }
            // If the transfer is still here, we have missed a packet that the receiver got.
            Control::EndOfMessage { .. } => self.close(route.reversed(), pgn),
            Control::Abort(_) => {
                self.close(route, pgn);
                self.close(route.reversed(), pgn);
            }
        }
    }

    fn set_window(&mut self, now: Duration, route: Route, pgn: Pgn, window: Option<(u8, usize)>) {
        if let Some(transfer) = self.transfers.get_mut(&route)
            && transfer.pgn == pgn
        {
            transfer.last_frame = now;
            transfer.window = window;
        }
    }

    fn close(&mut self, route: Route, pgn: Pgn) {
        self.transfers
            .retain(|other, transfer| (*other, transfer.pgn) != (route, pgn));
    }

    fn handle_packet(
        &mut self,
        now: Duration,
        route: Route,
        sequence: u8,
        payload: &[u8],
    ) -> Option<Message> {
        let transfer = self.transfers.get_mut(&route)?;
        transfer.last_frame = now;
        let offset = match route.protocol {
            Protocol::Tp => 0,
            Protocol::Etp => {
                let (packets, offset) = transfer.window?;
                (sequence <= packets).then_some(offset)?
            }
        };
        transfer.store(offset + usize::from(sequence.checked_sub(1)?), payload)?;
        if transfer.missing > 0 {
            return None;
        }
        let transfer = self.transfers.remove(&route)?;
        Some(Message {
            pgn: transfer.pgn,
            source: route.sender,
            destination: route.receiver,
            data: transfer.data,
        })
    }
}

fn timeout(route: Route) -> Duration {
    if route.is_broadcast() {
        PACKET_TIMEOUT
    } else {
        CONNECTION_TIMEOUT
    }
}

impl Transfer {
    fn new(now: Duration, pgn: Pgn, size: usize) -> Self {
        let packets = size.div_ceil(PACKET_SIZE);
        Self {
            pgn,
            data: vec![0; size],
            heard: vec![false; packets],
            missing: packets,
            window: None,
            last_frame: now,
        }
    }

    /// `None` if there is no such packet, or the payload is too short for it.
    fn store(&mut self, index: usize, payload: &[u8]) -> Option<()> {
        let place = self.data.chunks_mut(PACKET_SIZE).nth(index)?;
        place.copy_from_slice(payload.get(..place.len())?);
        if !std::mem::replace(self.heard.get_mut(index)?, true) {
            self.missing -= 1;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{frame, seeded, transfer};

    const CLIENT: Address = Address(0x80);
    const SERVER: Address = Address(0xF7);

    fn bytes(size: usize) -> Vec<u8> {
        (0..=250).cycle().take(size).collect()
    }

    fn upload(size: usize) -> Vec<Frame> {
        transfer(CLIENT, SERVER, &bytes(size))
    }

    fn reassembler() -> Reassembler {
        Reassembler::new(&[Pgn::PROCESS_DATA, Pgn(0xFECA)])
    }

    /// The messages in `frames`, which come `gap` milliseconds apart.
    fn heard(frames: &[Frame], gap: u64) -> Vec<Vec<u8>> {
        let mut reassembler = reassembler();
        let times = (0..).map(|count| Duration::from_millis(count * gap));
        let frames = times.zip(frames);
        let messages = frames.filter_map(|(now, frame)| reassembler.handle_frame(now, frame));
        messages.map(|message| message.data).collect()
    }

    #[test]
    fn messages_at_the_edges_of_both_protocols_come_whole() {
        for size in [9, 14, 15, 1785, 1786, 20_000] {
            assert_eq!(heard(&upload(size), 1), [bytes(size)], "{size}");
        }
    }

    #[test]
    fn a_broadcast_needs_no_answer_and_has_a_shorter_time_out() {
        let frames = [
            "1CECFF00#200A0002FFCAFE00",
            "1CEBFF00#0101020304050607",
            "1CEBFF00#0208090AFFFFFFFF",
        ]
        .map(frame);
        assert_eq!(heard(&frames, 750), [[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]]);
        assert!(heard(&frames, 751).is_empty());
        assert_eq!(heard(&upload(20), 1250).len(), 1);
        assert!(heard(&upload(20), 1251).is_empty());
    }

    #[test]
    fn interleaved_transfers_do_not_mix() {
        let other = transfer(Address(0x81), SERVER, &[0xAA; 100]);
        let pairs = upload(100).into_iter().zip(other);
        let frames: Vec<Frame> = pairs.flat_map(|(one, other)| [one, other]).collect();
        assert_eq!(heard(&frames, 1), [bytes(100), vec![0xAA; 100]]);
    }

    #[test]
    fn a_packet_that_is_sent_again_replaces_the_first() {
        let frames = [
            "1CECF780#100F0003FF00CB00",
            "1CEC80F7#110201FFFF00CB00",
            "1CEBF780#0100010203040506",
            "1CEBF780#02EEEEEEEEEEEEEE",
            "1CEC80F7#110202FFFF00CB00", // From packet 2 again.
            "1CEBF780#020708090A0B0C0D",
            "1CEBF780#030E",
        ];
        assert_eq!(heard(&frames.map(frame), 1), [bytes(15)]);
    }

    #[test]
    fn either_party_can_abort_but_only_for_the_same_pgn() {
        for (interruption, messages) in [
            ("1CECF780#FF03FFFFFF00CB00", 0),
            ("1CEC80F7#FF03FFFFFF00CB00", 0),
            ("1CEC80F7#FF01FFFFFF00E700", 1),
            // A new request ends the old transfer, even one for a PGN that is not followed.
            ("1CECF780#1064000FFF00E700", 0),
        ] {
            let mut frames = upload(100);
            frames.insert(5, frame(interruption));
            assert_eq!(heard(&frames, 1).len(), messages, "{interruption}");
        }
    }

    #[test]
    fn a_flood_of_requests_is_bounded_and_harms_no_running_transfer() {
        let mut reassembler = reassembler();
        let mut frames = upload(100);
        let request = |source: u8| frame(&format!("1CC826{source:02X}#140000040000CB00"));
        frames.splice(3..3, (0..=255).map(request));
        frames.insert(0, frame("1CC8F701#14FFFFFFFF00CB00"));
        let mut hear = |frame| reassembler.handle_frame(Duration::ZERO, frame);
        assert_eq!(frames.iter().filter_map(&mut hear).count(), 1);
        assert_eq!(reassembler.transfers.len(), MOST_TRANSFERS - 1);
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn lost_frames_never_give_a_wrong_message(
            size in prop_oneof![9_usize..300, 1786_usize..2200],
            start: prop::sample::Index,
            lost in 1_usize..40,
        ) {
            let mut frames = upload(size);
            let start = start.index(frames.len());
            frames.drain(start..frames.len().min(start + lost));
            for message in heard(&frames, 1) {
                prop_assert_eq!(message, bytes(size));
            }
        }
    }
}
