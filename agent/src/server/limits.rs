//! The server's limits, beyond the sizes that it shares with our client. `docs/server.md` lists all.

use std::time::Duration;

use opcua_server::Limits;

/// References of one node in one answer.
const REFERENCES_PER_NODE: usize = 1_000;
/// References in one answer, so that it fits a message.
pub(super) const REFERENCES_PER_ANSWER: usize = 20_000;
/// Steps of a browse path.
pub(super) const PATH_LENGTH: usize = 64;
/// Nodes that one step of a browse path may lead to.
pub(super) const PATH_MATCHES: usize = 100;
/// Monitored items of all Sessions together.
pub(super) const MONITORED_ITEMS: usize = 250_000;
/// Those of them that are for events.
pub(super) const EVENT_ITEMS: usize = 1_000;
/// The latest events, which wait for items whose queue is full.
pub(super) const KEPT_EVENTS: usize = 2_000;
/// Bytes of an encoded EventFilter.
pub(super) const EVENT_FILTER_SIZE: usize = 65_535;
/// Clauses of a filter for past events.
pub(super) const PAST_FILTER_CLAUSES: usize = 1_000;
/// Nodes in one request about history. A Session has five times as many continuation points.
pub(super) const HISTORY_NODES: usize = 200;
/// How long a page of history may take.
pub(super) const HISTORY_TIME: Duration = Duration::from_mins(1);
/// The longest sampling interval.
pub(super) const SLOWEST_SAMPLING: Duration = Duration::from_hours(1);
/// How long a source may take over one request's writes, or over one call.
pub(super) const COMMAND_TIME: Duration = Duration::from_mins(10);
/// Seconds from connecting to the first message, and from there to a secure channel.
pub(super) const HELLO_SECONDS: u32 = 10;

pub(super) fn for_stack(tick: Duration) -> Limits {
    let mut limits = uagraft_ua::limits::for_server();
    limits.max_browse_continuation_points = 1_000;
    limits.max_history_continuation_points = 5 * HISTORY_NODES;
    limits.operational.max_nodes_per_history_read_data = HISTORY_NODES;
    limits.operational.max_nodes_per_history_read_events = HISTORY_NODES;
    limits.operational.max_nodes_per_history_update = HISTORY_NODES;
    limits.operational.max_references_per_browse_node = REFERENCES_PER_NODE;
    limits.subscriptions.min_sampling_interval_ms = 0.0;
    limits.subscriptions.min_publishing_interval_ms = tick.as_secs_f64() * 1_000.0;
    // open62541 keeps ten waiting, and warns of each that is refused.
    limits.subscriptions.max_publish_requests_per_subscription = 10;
    // A client that takes few notifications at a time needs many messages for its first values.
    limits.subscriptions.max_queued_notifications = 1_000;
    limits
}
