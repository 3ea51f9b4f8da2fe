//! A connection as a client meets it, byte by byte and on virtual time. Secured channels are
//! tested against other stacks, in `tests/e2e`.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use opcua::core::RequestMessage;
use opcua::core::comms::security_header::AsymmetricSecurityHeader;
use opcua::core::comms::tcp_types::HelloMessage;
use opcua::types::*;
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio::time::Instant;

use super::{Host, Peer, Request, Response, Service, serve};
use crate::certificates::Store;
use crate::limits::{CHUNK_COUNT, HANDSHAKE_TIME, REQUESTS_AT_ONCE, SILENCE};
use crate::wire::decode;
use crate::wire::frame::{put_words, set_size};

const CHANNEL: u32 = 7;

static HOST: LazyLock<Arc<Host>> = LazyLock::new(|| {
    let folder = TempDir::new().unwrap();
    let store = Store::open(folder.path()).unwrap();
    let identity = store.identity(&[]).unwrap();
    Host::new(store, identity, vec![MessageSecurityMode::None]).unwrap()
});

/// Answers a Cancel with as many bytes as the handle in it says, and lets its client in. Other
/// requests take the key, 20 s or for ever.
struct Padder(Arc<Host>);

impl Service for Padder {
    async fn answer(&self, request: Request, peer: &Arc<Peer>) -> Result<Response, StatusCode> {
        let request = match request {
            Request::Other(RequestMessage::Cancel(request)) => request,
            Request::Other(RequestMessage::ActivateSession(_)) => {
                let work = self.0.slowly(|_| StatusCode::BadUserAccessDenied);
                return Err(work.await?);
            }
            Request::Other(RequestMessage::Publish(_)) => {
                tokio::time::sleep(Duration::from_secs(20)).await;
                return Err(StatusCode::BadNoSubscription);
            }
            _ => return std::future::pending().await,
        };
        peer.welcome();
        let mut response = Response::begin(ObjectId::CancelResponse_Encoding_DefaultBinary, 0);
        response
            .bytes_mut()
            .resize(request.request_handle as usize, 0);
        Ok(response)
    }
}

struct Wire {
    stream: DuplexStream,
    sequence: u32,
    token: u32,
}

impl Wire {
    fn connect() -> Self {
        let (stream, theirs) = tokio::io::duplex(1 << 16);
        let (padder, never) = (Padder(HOST.with_own_turns()), std::future::pending());
        tokio::spawn(async move { serve(theirs, CHANNEL, &padder.0, &padder, never).await });
        let (sequence, token) = (0, 1);
        Self {
            stream,
            sequence,
            token,
        }
    }

    async fn open() -> Self {
        let mut wire = Self::connect();
        let hello = HelloMessage::new("opc.tcp://anywhere/any/path", 8_192, 8_192, 0, 0);
        wire.send(SimpleBinaryEncodable::encode_to_vec(&hello))
            .await;
        assert_eq!(&wire.frame().await.unwrap()[..4], b"ACKF");
        wire.ask_token(SecurityTokenRequestType::Issue)
            .await
            .unwrap();
        wire
    }

    /// For a minute.
    async fn ask_token(
        &mut self,
        request_type: SecurityTokenRequestType,
    ) -> Result<Vec<u8>, StatusCode> {
        let mut frame = b"OPNF".to_vec();
        put_words(&mut frame, &[0, 0]);
        frame.extend(SimpleBinaryEncodable::encode_to_vec(
            &AsymmetricSecurityHeader::none(),
        ));
        self.sequence += 1;
        put_words(&mut frame, &[self.sequence, 1]);
        frame.extend(body(&OpenSecureChannelRequest {
            request_type,
            security_mode: MessageSecurityMode::None,
            requested_lifetime: 60_000,
            ..Default::default()
        }));
        self.send(frame).await;
        self.frame().await
    }

    async fn send(&mut self, mut frame: Vec<u8>) {
        let size = frame.len();
        set_size(&mut frame, size);
        // The server may have said its last words.
        let _ = self.stream.write_all(&frame).await;
    }

    async fn chunk(&mut self, kind: &[u8; 4], content: &[u8]) {
        let mut frame = kind.to_vec();
        self.sequence += 1;
        put_words(&mut frame, &[0, CHANNEL, self.token, self.sequence, 2]);
        frame.extend(content);
        self.send(frame).await;
    }

    /// The next frame, or the status of an error.
    async fn frame(&mut self) -> Result<Vec<u8>, StatusCode> {
        let closed = |_| StatusCode::BadConnectionClosed;
        let mut frame = vec![0; 8];
        self.stream.read_exact(&mut frame).await.map_err(closed)?;
        frame.resize(word(&frame, 4) as usize, 0);
        self.stream
            .read_exact(&mut frame[8..])
            .await
            .map_err(closed)?;
        match frame.starts_with(b"ERRF") {
            true => Err(word(&frame, 8).into()),
            false => Ok(frame),
        }
    }

    /// The token that the answer came under, and its bytes.
    async fn ask(&mut self, size: u32) -> Result<(u32, Vec<u8>), StatusCode> {
        self.chunk(b"MSGF", &asking(size)).await;
        let mut answer = Vec::new();
        loop {
            let frame = self.frame().await?;
            assert!(frame.len() <= 8_192);
            answer.extend(&frame[24..]);
            if frame[3] == b'F' {
                return Ok((word(&frame, 12), answer));
            }
        }
    }
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap())
}

fn body(message: &(impl BinaryEncodable + MessageInfo)) -> Vec<u8> {
    Response::of(message).unwrap().bytes().to_vec()
}

fn asking(size: u32) -> Vec<u8> {
    body(&CancelRequest {
        request_handle: size,
        ..Default::default()
    })
}

/// The status in a ServiceFault.
fn fault(answer: &[u8]) -> StatusCode {
    word(answer, 16).into()
}

#[tokio::test(start_paused = true)]
async fn a_long_answer_comes_in_chunks_and_one_too_long_is_a_fault() {
    let mut wire = Wire::open().await;
    assert_eq!(wire.ask(100_000).await.unwrap().1.len(), 100_000);
    let (_, answer) = wire.ask(5 << 20).await.unwrap();
    assert_eq!(fault(&answer), StatusCode::BadResponseTooLarge);
}

#[tokio::test(start_paused = true)]
async fn a_chunk_that_is_too_large_is_refused_by_its_header_alone() {
    for (mut wire, kind) in [(Wire::connect(), b"HELF"), (Wire::open().await, b"MSGF")] {
        let (header, start) = ([*kind, u32::MAX.to_le_bytes()].concat(), Instant::now());
        wire.stream.write_all(&header).await.unwrap();
        assert_eq!(wire.frame().await, Err(StatusCode::BadTcpMessageTooLarge));
        assert_eq!(Instant::now(), start);
    }
}

#[tokio::test(start_paused = true)]
async fn a_request_is_refused_as_soon_as_it_has_too_many_chunks_or_too_many_bytes_for_a_stranger() {
    let too_large = Err(StatusCode::BadRequestTooLarge);
    for (is_known, size, allowed) in [
        (true, 1, CHUNK_COUNT),
        (false, 8_000, 32),
        (true, 8_000, 512),
    ] {
        let mut wire = Wire::open().await;
        if is_known {
            wire.ask(30).await.unwrap();
        }
        for _ in 0..allowed {
            wire.chunk(b"MSGC", &vec![0; size]).await;
        }
        wire.chunk(b"MSGA", &[]).await;
        for _ in 0..=allowed {
            wire.chunk(b"MSGC", &vec![0; size]).await;
        }
        assert_eq!(wire.frame().await, too_large);
    }
}

#[tokio::test(start_paused = true)]
async fn a_chunk_that_is_sent_again_ends_the_connection_unanswered() {
    let mut wire = Wire::open().await;
    wire.ask(30).await.unwrap();
    wire.sequence -= 1;
    assert_eq!(
        wire.ask(30).await,
        Err(StatusCode::BadSequenceNumberInvalid)
    );
}

#[tokio::test(start_paused = true)]
async fn a_channel_lives_while_it_is_renewed_and_changes_token_when_its_client_does() {
    let mut wire = Wire::open().await;
    // Six days.
    for old in 1..12_000 {
        tokio::time::sleep(Duration::from_secs(45)).await;
        wire.ask_token(SecurityTokenRequestType::Renew)
            .await
            .unwrap();
        assert_eq!(wire.ask(30).await.unwrap().0, old);
        wire.token += 1;
        assert_eq!(wire.ask(30).await.unwrap().0, old + 1);
    }
    let start = Instant::now();
    assert_eq!(wire.frame().await, Err(StatusCode::BadTimeout));
    assert_eq!(start.elapsed(), Duration::from_secs(85));

    let again = Wire::open()
        .await
        .ask_token(SecurityTokenRequestType::Issue)
        .await;
    assert_eq!(again, Err(StatusCode::BadRequestTypeInvalid));
}

#[tokio::test(start_paused = true)]
async fn a_handshake_that_drags_on_is_ended() {
    let (mut wire, start) = (Wire::connect(), Instant::now());
    for byte in *b"HELF" {
        tokio::time::sleep(Duration::from_secs(2)).await;
        wire.stream.write_all(&[byte]).await.unwrap();
    }
    assert_eq!(wire.frame().await, Err(StatusCode::BadTimeout));
    assert_eq!(start.elapsed(), HANDSHAKE_TIME);
}

#[tokio::test(start_paused = true)]
async fn a_client_that_takes_no_answers_is_not_read_from_and_is_dropped_in_the_end() {
    let mut wire = Wire::open().await;
    let (start, mut asked) = (Instant::now(), 0);
    while start.elapsed().is_zero() {
        wire.chunk(b"MSGF", &asking(1 << 20)).await;
        asked += 1;
    }
    // Beyond one, only what fits the stream and the input buffer.
    assert!(asked < 2_000 && start.elapsed() <= SILENCE, "{asked}");
    let mut received = Vec::new();
    wire.stream.read_to_end(&mut received).await.unwrap();
    assert_eq!(received.len(), 1 << 16);
}

#[tokio::test(start_paused = true)]
async fn a_request_whose_time_runs_out_is_answered_and_holds_up_no_other() {
    let mut wire = Wire::open().await;
    wire.ask(30).await.unwrap();
    let mut slow = ReadRequest::default();
    slow.request_header.timeout_hint = 5_000;
    wire.chunk(b"MSGF", &body(&slow)).await;
    let start = Instant::now();
    assert_eq!(wire.ask(30).await.unwrap().1.len(), 30);
    assert_eq!(
        fault(&wire.frame().await.unwrap()[24..]),
        StatusCode::BadTimeout
    );
    assert_eq!(start.elapsed(), Duration::from_secs(5));
}

#[tokio::test(start_paused = true)]
async fn a_late_answer_to_a_quiet_client_comes_under_the_token_that_is_still_good() {
    let mut wire = Wire::open().await;
    tokio::time::sleep(Duration::from_secs(45)).await;
    wire.chunk(b"MSGF", &body(&PublishRequest::default())).await;
    wire.ask_token(SecurityTokenRequestType::Renew)
        .await
        .unwrap();
    assert_eq!(word(&wire.frame().await.unwrap(), 12), 2);
    tokio::time::sleep(Duration::from_secs(30)).await;
    assert_eq!(
        wire.ask(30).await,
        Err(StatusCode::BadTcpSecureChannelUnknown)
    );
}

/// On real time, as other tests take turns with the same host.
#[tokio::test]
async fn a_renewal_among_requests_that_need_the_key_blocks_none_and_keeps_the_order_of_chunks() {
    let mut wire = Wire::open().await;
    for _ in 0..3 {
        wire.chunk(b"MSGF", &body(&ActivateSessionRequest::default()))
            .await;
    }
    let mut frames = vec![
        wire.ask_token(SecurityTokenRequestType::Renew)
            .await
            .unwrap(),
    ];
    for _ in 0..3 {
        frames.push(wire.frame().await.unwrap());
    }
    let header = SimpleBinaryEncodable::byte_len(&AsymmetricSecurityHeader::none());
    let number = |frame: &Vec<u8>| word(frame, if frame[0] == b'O' { 12 + header } else { 16 });
    assert_eq!(Vec::from_iter(frames.iter().map(number)), [2, 3, 4, 5]);
}

#[tokio::test(start_paused = true)]
async fn one_request_too_many_is_refused_at_once() {
    let mut wire = Wire::open().await;
    wire.ask(30).await.unwrap();
    for _ in 0..REQUESTS_AT_ONCE {
        wire.chunk(b"MSGF", &body(&ReadRequest::default())).await;
    }
    assert_eq!(
        fault(&wire.ask(30).await.unwrap().1),
        StatusCode::BadServerTooBusy
    );
}

#[tokio::test(start_paused = true)]
async fn a_request_of_an_unknown_kind_gets_a_fault() {
    let mut wire = Wire::open().await;
    wire.chunk(b"MSGF", &body(&CancelResponse::default())).await;
    assert_eq!(
        fault(&wire.frame().await.unwrap()[24..]),
        StatusCode::BadServiceUnsupported
    );
}

/// What becomes of a Write whose DataValue is these bytes.
fn written(value: &[u8]) -> Result<DataValue, StatusCode> {
    let mut request = WriteRequest {
        nodes_to_write: Some(vec![WriteValue::default()]),
        ..Default::default()
    };
    request.request_header.request_handle = 77;
    let mut bytes = body(&request);
    assert_eq!(bytes.pop(), Some(0));
    bytes.extend(value);
    match decode::request(&bytes).0 {
        Ok(Request::Other(RequestMessage::Write(request))) => {
            Ok(request.nodes_to_write.unwrap().remove(0).value)
        }
        Ok(other) => panic!("{other:?}"),
        Err(unreadable) => Err(Some(unreadable)
            .filter(|it| it.handle == 77)
            .unwrap()
            .status),
    }
}

#[test]
fn every_kind_of_nesting_has_a_limit() {
    const VARIANT: u8 = 24;
    const DATA_VALUE: u8 = 23;
    const DIAGNOSTIC: u8 = 25;
    let variants = |depth| [&[1][..], &vec![VARIANT; depth], &[0]].concat();
    let values = |depth| [[1, DATA_VALUE].repeat(depth), vec![0]].concat();
    let diagnostics = |depth| [&[1, DIAGNOSTIC][..], &vec![0x40; depth], &[0]].concat();
    for allowed in [variants(10), values(10), diagnostics(10)] {
        assert!(written(&allowed).is_ok());
    }
    for refused in [variants(101), values(100_000), diagnostics(100_000)] {
        assert_eq!(
            written(&refused),
            Err(StatusCode::BadEncodingLimitsExceeded)
        );
    }
}

#[test]
fn no_length_is_believed_beyond_the_bytes_that_have_come() {
    const STRING: u8 = 12;
    const BOOLEANS: u8 = 0x81;
    const ARRAYS: u8 = 0x98;
    let exceeded = Err(StatusCode::BadEncodingLimitsExceeded);
    let of = |kind, length: u32| [&[kind][..], &length.to_le_bytes()].concat();
    for claim in [of(STRING, 1_000), of(BOOLEANS, 1_000)] {
        assert_eq!(written(&[vec![1], claim].concat()), exceeded);
    }
    let booleans = |count| [of(BOOLEANS, count), vec![0; count as usize]].concat();
    assert!(written(&[vec![1], booleans(65_535)].concat()).is_ok());
    assert_eq!(written(&[vec![1], booleans(65_536)].concat()), exceeded);
    let too_many = [vec![1], of(ARRAYS, 10), booleans(65_535).repeat(10)].concat();
    assert_eq!(written(&too_many), exceeded);
}

#[test]
fn a_large_number_where_a_length_might_be_arrives_unchanged() {
    const STATUS_ONLY: u8 = 2;
    let status = StatusCode::UncertainLastUsableValue;
    let value = [&[STATUS_ONLY][..], &status.bits().to_le_bytes()].concat();
    assert_eq!(written(&value).unwrap().status, Some(status));
}
