//! Read and Write requests, which can be long and come often. The stack decodes an index range by a
//! regular expression, which is slow, and fails the whole request for one that is malformed.

use opcua::types::{
    BinaryDecodable, Context, EncodingResult, Error, NodeId, NumericRange, QualifiedName,
    ReadValueId, RequestHeader, StatusCode, TimestampsToReturn, UAString, WriteRequest, WriteValue,
};

use super::decode::{CODEC, status_of};
use super::watched::Watched;
use crate::limits::STRING_LENGTH;

/// What stands for a malformed range. It selects nothing, and is refused where it is applied.
const MALFORMED: NumericRange = NumericRange::Range(1, 0);
const MOST_DIMENSIONS: usize = 32;
/// The first byte of a NodeId that is a text.
const TEXT_ID: u8 = 3;

/// A Read request. Its targets stay encoded until their turn, as making and freeing thousands at once
/// would take a third of its time.
#[derive(Debug)]
pub struct Read {
    /// As any request has it.
    pub header: RequestHeader,
    /// In milliseconds.
    pub max_age: f64,
    /// The times that each value is to have.
    pub timestamps: TimestampsToReturn,
    /// How many targets it says that it has.
    pub count: usize,
    targets: Vec<u8>,
}

impl Read {
    pub(super) fn decode(stream: &mut Watched<'_>, context: &Context<'_>) -> EncodingResult<Self> {
        Ok(Self {
            header: BinaryDecodable::decode(stream, context)?,
            max_age: BinaryDecodable::decode(stream, context)?,
            timestamps: BinaryDecodable::decode(stream, context)?,
            count: length(stream, context)?,
            targets: stream.unwatched(0, |rest| Ok(std::mem::take(rest).to_vec()))?,
        })
    }

    /// An error is that of the whole request.
    pub fn targets(&self) -> impl Iterator<Item = Result<ReadValueId, StatusCode>> {
        let (mut rest, context) = (self.targets.as_slice(), CODEC.context());
        (0..self.count).map(move |_| target(&mut rest, &context).map_err(|it| status_of(&it)))
    }
}

pub(super) fn write(
    stream: &mut Watched<'_>,
    context: &Context<'_>,
) -> EncodingResult<WriteRequest> {
    /// Numbers and texts in a place, as the stack would count them.
    const FIELDS: usize = 7;
    let request_header = BinaryDecodable::decode(stream, context)?;
    let count = length(stream, context)?;
    let mut writes = Vec::with_capacity(count);
    for _ in 0..count {
        let (node_id, attribute_id, index_range) =
            stream.unwatched(FIELDS, |it| place(it, context))?;
        writes.push(WriteValue {
            node_id,
            attribute_id,
            index_range,
            value: BinaryDecodable::decode(stream, context)?,
        });
    }
    Ok(WriteRequest {
        request_header,
        nodes_to_write: Some(writes),
    })
}

/// That of a list. A null one is empty.
fn length(stream: &mut Watched<'_>, context: &Context<'_>) -> EncodingResult<usize> {
    let length = usize::try_from(i32::decode(stream, context)?).unwrap_or(0);
    match length <= context.options().max_array_length {
        true => Ok(length),
        false => Err(Error::decoding("a list exceeds its limit")),
    }
}

#[inline]
fn target(rest: &mut &[u8], context: &Context<'_>) -> EncodingResult<ReadValueId> {
    let (node_id, attribute_id, index_range) = place(rest, context)?;
    Ok(ReadValueId {
        node_id,
        attribute_id,
        index_range,
        data_encoding: QualifiedName {
            namespace_index: u16::from_le_bytes(bytes(rest)?),
            name: owned(text(rest)?),
        },
    })
}

/// A node, the number of an attribute, and a part of that.
#[inline]
fn place(rest: &mut &[u8], context: &Context<'_>) -> EncodingResult<(NodeId, u32, NumericRange)> {
    let node = match rest.first() {
        Some(&TEXT_ID) => {
            let [_, namespace @ ..] = bytes::<3>(rest)?;
            NodeId::new(u16::from_le_bytes(namespace), owned(text(rest)?))
        }
        _ => NodeId::decode(rest, context)?,
    };
    let attribute = u32::from_le_bytes(bytes(rest)?);
    Ok((
        node,
        attribute,
        text(rest)?.map_or(NumericRange::None, range),
    ))
}

/// None is the null text.
#[inline]
fn text<'a>(rest: &mut &'a [u8]) -> EncodingResult<Option<&'a str>> {
    let length = match i32::from_le_bytes(bytes(rest)?) {
        -1 => return Ok(None),
        length => usize::try_from(length).map_err(Error::decoding)?,
    };
    if length > STRING_LENGTH {
        return Err(Error::decoding("a text exceeds its limit"));
    }
    let text = rest.split_off(..length).ok_or_else(cut_short)?;
    str::from_utf8(text).map(Some).map_err(Error::decoding)
}

#[inline]
fn owned(text: Option<&str>) -> UAString {
    text.map_or_else(UAString::null, UAString::from)
}

#[inline]
fn bytes<const N: usize>(rest: &mut &[u8]) -> EncodingResult<[u8; N]> {
    let (first, others) = rest.split_first_chunk().ok_or_else(cut_short)?;
    *rest = others;
    Ok(*first)
}

#[cold]
fn cut_short() -> Error {
    Error::decoding("it is cut short")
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
    use opcua::types::{BinaryEncodable, ByteString, Guid};

    use super::*;

    #[test]
    fn a_target_is_read_as_the_stack_writes_it_and_no_part_of_one_is() {
        let ids = [
            NodeId::new(0, 7),
            NodeId::new(300, 70_000),
            NodeId::new(258, "Süd.Pump"),
            NodeId::new(1, ""),
            NodeId::new(1, UAString::null()),
            NodeId::new(2, Guid::from_bytes([9; 16])),
            NodeId::new(2, ByteString::from(b"\xff")),
        ];
        let rests = [
            ("", QualifiedName::null()),
            ("1:2,3", QualifiedName::new(515, "Default XML")),
        ];
        let context = CODEC.context();
        for (node_id, (part, data_encoding)) in ids.into_iter().zip(rests.into_iter().cycle()) {
            let written = ReadValueId {
                node_id,
                attribute_id: 0x0102_030D,
                index_range: part.parse().unwrap(),
                data_encoding,
            };
            let encoded = written.encode_to_vec(&context);
            let mut rest = encoded.as_slice();
            assert_eq!(target(&mut rest, &context).unwrap(), written);
            assert!(rest.is_empty());
            for end in 0..encoded.len() {
                assert!(target(&mut &encoded[..end], &context).is_err());
            }
        }
    }

    #[test]
    fn a_text_must_be_utf8_and_of_a_possible_length() {
        let status = |length: i32, content: &[u8]| {
            let encoded = [&length.to_le_bytes(), content].concat();
            status_of(&text(&mut encoded.as_slice()).unwrap_err())
        };
        assert_eq!(status(1, b"\xff"), StatusCode::BadDecodingError);
        assert_eq!(status(-2, b"ab"), StatusCode::BadDecodingError);
        assert_eq!(
            status(i32::MAX, b"ab"),
            StatusCode::BadEncodingLimitsExceeded
        );
    }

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
