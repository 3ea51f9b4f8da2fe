//! What a client sends to a server's port.
//!
//! An input that begins with `H` is the bytes as they come. Any other follows the opening of a
//! channel, as chunks: a letter for its place in its message, two bytes of length, and the content.

use std::sync::{Arc, LazyLock};

use opcua::core::comms::security_header::AsymmetricSecurityHeader;
use opcua::core::comms::tcp_types::HelloMessage;
use opcua::types::{self as ua, BinaryEncodable, MessageInfo, StatusCode};
use uagraft_ua::certificates::Store;
use uagraft_ua::server::{Host, Peer, Request, Response, Service, serve};

use super::Target;

pub(super) const TARGET: Target = Target {
    name: "opcua",
    run,
    seeds,
    parsers: &["support/ua/src/wire"],
};

const CHANNEL: u32 = 1;
const CHUNK: usize = 8_192;

static HOST: LazyLock<Arc<Host>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().expect("there is a folder for scratch files");
    let store = Store::open(folder.path()).expect("a store can be made");
    let identity = store.identity(&[]).expect("a key can be made");
    let modes = vec![ua::MessageSecurityMode::SignAndEncrypt];
    Host::new(store, identity, modes).expect("the key can be read")
});

/// Answers each request with itself.
struct Echo;

impl Service for Echo {
    async fn answer(&self, request: Request, peer: &Arc<Peer>) -> Result<Response, StatusCode> {
        assert!(
            peer.certificate.is_none(),
            "a certificate was believed without its key"
        );
        peer.welcome();
        let encoding = ua::ObjectId::CancelResponse_Encoding_DefaultBinary;
        let mut response = Response::begin(encoding, request.header().request_handle);
        let (bytes, codec) = (response.bytes_mut(), Response::codec());
        let encoded = match request {
            Request::Read(read) => {
                Some(read.targets().collect::<Result<Vec<_>, _>>()?).encode(bytes, &codec)
            }
            Request::Other(message) => message.encode(bytes, &codec),
        };
        encoded.map(|()| response).map_err(|error| error.status())
    }
}

fn run(input: &[u8]) {
    let sent = match input.first() {
        Some(b'H') => input.to_vec(),
        _ => [opening(), chunks(input)].concat(),
    };
    let mut received = Vec::new();
    let stream = tokio::io::join(sent.as_slice(), &mut received);
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime
        .enable_time()
        .build()
        .expect("a runtime can be made");
    runtime.block_on(serve(stream, CHANNEL, &HOST, &Echo, std::future::pending()));
    check_frames(&received);
}

/// All that a server sends is whole frames, and nothing follows an error.
fn check_frames(mut received: &[u8]) {
    while let Some(&[kind @ .., a, b, c, d]) = received.first_chunk::<8>() {
        let size = u32::from_le_bytes([a, b, c, d]) as usize;
        assert!(
            (8..=usize::from(u16::MAX)).contains(&size),
            "a frame has {size} bytes"
        );
        received = received.get(size..).expect("a frame is whole");
        assert!(matches!(
            &kind,
            b"ACKF" | b"OPNF" | b"MSGC" | b"MSGF" | b"ERRF"
        ));
        assert!(
            kind != *b"ERRF" || received.is_empty(),
            "a frame follows an error"
        );
    }
    assert!(received.is_empty(), "a header is cut short");
}

fn opening() -> Vec<u8> {
    let codec = Response::codec();
    let hello = HelloMessage::new("opc.tcp://host", CHUNK, CHUNK, 0, 0).encode_to_vec(&codec);
    let request = body(&ua::OpenSecureChannelRequest {
        security_mode: ua::MessageSecurityMode::None,
        ..Default::default()
    });
    let header = AsymmetricSecurityHeader::none().encode_to_vec(&codec);
    let content = [words(&[0]), header, words(&[1, 1]), request].concat();
    [hello, frame(*b"OPNF", &content)].concat()
}

fn chunks(mut input: &[u8]) -> Vec<u8> {
    let (mut frames, mut sequence) = (Vec::new(), 1);
    while let Some((&[place, low, high], rest)) = input.split_first_chunk() {
        let length = usize::from(u16::from_le_bytes([low, high])).min(rest.len());
        sequence += 1;
        let content = [&words(&[CHANNEL, 1, sequence, 1]), &rest[..length]].concat();
        let place = if b"CA".contains(&place) { place } else { b'F' };
        frames.extend(frame([b'M', b'S', b'G', place], &content));
        input = &rest[length..];
    }
    frames
}

fn frame(kind: [u8; 4], content: &[u8]) -> Vec<u8> {
    let size = u32::try_from(8 + content.len()).unwrap_or(u32::MAX);
    [&kind, &size.to_le_bytes(), content].concat()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn body(request: &(impl BinaryEncodable + MessageInfo)) -> Vec<u8> {
    Response::of(request)
        .expect("a seed can be encoded")
        .bytes()
        .to_vec()
}

fn seeds() -> Vec<Vec<u8>> {
    let node = || ua::NodeId::new(4, "Main.speed");
    let filter = ua::ExtensionObject::new(ua::EventFilter::default());
    let values: [ua::Variant; 5] = [
        1.5.into(),
        vec!["a".to_owned(), "b".to_owned()].into(),
        ua::DataValue::new_now(ua::Variant::Variant(Box::new(7.into()))).into(),
        ua::DiagnosticInfo::null().into(),
        filter.into(),
    ];
    let write = |value| ua::WriteValue {
        index_range: ua::NumericRange::Range(1, 2),
        ..ua::WriteValue::value_attr(node(), value)
    };
    let requests = [
        body(&ua::ReadRequest {
            nodes_to_read: Some(vec![node().into()]),
            ..Default::default()
        }),
        body(&ua::WriteRequest {
            nodes_to_write: Some(values.map(write).into()),
            ..Default::default()
        }),
        body(&ua::CreateSessionRequest::default()),
        body(&ua::HistoryReadRequest::default()),
        body(&ua::BrowseRequest {
            nodes_to_browse: Some(vec![ua::BrowseDescription::default()]),
            ..Default::default()
        }),
        body(&ua::CallRequest {
            methods_to_call: Some(vec![(node(), node(), Some(vec![7.into()])).into()]),
            ..Default::default()
        }),
        body(&ua::CreateMonitoredItemsRequest {
            items_to_create: Some(vec![node().into()]),
            ..Default::default()
        }),
    ];
    let whole = |request: Vec<u8>| [&[b'F', u8::MAX, u8::MAX], request.as_slice()].concat();
    let mut seeds = Vec::from(requests.map(whole));
    seeds.push([opening(), chunks(&seeds[0])].concat());
    seeds
}
