//! The codec, on a stream of bytes.

use uagraft_gateway_protocol::Memory;
use uagraft_gateway_protocol::message::{Codec, FromAgent, FromController, HEADER_BYTES, Request};

use super::{MOST_ITEMS, request};
use crate::bytes::Bytes;

pub(super) fn from_agent(codec: Codec, mut bytes: Bytes<'_>) {
    while let Some((message, length)) = codec.decode_from_agent(bytes.0, MOST_ITEMS) {
        let taken = bytes.take(length);
        assert!(taken.len() == length && length >= HEADER_BYTES);
        let early = codec.decode_from_agent(&taken[..length - 1], MOST_ITEMS);
        assert!(early.is_none(), "a part of a message is taken for one");
        if let FromAgent::Request(request) = message {
            assert!(request.span().count <= MOST_ITEMS);
            let mut again = Vec::new();
            codec.encode_request(&request, &mut again);
            assert_same(&request, &again, taken);
        }
    }
}

pub(super) fn from_controller(codec: Codec, mut bytes: Bytes<'_>) {
    while !bytes.is_empty() {
        let asked = request(&mut bytes);
        let (message, length) = match codec.decode_from_controller(bytes.0, Some(&asked)) {
            Ok(Some(decoded)) => decoded,
            Ok(None) => return,
            Err(error) => return assert!(!error.to_string().is_empty()),
        };
        let taken = bytes.take(length);
        let early = codec.decode_from_controller(&taken[..length - 1], Some(&asked));
        assert!(matches!(early, Ok(None)), "a part of a reply is judged");
        if let FromController::Reply(reply) = message {
            let unasked = codec.decode_from_controller(taken, None);
            assert!(unasked.is_err(), "a reply to nothing is taken");
            let mut again = Vec::new();
            codec.encode_reply(&asked, &reply, &mut again);
            assert_same(&asked, &again, taken);
        }
    }
}

/// Widening a float may change the bits of a NaN, so only the size of floats is compared.
fn assert_same(request: &Request, again: &[u8], taken: &[u8]) {
    let exact = match request.span().start.memory {
        Memory::Integer => taken.len(),
        Memory::Float => HEADER_BYTES,
    };
    assert_eq!(
        (again.len(), &again[..exact]),
        (taken.len(), &taken[..exact])
    );
}
