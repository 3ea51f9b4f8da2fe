//! Continuation points: what is left of an answer, until the client asks for it.

use hashbrown::HashMap;
use opcua::crypto::random;
use opcua::types::{ByteString, StatusCode};
use parking_lot::Mutex;
use tokio::time::Instant;

use crate::server::limits::{CONTINUATION_POINTS, TIME_TO_RETURN};

pub(in crate::server) struct Points<T>(Mutex<HashMap<ByteString, (T, Instant)>>);

impl<T> Points<T> {
    /// The name under which the client can have it back. Null if nothing is left.
    pub(in crate::server) fn keep(&self, rest: Option<T>) -> Result<ByteString, StatusCode> {
        let Some(rest) = rest else {
            return Ok(ByteString::null());
        };
        let mut points = self.0.lock();
        if points.len() >= CONTINUATION_POINTS {
            points.retain(|_, (_, since)| since.elapsed() < TIME_TO_RETURN);
        }
        if points.len() >= CONTINUATION_POINTS {
            return Err(StatusCode::BadNoContinuationPoints);
        }
        let name = random::byte_string(16);
        points.insert(name.clone(), (rest, Instant::now()));
        Ok(name)
    }

    /// Each can be had once.
    pub(in crate::server) fn take(&self, name: &ByteString) -> Result<T, StatusCode> {
        let rest = self.0.lock().remove(name).map(|(rest, _)| rest);
        rest.ok_or(StatusCode::BadContinuationPointInvalid)
    }

    pub(super) fn clear(&self) {
        *self.0.lock() = HashMap::new();
    }
}

impl<T> Default for Points<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn points_that_were_abandoned_make_room_and_fresh_ones_do_not() {
        let points = Points::default();
        let old = points.keep(Some(0)).unwrap();
        tokio::time::sleep(TIME_TO_RETURN).await;
        let fresh =
            Vec::from_iter((0..CONTINUATION_POINTS).map(|at| points.keep(Some(at)).unwrap()));
        assert_eq!(
            points.keep(Some(0)),
            Err(StatusCode::BadNoContinuationPoints)
        );
        assert_eq!(
            points.take(&old),
            Err(StatusCode::BadContinuationPointInvalid)
        );
        assert_eq!(points.take(&fresh[7]), Ok(7));
    }
}
