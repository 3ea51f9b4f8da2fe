//! The server's limits, beyond those of its connections. `docs/server.md` lists all.

use std::time::Duration;

/// Connections: one for each Session, and some for clients that have none yet.
pub(super) const CONNECTIONS: usize = 110;
/// Sessions, activated or not.
pub(super) const SESSIONS: usize = 100;
/// The bounds of a Session's time-out.
pub(super) const SESSION_TIMEOUTS: (Duration, Duration) =
    (Duration::from_secs(3), Duration::from_secs(60));
/// When there is no room, a Session that has been without a connection for so long gives way.
pub(super) const TIME_TO_RECONNECT: Duration = Duration::from_secs(10);
/// So do a subscription without a Session, and a continuation point, that have lain for so long.
pub(super) const TIME_TO_RETURN: Duration = Duration::from_secs(60);
/// Continuation points of a Session: so many for browsing, and as many for history.
pub(super) const CONTINUATION_POINTS: usize = 1_000;

/// References of one node in one answer.
pub(super) const REFERENCES_PER_NODE: usize = 1_000;
/// References in one answer, so that it fits a message.
pub(super) const REFERENCES_PER_ANSWER: usize = 20_000;
/// Steps of a browse path.
pub(super) const PATH_LENGTH: usize = 64;
/// Nodes that one step of a browse path may lead to.
pub(super) const PATH_MATCHES: usize = 100;

/// Subscriptions, also those whose Session has ended.
pub(super) const SUBSCRIPTIONS: usize = 1_000;
/// Those of one Session.
pub(super) const SUBSCRIPTIONS_PER_SESSION: usize = 100;
/// Publish requests that wait for one Session.
pub(super) const WAITING_PUBLISHES: usize = 100;
/// Messages of one subscription that are kept until they are acknowledged.
pub(super) const KEPT_MESSAGES: usize = 100;
/// Bytes of notifications in a message, unless one alone has more.
pub(super) const PUBLISH_SIZE: usize = 256 << 10;
/// The longest sampling interval, and the longest publishing interval.
pub(super) const SLOWEST_INTERVAL: Duration = Duration::from_hours(1);
/// Monitored items of all subscriptions together.
pub(super) const MONITORED_ITEMS: usize = 250_000;
/// Those of one subscription.
pub(super) const ITEMS_PER_SUBSCRIPTION: usize = 100_000;
/// Those of all that are for events.
pub(super) const EVENT_ITEMS: usize = 1_000;
/// The latest events, which wait for items whose queue is full.
pub(super) const KEPT_EVENTS: usize = 2_000;
/// Bytes of an encoded EventFilter.
pub(super) const EVENT_FILTER_SIZE: usize = 65_535;
/// Bytes that a where clause may copy or compare for one event.
pub(super) const CLAUSE_STEPS: usize = 1_000_000;

/// Bytes that all subscriptions may hold in items, with a value each.
pub(super) const ITEM_MEMORY: usize = 192 << 20;
/// Bytes that they may hold in further queued values.
pub(super) const QUEUE_MEMORY: usize = 64 << 20;
/// Bytes that they may hold in messages that are not acknowledged.
pub(super) const MESSAGE_MEMORY: usize = 16 << 20;
/// What each may hold of each of these three, whatever the others do.
pub(super) const ASSURED_MEMORY: usize = 32 << 10;

/// Clauses of a filter for past events.
pub(super) const PAST_FILTER_CLAUSES: usize = 1_000;
/// Bytes that it may copy or compare for a page of them.
pub(super) const PAST_FILTER_STEPS: usize = 30_000_000;
/// Nodes in one request about history.
pub(super) const HISTORY_NODES: usize = 200;
/// How long a page of history may take.
pub(super) const HISTORY_TIME: Duration = Duration::from_mins(1);
/// How long a source may take over one request's writes, or over one call.
pub(super) const COMMAND_TIME: Duration = Duration::from_mins(10);
