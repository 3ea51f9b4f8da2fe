//! Samples as they go on the wire.

use opcua::types::{
    BinaryEncodable, Context, DateTime, StatusCode, TimestampsToReturn as Timestamps, Variant,
};
use uagraft_ua::server::Response;

use crate::source::Sample;

/// The fields that a DataValue has (OPC 10000-6, 5.2.2.17).
const VALUE: u8 = 1;
const STATUS: u8 = 2;
const SOURCE_TIME: u8 = 4;
const SERVER_TIME: u8 = 8;

/// Encodes many values. Neighbours mostly have the same times, and a calendar is slow.
pub(super) struct Encoder {
    codec: Context<'static>,
    source_time: Ticks,
    server_time: Ticks,
}

/// The last time that was encoded.
#[derive(Default)]
struct Ticks(Option<(DateTime, i64)>);

impl Encoder {
    pub(super) fn new() -> Self {
        Self {
            codec: Response::codec(),
            source_time: Ticks::default(),
            server_time: Ticks::default(),
        }
    }

    /// Appends a DataValue.
    pub(super) fn sample(
        &mut self,
        bytes: &mut Vec<u8>,
        sample: &Sample,
        server_time: DateTime,
        timestamps: Timestamps,
    ) {
        let (start, mut fields, mut status) = (bytes.len(), 0, sample.status);
        bytes.push(fields);
        if !sample.value.is_empty() {
            match self.try_put(bytes, &sample.value) {
                true => fields |= VALUE,
                false => status = StatusCode::BadEncodingError,
            }
        }
        if status != StatusCode::Good {
            fields |= STATUS;
            bytes.extend(status.bits().to_le_bytes());
        }
        if let (Some(time), Timestamps::Source | Timestamps::Both) =
            (sample.source_time, timestamps)
        {
            fields |= SOURCE_TIME;
            bytes.extend(self.source_time.of(time));
        }
        if matches!(timestamps, Timestamps::Server | Timestamps::Both) {
            fields |= SERVER_TIME;
            bytes.extend(self.server_time.of(server_time));
        }
        bytes[start] = fields;
    }

    /// Appends a Variant, or null for one that cannot be encoded.
    pub(super) fn variant(&self, bytes: &mut Vec<u8>, value: &Variant) {
        if !self.try_put(bytes, value) {
            bytes.push(0);
        }
    }

    /// Appends all of it or nothing.
    pub(super) fn try_put(&self, bytes: &mut Vec<u8>, field: &impl BinaryEncodable) -> bool {
        let start = bytes.len();
        let encoded = field.encode(bytes, &self.codec);
        encoded.inspect_err(|_| bytes.truncate(start)).is_ok()
    }
}

impl Ticks {
    fn of(&mut self, time: DateTime) -> [u8; 8] {
        let known = self.0.filter(|known| known.0 == time);
        let pair = known.unwrap_or_else(|| (time, time.checked_ticks()));
        self.0.insert(pair).1.to_le_bytes()
    }
}

/// A count or a size, as the encoding has it. Every one of ours is far below its limit.
pub(super) fn count(number: usize) -> u32 {
    u32::try_from(number).unwrap_or(u32::MAX)
}

#[cfg(test)]
mod tests {
    use opcua::types::{BinaryDecodable, DataValue};

    use super::*;

    #[test]
    fn the_stack_decodes_each_choice_of_fields() {
        let [early, late] = [2020, 2021].map(|year| DateTime::ymd(year, 2, 3));
        let mut encoder = Encoder::new();
        let mut decoded = |sample: Sample, timestamps| {
            let mut bytes = Vec::new();
            encoder.sample(&mut bytes, &sample, late, timestamps);
            let mut rest = bytes.as_slice();
            let it = DataValue::decode(&mut rest, &Response::codec()).unwrap();
            assert!(rest.is_empty());
            (
                it.status(),
                it.value,
                it.source_timestamp,
                it.server_timestamp,
            )
        };
        let (good, lost) = (StatusCode::Good, StatusCode::BadNoCommunication);
        let value = || Some(Variant::from(1.5));
        assert_eq!(
            decoded(Sample::good(1.5, early), Timestamps::Both),
            (good, value(), Some(early), Some(late))
        );
        assert_eq!(
            decoded(Sample::good(1.5, late), Timestamps::Source),
            (good, value(), Some(late), None)
        );
        assert_eq!(
            decoded(Sample::new(1.5, lost, early), Timestamps::Server),
            (lost, None, None, Some(late))
        );
        assert_eq!(
            decoded(Sample::bad(lost), Timestamps::Neither),
            (lost, None, None, None)
        );
    }
}
