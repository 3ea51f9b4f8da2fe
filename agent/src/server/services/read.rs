//! Read. Each value goes from its source straight into the answer.

use opcua::types::{DateTime, ObjectId, ReadRequest, StatusCode, TimestampsToReturn};
use uagraft_ua::server::Response;

use super::{Answer, Visit, operations};
use crate::server::attributes::to_fetch;
use crate::server::range;
use crate::server::wire::{Encoder, count};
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
            let whole = match (&mut reader, fetched.is_empty()) {
                (Err(refusal), _) => Err(*refusal),
                (Ok(reader), true) => reader.whole(target),
                (Ok(reader), false) => fetched.remove(&at).map_or_else(|| reader.whole(target), Ok),
            };
            let sample = range::select(whole.unwrap_or_else(Sample::bad), &target.index_range);
            encoder.sample(bytes, (&sample, now), timestamps);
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
