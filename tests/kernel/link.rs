//! The link alone.

use uagraft_isobus_link::{CanLink, Event, SendError, State};
use uagraft_isobus_protocol::Frame;

use crate::support::Running;
use crate::vcan::{Echo, frames_sent, next, open, plug_in, shell, start, start_listener};

fn marked(mark: u8) -> Frame {
    Frame::new(0x18FF_0080, &[mark]).unwrap()
}

/// Requires that the next event is a frame which `cansend` sends now.
async fn hears(link: &mut CanLink) {
    shell("cansend vcan0 18FF0080#EE");
    assert_eq!(next(link).await, (Event::Frames, vec![marked(0xEE)]));
}

async fn wait_until_down(link: &mut CanLink, why: &str) {
    loop {
        match next(link).await.0 {
            Event::State(State::Down(reason)) if reason.contains(why) => return,
            Event::State(State::Down(_)) => {}
            other => panic!("{other:?} came before `{why}`"),
        }
    }
}

/// What `candump -L` has printed once it has printed `last`.
fn dumped(dump: &mut Running, last: &str) -> Vec<String> {
    dump.wait_for_text(last);
    let frame = |line: &str| line.rsplit(' ').next().unwrap().to_owned();
    dump.output().lines().map(frame).collect()
}

#[tokio::test]
#[ignore = "needs tests/kernel/run"]
async fn frames_cross_both_ways_and_our_own_are_not_heard() {
    for echo in [Echo::Driver, Echo::Kernel] {
        plug_in(echo);
        let mut link = open().await;
        let mut dump = start_listener("candump -L vcan0");
        let frames = [
            Frame::new(0x123, &[]).unwrap(),
            Frame::new(0x1FFF_FFFF, &[1, 2, 3, 4, 5, 6, 7, 8]).unwrap(),
        ];
        for frame in &frames {
            link.send(frame).await.unwrap();
        }
        let spelled = ["00000123#", "1FFFFFFF#0102030405060708"];
        assert_eq!(dumped(&mut dump, spelled[1]), spelled);

        shell("for it in 123#01 18EAFFFE#R3 18EAFFFE##100; do cansend vcan0 $it; done");
        hears(&mut link).await;
        for (text, frame) in spelled.into_iter().zip(frames) {
            shell(&format!("cansend vcan0 {text}"));
            assert_eq!(next(&mut link).await.1, [frame]);
        }
    }
}

#[tokio::test]
#[ignore = "needs tests/kernel/run"]
async fn an_interface_that_goes_down_comes_back_and_nothing_is_sent_meanwhile() {
    plug_in(Echo::Driver);
    let mut link = open().await;
    shell("ip link set vcan0 down");
    wait_until_down(&mut link, "vcan0 is down").await;
    assert_eq!(link.send(&marked(1)).await, Err(SendError::Down));
    let mut late = CanLink::new(link.address().clone());
    wait_until_down(&mut late, "vcan0 is down").await;

    shell("ip link set vcan0 up");
    assert_eq!(next(&mut link).await.0, Event::State(State::Up));
    assert_eq!(next(&mut late).await.0, Event::State(State::Up));
    assert_eq!(frames_sent(), 0);
    hears(&mut link).await;
}

#[tokio::test]
#[ignore = "needs tests/kernel/run"]
async fn an_interface_that_is_unplugged_comes_back() {
    plug_in(Echo::Driver);
    let mut link = open().await;
    shell("ip link delete vcan0");
    wait_until_down(&mut link, "no CAN interface vcan0").await;
    plug_in(Echo::Driver);
    assert_eq!(next(&mut link).await.0, Event::State(State::Up));
    hears(&mut link).await;

    // An outage that was over before anyone looked still stops the frames of before.
    plug_in(Echo::Driver);
    assert_eq!(link.send(&marked(1)).await, Err(SendError::Down));
    wait_until_down(&mut link, "vcan0").await;
    assert_eq!(next(&mut link).await.0, Event::State(State::Up));
    assert_eq!(link.send(&marked(2)).await, Ok(()));
    assert_eq!(frames_sent(), 1);
}

#[tokio::test]
#[ignore = "needs tests/kernel/run"]
async fn bus_off_lasts_until_a_restart_or_a_frame() {
    plug_in(Echo::Driver);
    let mut link = open().await;
    for end in ["20000100#0000000000000000", "18FF0080#01"] {
        shell("cansend vcan0 20000040#0000000000000000");
        assert_eq!(link.send(&marked(2)).await, Err(SendError::Down));
        assert_eq!(next(&mut link).await.0, Event::State(State::BusOff));
        shell(&format!("cansend vcan0 {end}"));
        assert_eq!(next(&mut link).await.0, Event::State(State::Up));
    }
    assert_eq!(next(&mut link).await.1, [marked(1)]);
    assert_eq!(frames_sent(), 4);
}

#[tokio::test]
#[ignore = "needs tests/kernel/run"]
async fn a_frame_that_finds_the_queue_full_is_never_sent() {
    plug_in(Echo::Driver);
    let mut link = open().await;
    let mut dump = start_listener("candump -L vcan0");
    shell("tc qdisc add dev vcan0 root pfifo limit 0");
    assert_eq!(link.send(&marked(1)).await, Err(SendError::Full));
    shell("tc qdisc delete dev vcan0 root");
    assert_eq!(link.send(&marked(2)).await, Ok(()));
    assert_eq!(dumped(&mut dump, "#02"), ["18FF0080#02"]);
}

#[tokio::test]
#[ignore = "needs tests/kernel/run"]
async fn nothing_queues_up_behind_a_frame_that_does_not_leave() {
    plug_in(Echo::Driver);
    let mut link = open().await;
    let mut dump = start_listener("candump -L vcan0");
    // As if the cable were out for so long.
    shell("tc qdisc add dev vcan0 root netem delay 3s");
    assert_eq!(link.send(&marked(1)).await, Err(SendError::Unacknowledged));
    wait_until_down(&mut link, "acknowledges").await;
    link.reopen();
    wait_until_down(&mut link, "acknowledges").await;
    assert_eq!(link.send(&marked(2)).await, Err(SendError::Down));

    assert_eq!(next(&mut link).await.0, Event::State(State::Up));
    shell("tc qdisc delete dev vcan0 root");
    assert_eq!(link.send(&marked(3)).await, Ok(()));
    assert_eq!(dumped(&mut dump, "#03"), ["18FF0080#01", "18FF0080#03"]);
    hears(&mut link).await;
}

#[tokio::test]
#[ignore = "needs tests/kernel/run"]
async fn a_busy_bus_loses_nothing_and_its_end_is_noticed() {
    const SENT: u64 = 2000;
    plug_in(Echo::Driver);
    let mut link = open().await;
    let _sender = start(&format!("cangen vcan0 -e -g 0.5 -I 1 -L 8 -D i -n {SENT}"));
    let mut count = 0_u64;
    while count < SENT {
        let (event, frames) = next(&mut link).await;
        assert_eq!(event, Event::Frames);
        for frame in frames {
            assert_eq!(frame.data(), count.to_le_bytes());
            count += 1;
        }
    }
    shell("ip link set vcan0 down");
    wait_until_down(&mut link, "vcan0 is down").await;
}

#[tokio::test]
#[ignore = "needs tests/kernel/run"]
async fn an_overflow_is_told_where_the_frames_are_missing() {
    const SENT: u64 = 10_000;
    plug_in(Echo::Driver);
    let mut link = open().await;
    shell(&format!("cangen vcan0 -e -g 0 -I 1 -L 8 -D i -n {SENT}"));

    let mut count = 0_u64;
    let end = loop {
        let (event, frames) = next(&mut link).await;
        if event != Event::Frames {
            break event;
        }
        for frame in frames {
            assert_eq!(frame.data(), count.to_le_bytes());
            count += 1;
            if count == 100 {
                // The kernel tells of a loss with the next frame that it has room for.
                shell("cansend vcan0 18FF0080#01");
            }
        }
    };
    assert_eq!(end, Event::Missed);
    assert!((1900..SENT).contains(&count), "{count} frames were kept");
    assert_eq!(next(&mut link).await.1, [marked(1)]);

    // The controller's own buffer.
    shell("cansend vcan0 20000004#0001000000000000");
    assert_eq!(next(&mut link).await.0, Event::Missed);
}
