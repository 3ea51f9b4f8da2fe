//! The socketcand client, against servers that misbehave. The virtual bus's tests have the rest.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use uagraft_isobus_link::{CanAddress, CanLink, Event, SendError, State};
use uagraft_isobus_protocol::Frame;

const PATIENCE: Duration = Duration::from_secs(60);
const HANDSHAKE: &str = "< hi >< ok >< ok >";

async fn next(link: &mut CanLink, frames: &mut Vec<Frame>) -> Event {
    timeout(PATIENCE, link.next(frames)).await.unwrap()
}

/// A link to a server that says `text` and no more, with the first event.
async fn meet(text: &str) -> (CanLink, Event, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = CanAddress::socketcand(listener.local_addr().unwrap(), "can0");
    let mut link = CanLink::new(address);
    let server = async {
        let (mut stream, _) = listener.accept().await.unwrap();
        stream.write_all(text.as_bytes()).await.unwrap();
        stream
    };
    let mut frames = Vec::new();
    let (event, stream) = tokio::join!(next(&mut link, &mut frames), server);
    (link, event, stream)
}

fn down(reason: &str) -> Event {
    Event::State(State::Down(reason.to_owned()))
}

#[tokio::test]
async fn a_silent_server_is_noticed_and_was_sent_no_frame() {
    let (mut link, event, mut server) = meet(HANDSHAKE).await;
    assert_eq!(event, Event::State(State::Up));
    let event = next(&mut link, &mut Vec::new()).await;
    assert_eq!(event, down("the server does not answer"));

    let mut heard = Vec::new();
    // The connection ends with a reset.
    let _ = server.read_to_end(&mut heard).await;
    let heard = String::from_utf8(heard).unwrap();
    assert_eq!(heard.replace("< echo >", ""), "< open can0 >< rawmode >");
}

#[tokio::test]
async fn a_refusal_and_another_protocol_are_told_apart() {
    let (_, event, _) = meet("< hi >< error could not\nopen bus >").await;
    assert_eq!(event, down("the server refuses: could not\\nopen bus"));
    let (_, event, _) = meet("SSH-2.0\r\n").await;
    let reason = "the other side does not speak socketcand's protocol";
    assert_eq!(event, down(reason));
}

#[tokio::test]
async fn a_damaged_frame_is_missed_in_its_place() {
    let frames = "< frame 00000001 1.0 01 >< frame 00000002 1.0 0 >< frame 00000003 1.0  >";
    let (mut link, ..) = meet(&format!("{HANDSHAKE}{frames}")).await;
    let mut frames = Vec::new();
    for (event, count) in [(Event::Frames, 1), (Event::Missed, 1), (Event::Frames, 2)] {
        assert_eq!(next(&mut link, &mut frames).await, event);
        assert_eq!(frames.len(), count);
    }
    assert_eq!(format!("{frames:?}"), "[00000001#01, 00000003#]");
}

#[tokio::test]
async fn a_server_that_does_not_read_is_left_and_not_waited_for() {
    let (mut link, _, _server) = meet(HANDSHAKE).await;
    let frame = Frame::new(1, &[0; 8]).unwrap();
    let error = loop {
        if let Err(error) = link.send(&frame).await {
            break error;
        }
    };
    assert_eq!(error, SendError::Down);
    let event = next(&mut link, &mut Vec::new()).await;
    assert!(matches!(event, Event::State(State::Down(_))), "{event:?}");
}

#[test]
fn a_link_can_move_to_a_task_of_any_runtime() {
    let mut link = CanLink::new("socketcand://127.0.0.1:1/can0".parse().unwrap());
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let sending = runtime.spawn(async move { link.send(&Frame::new(1, &[]).unwrap()).await });
    assert_eq!(runtime.block_on(sending).unwrap(), Err(SendError::Down));
}
