//! The bus, with our link as its client.

use std::net::TcpListener;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;
use uagraft_isobus_link::{CanAddress, CanLink, Event, SendError, State};
use uagraft_isobus_protocol::Frame;

use super::VirtualBus;

const PATIENCE: Duration = Duration::from_secs(60);

fn bus() -> VirtualBus {
    VirtualBus::start(TcpListener::bind("127.0.0.1:0").unwrap()).unwrap()
}

fn numbered(number: u32) -> Frame {
    Frame::new(0x18FF_0080, &number.to_le_bytes()).unwrap()
}

async fn next(link: &mut CanLink) -> (Event, Vec<Frame>) {
    let mut frames = Vec::new();
    let event = timeout(PATIENCE, link.next(&mut frames)).await.unwrap();
    (event, frames)
}

async fn join(address: CanAddress) -> CanLink {
    let mut link = CanLink::new(address);
    assert_eq!(next(&mut link).await.0, Event::State(State::Up));
    link
}

/// A client that has joined `vcan0`, and reads nothing more unless told to.
async fn join_raw(bus: &VirtualBus) -> TcpStream {
    let mut stream = TcpStream::connect(bus.address()).await.unwrap();
    say(&mut stream, "< open vcan0 >< rawmode >").await;
    let mut replies = [0; 18];
    stream.read_exact(&mut replies).await.unwrap();
    assert_eq!(&replies, b"< hi >< ok >< ok >");
    stream
}

async fn say(stream: &mut TcpStream, text: &str) {
    stream.write_all(text.as_bytes()).await.unwrap();
}

#[tokio::test]
async fn a_frame_reaches_the_others_on_its_channel_and_nobody_else() {
    let bus = bus();
    let elsewhere = CanAddress::socketcand(bus.address(), "can1");
    let (mut first, mut second) = (join(bus.link()).await, join(bus.link()).await);
    let (mut third, mut fourth) = (join(elsewhere.clone()).await, join(elsewhere).await);

    first.send(&numbered(1)).await.unwrap();
    assert_eq!(next(&mut second).await.1, [numbered(1)]);
    second.send(&numbered(2)).await.unwrap();
    assert_eq!(next(&mut first).await.1, [numbered(2)]);
    third.send(&numbered(3)).await.unwrap();
    assert_eq!(next(&mut fourth).await.1, [numbered(3)]);
}

#[tokio::test]
async fn error_frames_take_a_link_off_the_bus_and_back() {
    let bus = bus();
    let (mut link, mut raw) = (join(bus.link()).await, join_raw(&bus).await);
    say(&mut raw, "< send 123 1 0 >< send 20000040 0 >").await;
    assert_eq!(next(&mut link).await.0, Event::State(State::BusOff));
    assert_eq!(link.send(&numbered(1)).await, Err(SendError::Down));
    link.reopen();
    assert_eq!(next(&mut link).await.0, Event::State(State::BusOff));
    say(&mut raw, "< send 20000100 0 >").await;
    assert_eq!(next(&mut link).await.0, Event::State(State::Up));
    assert_eq!(link.send(&numbered(2)).await, Ok(()));
}

#[tokio::test]
async fn a_client_that_does_not_read_loses_frames_alone_and_is_told() {
    /// Beyond the queue of the bus and the buffers of TCP.
    const FRAMES: u32 = 400_000;
    const BURST: u32 = 2000;
    let bus = bus();
    let (mut slow, mut quick) = (join(bus.link()).await, join(bus.link()).await);
    let mut sender = join_raw(&bus).await;

    let burst = "< send 1FFFFFFF 8 0 0 0 0 0 0 0 0 >".repeat(BURST as usize);
    for _ in 0..FRAMES / BURST {
        say(&mut sender, &burst).await;
        let mut count = 0;
        while count < BURST as usize {
            let (event, frames) = next(&mut quick).await;
            assert_eq!(event, Event::Frames);
            count += frames.len();
        }
    }
    let end = loop {
        match next(&mut slow).await.0 {
            Event::Frames => {}
            other => break other,
        }
    };
    assert_eq!(end, Event::Missed);
}

#[tokio::test]
async fn a_client_that_talks_nonsense_is_dropped_after_its_good_frames() {
    let bus = bus();
    let (mut link, mut raw) = (join(bus.link()).await, join_raw(&bus).await);
    say(&mut raw, "< send 1 9 >< send 18FF0080 4 7 0 0 0 >GET /").await;
    assert_eq!(next(&mut link).await.1, [numbered(7)]);
    let end = timeout(PATIENCE, raw.read(&mut [0])).await.unwrap();
    assert_eq!(end.unwrap(), 0);
}

#[tokio::test]
async fn a_link_outlives_its_bus_and_sends_nothing_old() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let bus = VirtualBus::start(listener.try_clone().unwrap()).unwrap();
    let mut link = join(bus.link()).await;
    drop(bus);
    let (event, _) = next(&mut link).await;
    assert!(matches!(event, Event::State(State::Down(_))), "{event:?}");
    assert_eq!(link.send(&numbered(1)).await, Err(SendError::Down));

    let bus = VirtualBus::start(listener).unwrap();
    let mut other = join(bus.link()).await;
    assert_eq!(next(&mut link).await.0, Event::State(State::Up));
    link.send(&numbered(2)).await.unwrap();
    assert_eq!(next(&mut other).await.1, [numbered(2)]);
}

#[tokio::test]
async fn reopening_drops_what_has_come() {
    let bus = bus();
    let (mut link, mut sender) = (join(bus.link()).await, join(bus.link()).await);
    let mut witness = join(bus.link()).await;
    sender.send(&numbered(1)).await.unwrap();
    assert_eq!(next(&mut witness).await.1, [numbered(1)]);

    link.reopen();
    let (event, _) = next(&mut link).await;
    assert!(matches!(event, Event::State(State::Down(_))), "{event:?}");
    assert_eq!(next(&mut link).await.0, Event::State(State::Up));
    sender.send(&numbered(2)).await.unwrap();
    assert_eq!(next(&mut link).await.1, [numbered(2)]);
}
