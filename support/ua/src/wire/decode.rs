//! Decoding a message within limits of stack and memory.
//!
//! async-opcua limits each length, and the nesting of Variants and structures. It does not limit
//! the nesting of DataValues and DiagnosticInfos, the length of an XML body, or the number of
//! elements in all. So the stream that it reads from keeps watch.

use std::io::{self, Read};
use std::sync::LazyLock;

use opcua::core::{Message, RequestMessage, ResponseMessage};
use opcua::types::{
    BinaryDecodable, Context, ContextOwned, DateTime, DecodingOptions, DepthGauge, Error, NodeId,
    ObjectId, StatusCode, TypeLoaderCollection, Variant,
};

use super::attributes;
use crate::limits::{
    self, ANSWER_FIELDS, ARRAY_LENGTH, MESSAGE_SIZE, NESTING, REQUEST_FIELDS, STRING_LENGTH,
};

/// An eighth of a thread's stack, which leaves room to copy and encode what was decoded.
const STACK: usize = 256 << 10;

pub(crate) static CODEC: LazyLock<ContextOwned> =
    LazyLock::new(|| ContextOwned::new_default(Default::default(), limits::for_decoding()));

static LOADERS: LazyLock<TypeLoaderCollection> = LazyLock::new(TypeLoaderCollection::new);

/// A request that cannot be read, and can only be answered with a fault.
#[derive(Debug)]
pub(crate) struct Unreadable {
    pub(crate) handle: u32,
    pub(crate) status: StatusCode,
}

/// A request, and about the bytes that it takes.
pub(crate) fn request(body: &[u8]) -> (Result<RequestMessage, Unreadable>, usize) {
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
            Ok(attributes::read(stream, &context)?.into())
        }
        ObjectId::WriteRequest_Encoding_DefaultBinary => {
            Ok(attributes::write(stream, &context)?.into())
        }
        other => RequestMessage::decode_by_object_id(stream, other, &context),
    };
    let (message, fields) = watched(body, REQUEST_FIELDS, read);
    let message = message.map_err(|status| Unreadable {
        handle: handle(body, &context).unwrap_or_default(),
        status,
    });
    (message, body.len() + fields * size_of::<Variant>())
}

pub(crate) fn answer(body: &[u8], context: &Context<'_>) -> Result<ResponseMessage, StatusCode> {
    let read = |stream: &mut Watched<'_>| {
        let kind = kind(stream, context)?;
        ResponseMessage::decode_by_object_id(stream, kind, context)
    };
    watched(body, ANSWER_FIELDS, read).0
}

fn kind(stream: &mut Watched<'_>, context: &Context<'_>) -> Result<ObjectId, Error> {
    let kind = NodeId::decode(stream, context)?.as_object_id();
    kind.map_err(|_| Error::decoding("decoding unsupported"))
}

/// Reads a message of at most so many numbers, texts and array elements, and says how many it has.
fn watched<T>(
    body: &[u8],
    fields: usize,
    read: impl Fn(&mut Watched<'_>) -> Result<T, Error>,
) -> (Result<T, StatusCode>, usize) {
    let mut trial = Watched::new(body, fields, true);
    let mut decoded = read(&mut trial);
    if decoded.is_ok() && trial.has_shortened {
        decoded = read(&mut Watched::new(body, fields, false));
    }
    (
        decoded.map_err(|error| status_of(&error)),
        fields - trial.fields_left,
    )
}

fn handle(mut body: &[u8], context: &Context<'_>) -> Result<u32, Error> {
    let _kind = NodeId::decode(&mut body, context)?;
    let _session = NodeId::decode(&mut body, context)?;
    let _time = DateTime::decode(&mut body, context)?;
    u32::decode(&mut body, context)
}

/// The stack calls nearly everything a decoding error, and says more only in words.
fn status_of(error: &Error) -> StatusCode {
    let words = error.to_string();
    if words.contains("decoding unsupported") {
        StatusCode::BadServiceUnsupported
    } else if words.contains("exceeds") || words.contains("recursion depth") {
        StatusCode::BadEncodingLimitsExceeded
    } else {
        StatusCode::BadDecodingError
    }
}

struct Watched<'a> {
    rest: &'a [u8],
    fields_left: usize,
    stack_start: usize,
    /// On a trial, what may be the length of a structure's body is cut to that of a message. If it
    /// was one, the trial fails before gigabytes are set aside. If not, the message is read again.
    is_trial: bool,
    may_be_length: bool,
    has_shortened: bool,
}

impl<'a> Watched<'a> {
    fn new(body: &'a [u8], fields_left: usize, is_trial: bool) -> Self {
        Self {
            rest: body,
            fields_left,
            stack_start: stack_position(),
            is_trial,
            may_be_length: false,
            has_shortened: false,
        }
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, field: &mut [u8]) -> io::Result<usize> {
        self.read_exact(field).map(|()| field.len())
    }

    #[inline]
    fn read_exact(&mut self, field: &mut [u8]) -> io::Result<()> {
        if self.fields_left == 0 || self.stack_start.abs_diff(stack_position()) > STACK {
            return Err(too_much());
        }
        self.fields_left -= 1;
        self.rest.read_exact(field)?;
        if self.may_be_length
            && let Ok(word) = <&mut [u8; 4]>::try_from(&mut *field)
        {
            let most = i32::try_from(MESSAGE_SIZE).unwrap_or(i32::MAX);
            let length = i32::from_le_bytes(*word);
            self.has_shortened |= length > most;
            *word = length.min(most).to_le_bytes();
        }
        // The byte that announces a binary body, or one of XML.
        self.may_be_length = self.is_trial && matches!(field, [1 | 2]);
        Ok(())
    }
}

#[cold]
fn too_much() -> io::Error {
    io::Error::other("it exceeds the limit on nesting or on fields")
}

#[inline]
fn stack_position() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(&marker).addr()
}
