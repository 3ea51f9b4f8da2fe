//! Our TP, ETP and BAM against the kernel's.

use std::fs;
use std::time::{Duration, Instant};

use tokio::time::timeout;
use uagraft_isobus_link::{self as link, CanLink};
use uagraft_isobus_protocol::station::{Event, Station};
use uagraft_isobus_protocol::{Address, Name, Pgn};

use crate::support::{PATIENCE, Site, wait_for};
use crate::vcan::{Echo, open, plug_in, start, start_listener};

const US: Address = Address(0x80);
const KERNEL: Address = Address(0x90);
const PROPRIETARY: Pgn = Pgn(0xEF00);

/// Each end of TP, a last packet that is full, the start of ETP, and several of its windows.
const TO_ONE: [usize; 6] = [9, 14, 100, 1785, 1786, 5000];
const TO_ALL: usize = 30;

/// A station on vcan0 that has its address.
struct Node {
    link: CanLink,
    station: Station,
    start: Instant,
}

impl Node {
    async fn new() -> Self {
        plug_in(Echo::Driver);
        let mut node = Self {
            link: open().await,
            station: Station::new(Name::gateway(1), US, Duration::ZERO),
            start: Instant::now(),
        };
        assert_eq!(node.next().await, Event::Claimed(US));
        node
    }

    async fn next(&mut self) -> Event {
        timeout(PATIENCE, self.drive()).await.unwrap()
    }

    async fn drive(&mut self) -> Event {
        let mut frames = Vec::new();
        loop {
            while let Some(frame) = self.station.poll_transmit() {
                self.link.send(&frame).await.unwrap();
            }
            if let Some(event) = self.station.poll_event() {
                return event;
            }
            let due = self.station.poll_timeout().unwrap_or(Duration::MAX);
            let wait = due.saturating_sub(self.start.elapsed());
            match timeout(wait, self.link.next(&mut frames)).await {
                Ok(event) => assert_eq!(event, link::Event::Frames),
                Err(_) => self.station.handle_timeout(self.start.elapsed()),
            }
            for frame in frames.drain(..) {
                self.station.handle_frame(self.start.elapsed(), &frame);
            }
        }
    }
}

/// No two packets of it are alike.
fn message(length: usize) -> Vec<u8> {
    let words = (0x0102_u16..).flat_map(u16::to_le_bytes);
    words.take(length).collect()
}

fn cases(one: Address) -> impl Iterator<Item = (Address, usize)> {
    let to_one = TO_ONE.map(|length| (one, length));
    to_one.into_iter().chain([(Address::GLOBAL, TO_ALL)])
}

#[tokio::test]
#[ignore = "needs tests/kernel/run"]
async fn the_kernel_receives_what_we_send() {
    let (site, mut node) = (Site::new(), Node::new().await);
    let file = site.path("received");
    let script = format!("j1939cat -B -r vcan0:0x{KERNEL} >{}", file.display());
    let _receiver = start_listener(&script);
    let mut expected = Vec::new();
    for (destination, length) in cases(KERNEL) {
        let (now, data) = (node.start.elapsed(), message(length));
        let begun = node.station.send(now, 6, PROPRIETARY, destination, &data);
        assert_eq!(begun, Ok(()));
        let sent = Event::Sent {
            pgn: PROPRIETARY,
            destination,
            result: Ok(()),
        };
        assert_eq!(node.next().await, sent, "{length} bytes");
        expected.extend(data);
        let received = wait_for("the kernel to deliver", || {
            Some(fs::read(&file).unwrap()).filter(|it| it.len() >= expected.len())
        });
        assert!(received == expected, "{length} bytes came changed");
    }
}

#[tokio::test]
#[ignore = "needs tests/kernel/run"]
async fn we_receive_what_the_kernel_sends() {
    let (site, mut node) = (Site::new(), Node::new().await);
    let file = site.path("message");
    for (destination, length) in cases(US) {
        fs::write(&file, message(length)).unwrap();
        let sender = start(&format!(
            "j1939cat -B -i {} vcan0:0x{KERNEL} :0x{destination},{}",
            file.display(),
            PROPRIETARY.0
        ));
        let received = match node.next().await {
            Event::Received(received) => received,
            other => panic!("{other:?} instead of {length} bytes"),
        };
        let envelope = (received.pgn, received.source, received.destination);
        assert_eq!(envelope, (PROPRIETARY, KERNEL, destination));
        assert!(received.data == message(length), "{length} bytes differ");
        // It ends when the kernel is done with the transfer. Its exit status tells nothing.
        sender.finish();
    }
}
