//! Hello and Acknowledge, which agree on the sizes of chunks and messages.

use opcua::core::comms::tcp_types::{AcknowledgeMessage, HelloMessage};
use opcua::types::{DecodingOptions, SimpleBinaryDecodable, SimpleBinaryEncodable, StatusCode};

use crate::limits::{CHUNK_COUNT, CHUNK_SIZE, MESSAGE_SIZE};
use crate::wire::frame::{Refusal, SMALLEST_CHUNK, as_word};

/// The sizes that both sides have agreed on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Terms {
    pub(super) chunk_in: usize,
    pub(super) chunk_out: usize,
    pub(super) message_out: usize,
    pub(super) chunks_out: usize,
}

/// Answers a Hello. Its URL is passed over, as a client may reach us under any name.
pub(super) fn acknowledge(mut frame: &[u8], output: &mut Vec<u8>) -> Result<Terms, Refusal> {
    let hello = HelloMessage::decode(&mut frame, &DecodingOptions::default());
    let hello = hello.map_err(|_| Refusal::CUT_SHORT)?;
    let at_most = |theirs: u32, ours: usize| match theirs {
        0 => ours,
        theirs => ours.min(theirs as usize),
    };
    let terms = Terms {
        chunk_in: CHUNK_SIZE.min(hello.send_buffer_size as usize),
        chunk_out: CHUNK_SIZE.min(hello.receive_buffer_size as usize),
        message_out: at_most(hello.max_message_size, MESSAGE_SIZE),
        chunks_out: at_most(hello.max_chunk_count, usize::MAX),
    };
    if terms.chunk_in.min(terms.chunk_out) < SMALLEST_CHUNK {
        let why = "the client's buffers must hold 8,192 bytes";
        return Err(Refusal(StatusCode::BadConnectionRejected, why));
    }
    let sizes = [terms.chunk_in, terms.chunk_out, MESSAGE_SIZE, CHUNK_COUNT];
    let [receive, send, message, chunks] = sizes.map(as_word);
    output.extend(AcknowledgeMessage::new(0, receive, send, message, chunks).encode_to_vec());
    Ok(terms)
}
