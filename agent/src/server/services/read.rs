//! Read. Each value goes from its source straight into the answer.

use opcua::types::{DateTime, ObjectId, ReadRequest, StatusCode, TimestampsToReturn};
use uagraft_ua::server::Response;

use super::{Answer, Visit, operations};
use crate::server::attributes::{Reader, to_fetch};
use crate::server::encoder::{Encoder, count};
use crate::server::range;
use crate::source::{Sample, fetch};

/// A Double with both times takes 26.
const USUAL_SIZE: usize = 32;

impl Visit<'_> {
    pub(super) async fn read(&self, request: Box<ReadRequest>) -> Answer {
        let timestamps = checked(request.timestamps_to_return)?;
        if request.max_age < 0.0 || request.max_age.is_nan() {
            return Err(StatusCode::BadMaxAgeInvalid);
        }
        let targets = operations(request.nodes_to_read)?;
        let mut wanted = to_fetch(&self.graph, &targets);
        wanted.retain(|_| self.reader().is_ok());
        let mut fetched = fetch(wanted, request.max_age).await;

        let handle = request.request_header.request_handle;
        let mut response = Response::begin(ObjectId::ReadResponse_Encoding_DefaultBinary, handle);
        response.put(&count(targets.len()));
        let bytes = response.bytes_mut();
        bytes.reserve(targets.len() * USUAL_SIZE);
        let (mut reader, mut encoder, now) = (self.reader(), Encoder::new(), DateTime::now());
        for (at, target) in targets.iter().enumerate() {
            if reader.as_ref().is_ok_and(Reader::is_spent) {
                tokio::task::yield_now().await;
                reader = self.reader();
            }
            let asked = (!fetched.is_empty()).then(|| fetched.remove(&at)).flatten();
            let sample = match (&mut reader, asked) {
                (Err(refusal), _) => Sample::bad(*refusal),
                (Ok(_), Some(whole)) => range::select(whole, &target.index_range),
                (Ok(reader), None) => reader.read(target).unwrap_or_else(Sample::bad),
            };
            encoder.sample(bytes, &sample, now, timestamps);
            // Before memory is filled with what could never be sent.
            if bytes.len() > self.session.room {
                return Err(StatusCode::BadResponseTooLarge);
            }
        }
        let diagnostics = count(0);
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
