use tokio::time::{Instant, sleep};
use uagraft_gateway_protocol::packet::ControllerEnd;
use uagraft_gateway_protocol::serial::{Deframer, frame};

use super::*;

type TestLink = GatewayLink<SerialWire<DuplexStream>>;

/// The controller's end of a line.
struct Far {
    stream: DuplexStream,
    end: ControllerEnd,
    requests: usize,
}

fn dial() -> GatewayDial {
    let link = "gateway+serial:///dev/ttyS0?baud=1200";
    GatewayDial::new(peer(link, Widths::WIDE))
}

fn connect(dial: &GatewayDial) -> (TestLink, Far) {
    let Carrier::Serial(port) = dial.carrier.clone() else {
        panic!("no serial line");
    };
    let (near, stream) = tokio::io::duplex(4096);
    let wire = SerialWire::new(near, port, Arc::clone(&dial.sequence), dial.terms.clone());
    let far = Far {
        stream,
        end: ControllerEnd::new(Codec::default(), 256),
        requests: 0,
    };
    (GatewayLink(wire), far)
}

fn framed(packet: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    frame(packet, &mut bytes);
    bytes
}

fn stale(_: &message::Request) -> message::Reply {
    message::Reply::Read(Items::Integers(vec![-1]))
}

impl Far {
    /// Waits for a request, and gives its frame and that of an answer.
    async fn take(&mut self, apply: fn(&message::Request) -> message::Reply) -> [Vec<u8>; 2] {
        let mut deframer = Deframer::new(4096);
        loop {
            if let Some(packet) = deframer.push(self.stream.read_u8().await.unwrap()) {
                self.requests += 1;
                let packet = packet.unwrap();
                let answer = self.end.answer(&packet, apply).unwrap();
                return [framed(&packet), framed(&answer)];
            }
        }
    }

    async fn send(&mut self, frames: &[&[u8]]) {
        self.stream.write_all(&frames.concat()).await.unwrap();
    }

    async fn ignore_all(&mut self) {
        loop {
            self.take(apply).await;
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_read_is_tried_again_and_only_its_own_reply_is_taken() {
    let dial = dial();
    let (mut link, mut far) = connect(&dial);
    let controller = async {
        let [_, late] = far.take(stale).await;
        let [echo, reply] = far.take(apply).await;
        let doorbell = framed(&ControllerEnd::doorbell(Codec::default(), 8));
        let short = &reply[..reply.len() - 3];
        far.send(&[&echo, &late, b"noise", short, &doorbell, &reply, &reply])
            .await;
    };
    let replies = exchange_beside(&mut link, &[read(5, 1)], controller).await;
    assert_eq!(replies.unwrap(), [integers([5])]);
    assert!(link.take_doorbell());
    assert_eq!(counts(&dial.terms.counters), [2, 1, 2, 2, 0]);
}

#[tokio::test(start_paused = true)]
async fn a_reply_from_before_a_redial_or_a_restart_is_dropped() {
    let first = dial();
    let (mut link, mut far) = connect(&first);
    let mut late = Vec::new();
    let silent = async {
        loop {
            late.extend(&far.take(stale).await[1]);
        }
    };
    let error = exchange_beside(&mut link, &[read(5, 1)], silent).await;
    assert!(matches!(error, Err(LinkError::Silent(TIMEOUT))));

    for dial in [first, dial()] {
        let (mut link, mut far) = connect(&dial);
        let controller = async {
            let [_, reply] = far.take(apply).await;
            far.send(&[&late, &reply]).await;
        };
        let replies = exchange_beside(&mut link, &[read(5, 1)], controller).await;
        assert_eq!(replies.unwrap(), [integers([5])]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_write_is_sent_once_and_not_at_all_behind_a_failed_read() {
    let (mut link, mut far) = connect(&dial());
    let error = exchange_beside(&mut link, &[write(1, &[1])], far.ignore_all()).await;
    assert!(matches!(error, Err(LinkError::Silent(_))), "{error:?}");
    assert_eq!(far.requests, 1);

    let (mut link, mut far) = connect(&dial());
    let requests = [read(0, 1), write(1, &[1])];
    let error = exchange_beside(&mut link, &requests, far.ignore_all()).await;
    assert!(matches!(error, Err(LinkError::Unsent(_))), "{error:?}");
    assert_eq!(far.requests, 2);

    let (mut link, unplugged) = connect(&dial());
    drop(unplugged);
    let error = link.exchange(&[write(1, &[1])], Priority::Command).await;
    assert!(matches!(error, Err(LinkError::Unsent(_))), "{error:?}");
}

#[tokio::test(start_paused = true)]
async fn a_write_that_lost_its_last_byte_is_not_completed_by_a_later_request() {
    let dial = dial();
    let mut line = Vec::new();
    for request in [write(1, &[1]), read(0, 1)] {
        line.pop();
        let (mut link, mut far) = connect(&dial);
        let outcome = link.exchange(&[request], Priority::Command).await;
        assert!(outcome.is_err());
        drop(link);
        far.stream.read_to_end(&mut line).await.unwrap();
    }
    let mut deframer = Deframer::new(4096);
    let frames = line.into_iter().filter_map(|byte| deframer.push(byte));
    let are_sound: Vec<_> = frames.map(|frame| frame.is_ok()).collect();
    assert_eq!(are_sound, [false, true, true]);
}

#[tokio::test(start_paused = true)]
async fn the_time_out_adds_the_time_that_the_bytes_take() {
    let dial = dial();
    let (mut link, mut far) = connect(&dial);
    let started = Instant::now();
    let slow = async {
        let [_, reply] = far.take(apply).await;
        sleep(TIMEOUT).await;
        for byte in reply {
            sleep(Duration::from_millis(9)).await;
            far.send(&[&[byte]]).await;
        }
    };
    let replies = exchange_beside(&mut link, &[read(0, 100)], slow).await;
    assert_eq!(replies.unwrap(), [integers(0..100)]);
    assert!(started.elapsed() > 4 * TIMEOUT);
    assert_eq!(counts(&dial.terms.counters), [1, 0, 0, 0, 0]);
}

#[tokio::test(start_paused = true)]
async fn nothing_but_noise_hints_at_the_settings_of_the_line() {
    let (mut link, mut far) = connect(&dial());
    let noisy = async {
        loop {
            far.send(&[&[0xF8]]).await;
            sleep(Duration::from_millis(10)).await;
        }
    };
    let error = exchange_beside(&mut link, &[read(0, 1)], noisy).await;
    assert!(matches!(error, Err(LinkError::Garbled(text)) if text.contains("`baud`")));
}

#[tokio::test(start_paused = true)]
async fn a_controller_with_other_options_gives_an_error_that_hints_at_them() {
    for (widths, little_endian) in [(Widths::NARROW, false), (Widths::WIDE, true)] {
        for request in [read(0, 2), write(0, &[1])] {
            let (mut link, mut far) = connect(&dial());
            let theirs = Codec {
                widths,
                little_endian,
            };
            far.end = ControllerEnd::new(theirs, 256);
            let controller = async {
                let [_, reply] = far.take(apply).await;
                far.send(&[&reply]).await;
            };
            let outcome = exchange_beside(&mut link, &[request], controller).await;
            assert_hints_at_options(&outcome.unwrap_err());
        }
    }
}

#[tokio::test(start_paused = true)]
async fn noise_does_not_end_the_wait_for_the_doorbell() {
    let (mut link, mut far) = connect(&dial());
    far.send(&[b"\xC0noise\xDB"]).await;
    assert!(tokio::time::timeout(TIMEOUT, link.listen()).await.is_err());
    let doorbell = framed(&ControllerEnd::doorbell(Codec::default(), 8));
    far.send(&[&doorbell]).await;
    link.listen().await.unwrap();
    assert!(link.take_doorbell());
}
