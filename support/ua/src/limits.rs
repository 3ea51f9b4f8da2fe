//! The sizes that our servers and clients accept. The stack's own are too small for real plants.

use std::time::Duration;

use opcua::types::DecodingOptions;

/// Bytes in one chunk of a message.
pub const CHUNK_SIZE: usize = 65_535;
/// Bytes in one message.
pub const MESSAGE_SIZE: usize = 4 << 20;
/// Chunks in one message: enough for the largest message in the smallest chunks.
pub const CHUNK_COUNT: usize = 512;
/// Bytes in a String or ByteString.
pub const STRING_LENGTH: usize = 1 << 20;
/// Elements of an array, and so of any list in a message.
pub const ARRAY_LENGTH: usize = 65_535;
/// Nodes, paths, calls or items in one request.
pub const OPERATIONS: usize = 10_000;
/// Values that one monitored item may queue.
pub const ITEM_QUEUE_SIZE: usize = 1_000;
/// Variants or structures inside each other, in a request.
pub(crate) const NESTING: u64 = 100;
/// Numbers, texts and array elements in a request. A message full of Doubles has fewer.
pub(crate) const REQUEST_FIELDS: usize = 600_000;
/// The same in an answer. A message full of references has fewer.
pub(crate) const ANSWER_FIELDS: usize = 2_000_000;
/// Bytes in a request of a client that has not logged in.
pub(crate) const STRANGER_MESSAGE_SIZE: usize = 256 << 10;
/// Requests of one connection that are under way.
pub(crate) const REQUESTS_AT_ONCE: usize = 256;
/// The same for a client that has not logged in.
pub(crate) const STRANGER_REQUESTS_AT_ONCE: usize = 4;
/// Bytes that those may take, decoded, before further ones are refused.
pub(crate) const WAITING_WEIGHT: usize = 12 << 20;
/// Bytes of requests and of unsent answers that all connections to a server may hold.
pub(crate) const BUFFERS: usize = 64 << 20;
/// Those that each may hold whatever the others do.
pub(crate) const BUFFERS_ASSURED: usize = 512 << 10;
/// From connecting to having a secure channel.
pub(crate) const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
/// A connection on which nothing moves for so long is closed. Its Session has ended by then.
pub(crate) const SILENCE: Duration = Duration::from_secs(90);

/// The limits for decoding a value that has once passed them.
pub fn for_decoding() -> DecodingOptions {
    DecodingOptions {
        max_message_size: MESSAGE_SIZE,
        max_array_length: ARRAY_LENGTH,
        max_string_length: STRING_LENGTH,
        max_byte_string_length: STRING_LENGTH,
        ..DecodingOptions::default()
    }
}
