//! Read. Each value goes from its source straight into the answer.

use opcua::types::{DateTime, ObjectId, StatusCode, TimestampsToReturn};
use uagraft_ua::limits::OPERATIONS;
use uagraft_ua::server::{Read, Response};

use super::{Answer, Visit, check_count};
use crate::server::attributes::{Reader, to_fetch};
use crate::server::encoder::{Encoder, count};
use crate::server::range;
use crate::source::{Sample, fetch};

/// A Double with both times takes 26.
const USUAL_SIZE: usize = 32;

impl Visit<'_> {
    pub(super) async fn read(&self, request: &Read) -> Answer {
        let timestamps = checked(request.timestamps)?;
        if request.max_age < 0.0 || request.max_age.is_nan() {
            return Err(StatusCode::BadMaxAgeInvalid);
        }
        check_count(request.count, OPERATIONS)?;
        let mut wanted = to_fetch(&self.graph, request.targets().map_while(Result::ok));
        if !wanted.is_empty() && self.reader().is_err() {
            wanted.clear();
        }
        let mut fetched = fetch(wanted, request.max_age).await;

        let (handle, diagnostics) = (request.header.request_handle, count(0));
        let mut response = Response::begin(ObjectId::ReadResponse_Encoding_DefaultBinary, handle);
        response.put(&count(request.count));
        let bytes = response.bytes_mut();
        bytes.reserve(request.count * USUAL_SIZE);
        let (mut reader, mut encoder, now) = (self.reader(), Encoder::new(), DateTime::now());
        for (at, target) in request.targets().enumerate() {
            let target = target?;
            if reader.as_ref().is_ok_and(Reader::is_spent) {
                tokio::task::yield_now().await;
                reader = self.reader();
            }
            let asked = (!fetched.is_empty()).then(|| fetched.remove(&at)).flatten();
            let sample = match (&mut reader, asked) {
                (Err(refusal), _) => Sample::bad(*refusal),
                (Ok(_), Some(whole)) => range::select(whole, &target.index_range),
                (Ok(reader), None) => reader.read(&target).unwrap_or_else(Sample::bad),
            };
            encoder.sample(bytes, &sample, now, timestamps);
            // Before memory is filled with what could never be sent.
            if bytes.len() + size_of_val(&diagnostics) > self.session.room {
                return Err(StatusCode::BadResponseTooLarge);
            }
        }

        response.put(&diagnostics);
        Ok(response)
    }
}

pub(super) fn checked(timestamps: TimestampsToReturn) -> Result<TimestampsToReturn, StatusCode> {
    match timestamps {
        TimestampsToReturn::Invalid => Err(StatusCode::BadTimestampsToReturnInvalid),
        valid => Ok(valid),
    }
}
