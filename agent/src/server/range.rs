//! The part of a value that an index range selects. The stack's own way is wrong for a matrix,
//! and panics inside a character.

use std::ops::Range;

use opcua::types::{Array, ByteString, NumericRange, StatusCode, Variant};
use smallvec::SmallVec;

use crate::source::{Sample, Slice};

/// The length of something in each of its dimensions.
pub(crate) type Lengths = SmallVec<[u32; 4]>;

/// The selected part, or the reason that there is none. A Bad sample stays as it is.
pub(super) fn select(sample: Sample, range: &NumericRange) -> Sample {
    match range.is_none() {
        true => sample,
        false => copy_part(&sample, range),
    }
}

/// The same for a range that is not empty, and a sample that is needed again.
pub(super) fn copy_part(sample: &Sample, range: &NumericRange) -> Sample {
    if sample.status.is_bad() {
        return sample.clone();
    }
    match part(&sample.value, range) {
        Ok(value) => Sample { value, ..*sample },
        Err(status) => Sample::bad(status),
    }
}

pub(super) fn dimensions(array: &Array) -> Lengths {
    match &array.dimensions {
        Some(dimensions) if !dimensions.is_empty() => dimensions[..].into(),
        _ => Lengths::from_slice(&[length(array.values.len())]),
    }
}

fn part(value: &Variant, range: &NumericRange) -> Result<Variant, StatusCode> {
    let part = match value {
        Variant::Array(array) => block(array, &Slice::clipped(range, &dimensions(array))?),
        Variant::String(text) => {
            let text: &str = text.as_ref();
            text.get(bytes(range, text.len())?).map(Variant::from)
        }
        Variant::ByteString(all) => {
            let part = all.as_ref().get(bytes(range, all.len())?);
            part.map(|part| ByteString::from(part.to_vec()).into())
        }
        _ => None,
    };
    part.ok_or(StatusCode::BadIndexRangeNoData)
}

fn block(array: &Array, slice: &Slice) -> Option<Variant> {
    let element = |offset: usize| array.values.get(offset).cloned();
    let values: Option<_> = slice.offsets().into_iter().map(element).collect();
    let dimensions = slice.dimensions();
    Some(Variant::Array(Box::new(Array {
        value_type: array.value_type,
        values: values?,
        dimensions: (dimensions.len() > 1).then(|| dimensions.to_vec()),
    })))
}

fn bytes(range: &NumericRange, count: usize) -> Result<Range<usize>, StatusCode> {
    let slice = Slice::clipped(range, &[length(count)])?;
    let indexes = slice.ranges().next().expect("one length gives one range");
    Ok(*indexes.start() as usize..*indexes.end() as usize + 1)
}

fn length(count: usize) -> u32 {
    u32::try_from(count).unwrap_or(u32::MAX)
}
