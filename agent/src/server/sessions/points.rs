//! Continuation points: what is left of an answer, until the client asks for it.

use hashbrown::HashMap;
use opcua::crypto::random;
use opcua::types::{ByteString, StatusCode};
use parking_lot::Mutex;

use crate::server::limits::CONTINUATION_POINTS;

pub(in crate::server) struct Points<T>(Mutex<HashMap<ByteString, T>>);

impl<T> Points<T> {
    /// The name under which the client can have it back. Null if nothing is left.
    pub(in crate::server) fn keep(&self, rest: Option<T>) -> Result<ByteString, StatusCode> {
        let Some(rest) = rest else {
            return Ok(ByteString::null());
        };
        let mut points = self.0.lock();
        if points.len() >= CONTINUATION_POINTS {
            return Err(StatusCode::BadNoContinuationPoints);
        }
        let name = random::byte_string(16);
        points.insert(name.clone(), rest);
        Ok(name)
    }

    /// Each can be had once.
    pub(in crate::server) fn take(&self, name: &ByteString) -> Result<T, StatusCode> {
        let rest = self.0.lock().remove(name);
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
