//! Decoding a message, within the limits.

use std::sync::LazyLock;

use opcua::core::{Message, RequestMessage, ResponseMessage};
use opcua::types::{
    BinaryDecodable, Context, ContextOwned, DateTime, DecodingOptions, DepthGauge, Error, NodeId,
    ObjectId, RequestHeader, StatusCode, TypeLoaderCollection, Variant,
};

use super::attributes::{self, Read};
use super::watched::{Watched, watched};
use crate::limits::{self, ANSWER_FIELDS, ARRAY_LENGTH, NESTING, REQUEST_FIELDS, STRING_LENGTH};

pub(crate) static CODEC: LazyLock<ContextOwned> =
    LazyLock::new(|| ContextOwned::new_default(Default::default(), limits::for_decoding()));

static LOADERS: LazyLock<TypeLoaderCollection> = LazyLock::new(TypeLoaderCollection::new);

/// What a client asks of a server.
#[derive(Debug)]
pub enum Request {
    /// For attributes.
    Read(Box<Read>),
    /// Any other.
    Other(RequestMessage),
}

impl Request {
    /// What all have.
    pub fn header(&self) -> &RequestHeader {
        match self {
            Self::Read(read) => &read.header,
            Self::Other(message) => message.request_header(),
        }
    }
}

/// A request that cannot be read, and can only be answered with a fault.
#[derive(Debug)]
pub(crate) struct Unreadable {
    pub(crate) handle: u32,
    pub(crate) status: StatusCode,
}

/// A request, and about the bytes that it takes.
pub(crate) fn request(body: &[u8]) -> (Result<Request, Unreadable>, usize) {
    let options = DecodingOptions {
        max_array_length: ARRAY_LENGTH.min(body.len()),
        max_string_length: STRING_LENGTH.min(body.len()),
        max_byte_string_length: STRING_LENGTH.min(body.len()),
        decoding_depth_gauge: DepthGauge::new(NESTING),
        ..DecodingOptions::default()
    };
    let context = Context::new(CODEC.namespaces(), &LOADERS, options);
    let read = |stream: &mut Watched<'_>| match kind(stream, &context)? {
        ObjectId::ReadRequest_Encoding_DefaultBinary => {
            Ok(Request::Read(Read::decode(stream, &context)?.into()))
        }
        ObjectId::WriteRequest_Encoding_DefaultBinary => {
            Ok(Request::Other(attributes::write(stream, &context)?.into()))
        }
        other => RequestMessage::decode_by_object_id(stream, other, &context).map(Request::Other),
    };
    let (message, fields) = watched(body, REQUEST_FIELDS, read);
    let message = message.map_err(|error| Unreadable {
        handle: handle(body, &context).unwrap_or_default(),
        status: status_of(&error),
    });
    (message, body.len() + fields * size_of::<Variant>())
}

pub(crate) fn answer(body: &[u8], context: &Context<'_>) -> Result<ResponseMessage, StatusCode> {
    let read = |stream: &mut Watched<'_>| {
        let kind = kind(stream, context)?;
        ResponseMessage::decode_by_object_id(stream, kind, context)
    };
    let (message, _) = watched(body, ANSWER_FIELDS, read);
    message.map_err(|error| status_of(&error))
}

fn kind(stream: &mut Watched<'_>, context: &Context<'_>) -> Result<ObjectId, Error> {
    let kind = NodeId::decode(stream, context)?.as_object_id();
    kind.map_err(|_| Error::decoding("decoding unsupported"))
}

fn handle(mut body: &[u8], context: &Context<'_>) -> Result<u32, Error> {
    let _kind = NodeId::decode(&mut body, context)?;
    let _session = NodeId::decode(&mut body, context)?;
    let _time = DateTime::decode(&mut body, context)?;
    u32::decode(&mut body, context)
}

/// The stack calls nearly everything a decoding error, and says more only in words.
pub(super) fn status_of(error: &Error) -> StatusCode {
    let words = error.to_string();
    if words.contains("decoding unsupported") {
        StatusCode::BadServiceUnsupported
    } else if words.contains("exceeds") || words.contains("recursion depth") {
        StatusCode::BadEncodingLimitsExceeded
    } else {
        StatusCode::BadDecodingError
    }
}
