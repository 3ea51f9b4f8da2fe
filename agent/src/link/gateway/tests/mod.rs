//! Both wires on virtual time, with the test in the controller's place.

mod serial;
mod tcp;

use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use uagraft_gateway_protocol::{Address, Items, Widths};

use super::*;
use crate::link::LinkSettings;

pub(super) const TIMEOUT: Duration = Duration::from_secs(1);

pub(super) fn peer(link: &str, widths: Widths) -> Peer {
    let mut settings = LinkSettings::new(link.parse().unwrap());
    settings.timeout = TIMEOUT;
    Peer {
        settings,
        widths,
        memory_map: None,
        counters: Arc::default(),
        urgency: Arc::default(),
    }
}

pub(super) fn read(index: u32, count: u32) -> Request {
    Request::Memory(message::Request::Read(Address::integer(index).span(count)))
}

pub(super) fn write(index: u32, items: &[i32]) -> Request {
    let items = Items::Integers(items.to_vec());
    Request::Memory(message::Request::Write(index, items))
}

pub(super) fn integers(items: impl IntoIterator<Item = i32>) -> Reply {
    Reply::Items(Items::Integers(items.into_iter().collect()))
}

fn refused(refusal: Refusal) -> Reply {
    message::Reply::Refused(refusal).into()
}

/// A controller whose item n holds n, up to 99.
pub(super) fn apply(request: &message::Request) -> message::Reply {
    let indexes = request.span().indexes();
    match request {
        _ if indexes.end > 100 => message::Reply::Refused(Refusal::OutOfRange),
        message::Request::Write(..) => message::Reply::Written,
        message::Request::Read(_) => {
            let items = indexes.map(|index| i32::try_from(index).unwrap());
            message::Reply::Read(Items::Integers(items.collect()))
        }
    }
}

/// Requests, time-outs, checksum errors, stray replies and refusals.
pub(super) fn counts(counters: &Counters) -> [u64; 5] {
    [
        counters.requests.get(),
        counters.timeouts.get(),
        counters.checksum_errors.get(),
        counters.stray_replies.get(),
        counters.refusals.get(),
    ]
}

/// Runs an exchange beside a controller's part, which need not end.
pub(super) async fn exchange_beside(
    link: &mut impl Link,
    requests: &[Request],
    controller: impl Future<Output = ()>,
) -> Result<Vec<Reply>, LinkError> {
    let controller = async {
        controller.await;
        std::future::pending().await
    };
    tokio::select! {
        outcome = link.exchange(requests, Priority::Reading) => outcome,
        never = controller => never,
    }
}

#[track_caller]
pub(super) fn assert_hints_at_options(error: &LinkError) {
    let hints = error
        .to_string()
        .contains("`integers`, `floats` and `endian`");
    assert!(hints, "{error}");
}
