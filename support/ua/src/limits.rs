//! The sizes that our servers and clients accept. The stack's own are too small for real plants.

use opcua::types::DecodingOptions;
use opcua_server::Limits;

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
/// Sessions on a server.
pub const SESSIONS: usize = 100;
/// Subscriptions of one session.
pub const SUBSCRIPTIONS_PER_SESSION: usize = 100;
/// Monitored items of one subscription.
pub const ITEMS_PER_SUBSCRIPTION: usize = 100_000;
/// Values that one monitored item may queue.
pub const ITEM_QUEUE_SIZE: usize = 1_000;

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

/// The limits for `ServerBuilder::limits`. Intervals are left to the server.
pub fn for_server() -> Limits {
    let mut limits = Limits {
        max_array_length: ARRAY_LENGTH,
        max_string_length: STRING_LENGTH,
        max_byte_string_length: STRING_LENGTH,
        max_message_size: MESSAGE_SIZE,
        max_chunk_count: CHUNK_COUNT,
        send_buffer_size: CHUNK_SIZE,
        receive_buffer_size: CHUNK_SIZE,
        max_sessions: SESSIONS,
        ..Limits::default()
    };

    let subscriptions = &mut limits.subscriptions;
    subscriptions.max_subscriptions_per_session = SUBSCRIPTIONS_PER_SESSION;
    subscriptions.max_monitored_items_per_sub = ITEMS_PER_SUBSCRIPTION;
    subscriptions.max_monitored_item_queue_size = ITEM_QUEUE_SIZE;
    // More would not fit the list in a Publish response.
    subscriptions.max_notifications_per_publish = OPERATIONS as u64;

    let operational = &mut limits.operational;
    operational.max_nodes_per_read = OPERATIONS;
    operational.max_nodes_per_write = OPERATIONS;
    operational.max_nodes_per_method_call = OPERATIONS;
    operational.max_nodes_per_browse = OPERATIONS;
    operational.max_nodes_per_register_nodes = OPERATIONS;
    operational.max_nodes_per_translate_browse_paths_to_node_ids = OPERATIONS;
    operational.max_monitored_items_per_call = OPERATIONS;
    operational.max_subscriptions_per_call = SUBSCRIPTIONS_PER_SESSION;
    limits
}
