//! Read and Write requests. The stack decodes an index range by a regular expression, which is slow,
//! and fails the whole request for one that is malformed.

use std::io::Read;

use opcua::types::{
    BinaryDecodable, Context, EncodingResult, Error, NumericRange, ReadRequest, ReadValueId,
    UAString, WriteRequest, WriteValue,
};

/// What stands for a malformed range. It selects nothing, and is refused where it is applied.
const MALFORMED: NumericRange = NumericRange::Range(1, 0);
const MOST_DIMENSIONS: usize = 32;

pub(super) fn read(stream: &mut impl Read, context: &Context<'_>) -> EncodingResult<ReadRequest> {
    Ok(ReadRequest {
        request_header: BinaryDecodable::decode(stream, context)?,
        max_age: BinaryDecodable::decode(stream, context)?,
        timestamps_to_return: BinaryDecodable::decode(stream, context)?,
        nodes_to_read: list(stream, context, |stream| {
            Ok(ReadValueId {
                node_id: BinaryDecodable::decode(stream, context)?,
                attribute_id: BinaryDecodable::decode(stream, context)?,
                index_range: range(UAString::decode(stream, context)?.as_ref()),
                data_encoding: BinaryDecodable::decode(stream, context)?,
            })
        })?,
    })
}

pub(super) fn write(stream: &mut impl Read, context: &Context<'_>) -> EncodingResult<WriteRequest> {
    Ok(WriteRequest {
        request_header: BinaryDecodable::decode(stream, context)?,
        nodes_to_write: list(stream, context, |stream| {
            Ok(WriteValue {
                node_id: BinaryDecodable::decode(stream, context)?,
                attribute_id: BinaryDecodable::decode(stream, context)?,
                index_range: range(UAString::decode(stream, context)?.as_ref()),
                value: BinaryDecodable::decode(stream, context)?,
            })
        })?,
    })
}

fn list<S: Read, T>(
    stream: &mut S,
    context: &Context<'_>,
    element: impl Fn(&mut S) -> EncodingResult<T>,
) -> EncodingResult<Option<Vec<T>>> {
    let length = usize::try_from(i32::decode(stream, context)?).unwrap_or(0);
    if length > context.options().max_array_length {
        return Err(Error::decoding("a list exceeds its limit"));
    }
    let mut elements = Vec::with_capacity(length);
    for _ in 0..length {
        elements.push(element(stream)?);
    }
    Ok(Some(elements))
}

/// OPC 10000-4, 7.27: `5`, `5:7`, or several of those divided by commas.
fn range(text: &str) -> NumericRange {
    let number = |digits: &str| digits.parse().ok().filter(|_| !digits.starts_with('+'));
    let one = |part: &str| match part.split_once(':') {
        None => number(part).map(NumericRange::Index),
        Some((first, last)) => {
            let (first, last) = (number(first)?, number(last)?);
            (first < last).then_some(NumericRange::Range(first, last))
        }
    };
    let parsed = match text {
        "" => Some(NumericRange::None),
        _ if !text.contains(',') => one(text),
        _ => {
            let parts = text.splitn(MOST_DIMENSIONS, ',').map(one);
            parts
                .collect::<Option<_>>()
                .map(NumericRange::MultipleRanges)
        }
    };
    parsed.unwrap_or(MALFORMED)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_read_as_the_stack_reads_it() {
        let sound = ["", "0", "007", "4294967295", "1:2", "0:1,2,3:9"];
        let malformed = [
            " 1",
            "+1",
            "-1",
            "1:",
            ":1",
            "1:1",
            "2:1",
            "1:2:3",
            "1,",
            "4294967296",
        ];
        for text in sound.into_iter().chain(malformed) {
            assert_eq!(range(text), text.parse().unwrap_or(MALFORMED), "{text}");
        }
        assert!(sound.iter().all(|text| range(text) != MALFORMED));
    }
}
