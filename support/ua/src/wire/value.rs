//! Decoding values from bytes that came whole inside a message, such as a structure's body. The
//! limits on that message have not seen into them.

use std::io::Read;

use opcua::types::{BinaryDecodable, Context, Variant, VariantScalarTypeId};

use super::watched::{Watched, watched};
use crate::limits::ANSWER_FIELDS;

/// Takes a Variant off the front of `rest`, within the limits of a message.
pub fn decode_variant(rest: &mut &[u8], context: &Context<'_>) -> Option<Variant> {
    decode_behind(&[], rest, context)
}

/// The same for a field of a built-in type, which is a Variant without the byte that gives its type.
pub fn decode_field(
    kind: VariantScalarTypeId,
    rest: &mut &[u8],
    context: &Context<'_>,
) -> Option<Variant> {
    decode_behind(&[kind as u8], rest, context)
}

fn decode_behind(head: &[u8], rest: &mut &[u8], context: &Context<'_>) -> Option<Variant> {
    let read = |stream: &mut Watched<'_>| {
        let value = Variant::decode(&mut head.chain(&mut *stream), context)?;
        Ok((value, stream.bytes_left()))
    };
    let (value, left) = watched(rest, ANSWER_FIELDS, read).0.ok()?;
    *rest = &rest[rest.len() - left..];
    Some(value)
}
