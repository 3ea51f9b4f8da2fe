//! Fetching what an agent has recorded, in parcels so small that live values hardly wait.

use std::convert::Infallible;
use std::time::Duration;

use opcua::types::{CallMethodRequest, NodeId, Variant};
use tokio::time::{Instant, sleep};
use uagraft_history::Cursor;
use uagraft_ua::client::{Client, Session, describe};

use super::relay::Mirror;
use super::status::{Duty, Status};
use crate::history::{FETCH, History, JOURNAL};
use crate::models::uris;

/// How often an agent with no backlog is asked.
const PAUSE: Duration = Duration::from_secs(1);
const SMALLEST: u32 = 4 << 10;
const LARGEST: u32 = 512 << 10;
/// How much longer than the quickest a parcel may take. Live values wait behind it for so long.
const HOLD_UP: Duration = Duration::from_millis(200);
/// One value may be far larger than a parcel, and the link slow. But a dead link goes unnoticed
/// while a call is open, so the wait begins short, and doubles each time that it runs out.
const MOST_PATIENCE: Duration = Duration::from_mins(2);

/// Finds how large a parcel the link carries without delay.
#[derive(Debug)]
struct Pace {
    bytes: u32,
    quickest: Duration,
}

pub(super) async fn collect(
    name: &str,
    (client, mirror): (&Client, &Mirror),
    history: &History,
    status: &Status,
) -> Infallible {
    let mut patience = mirror.terms.peer.timeout;
    loop {
        let session = client.connected().await;
        let (mut pace, mut cursor) = (Pace::new(), None);
        while session.is_open() {
            let mut pause = PAUSE;
            if mirror.index().keeps_journal {
                let (began, asked) = (Instant::now(), session.within(patience));
                let outcome = step(name, &asked, history, (&mut cursor, &mut pace)).await;
                patience = match &outcome {
                    Ok((_, took)) => mirror.terms.peer.timeout.max(*took * 2),
                    Err(_) if began.elapsed() >= patience => MOST_PATIENCE.min(patience * 2),
                    Err(_) => patience,
                };
                match outcome {
                    Ok((backlog, took)) => {
                        status.set_backlog(backlog);
                        status.note(Duty::Fetching, None);
                        // The link is left free for as long as it was used.
                        pause = if backlog > 0 { took } else { PAUSE };
                    }
                    Err(why) if session.is_open() => {
                        status.note(Duty::Fetching, Some(format!("its history waits: {why}")));
                    }
                    Err(_) => break,
                }
            }
            sleep(pause).await;
        }
    }
}

/// Gives how many rows still wait, and how long the link took. After a failure the cursor is read
/// from the store again, which alone knows what it has.
async fn step(
    name: &str,
    session: &Session,
    history: &History,
    (cursor, pace): (&mut Option<Cursor>, &mut Pace),
) -> Result<(u64, Duration), String> {
    let from = match cursor.take() {
        Some(cursor) => cursor,
        None => history
            .cursor(name)
            .await
            .map_err(|error| error.to_string())?,
    };
    let asked = Instant::now();
    let bytes = fetch(session, from, pace.bytes).await?;
    let took = asked.elapsed();
    let taken = history.take_in(name, from, &bytes).await;
    let (next, backlog) = taken.map_err(|error| error.to_string())?;
    pace.measured(took, backlog > 0);
    // So a database that is restored from a backup while nothing comes is noticed too.
    *cursor = Some(next).filter(|_| backlog > 0);
    Ok((backlog, took))
}

async fn fetch(session: &Session, from: Cursor, most_bytes: u32) -> Result<Vec<u8>, String> {
    let namespace = session.namespace_index(uris::FLEET).unwrap_or_default();
    let request = CallMethodRequest {
        object_id: NodeId::new(namespace, JOURNAL),
        method_id: NodeId::new(namespace, FETCH),
        input_arguments: Some(vec![
            from.boot.into(),
            from.position.into(),
            most_bytes.into(),
        ]),
    };
    let result = session
        .call(request)
        .await
        .map_err(|error| error.to_string())?;
    match result.output_arguments.unwrap_or_default().pop() {
        Some(Variant::ByteString(bytes)) if result.status_code.is_good() => {
            Ok(bytes.as_ref().to_vec())
        }
        _ => Err(describe(result.status_code)),
    }
}

impl Pace {
    fn new() -> Self {
        Self {
            bytes: SMALLEST,
            quickest: Duration::MAX,
        }
    }

    fn measured(&mut self, took: Duration, was_full: bool) {
        self.quickest = self.quickest.min(took);
        let extra = took - self.quickest;
        if extra > HOLD_UP {
            self.bytes = SMALLEST.max(self.bytes / 2);
        } else if was_full && extra < HOLD_UP / 2 {
            self.bytes = LARGEST.min(self.bytes * 2);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parcel_grows_with_the_speed_of_the_link_whatever_its_delay() {
        for (bytes_per_second, delay, expected) in [
            (1e7, 0.001, LARGEST),
            (1e7, 0.7, LARGEST),
            (1e5, 0.7, 16 << 10),
            (5e3, 0.3, SMALLEST),
        ] {
            let mut pace = Pace::new();
            pace.measured(Duration::from_secs_f64(delay), false);
            for _ in 0..20 {
                let took = delay + f64::from(pace.bytes) / bytes_per_second;
                pace.measured(Duration::from_secs_f64(took), true);
            }
            assert_eq!(pace.bytes, expected, "{bytes_per_second} {delay}");
        }
    }
}
