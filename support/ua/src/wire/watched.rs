//! A stream that keeps a decoder within limits of stack and memory.
//!
//! async-opcua limits each length, and the nesting of Variants and structures. It does not limit
//! the nesting of DataValues and DiagnosticInfos, the length of an XML body, or the number of
//! elements in all. So the stream that it reads from keeps watch.

use std::io::{self, Read};

use opcua::types::{EncodingResult, Error};

use crate::limits::MESSAGE_SIZE;

/// An eighth of a thread's stack, which leaves room to copy and encode what was decoded.
const STACK: usize = 256 << 10;

/// Reads a message of at most so many numbers, texts and array elements, and says how many it has.
pub(super) fn watched<T>(
    body: &[u8],
    fields: usize,
    read: impl Fn(&mut Watched<'_>) -> EncodingResult<T>,
) -> (EncodingResult<T>, usize) {
    let mut trial = Watched::new(body, fields, true);
    let mut decoded = read(&mut trial);
    if decoded.is_ok() && trial.has_shortened {
        decoded = read(&mut Watched::new(body, fields, false));
    }
    (decoded, fields - trial.fields_left)
}

pub(super) struct Watched<'a> {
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

    pub(super) fn bytes_left(&self) -> usize {
        self.rest.len()
    }

    /// Lets `read` have the bytes themselves. It must keep its own limits, and counts as so many fields.
    pub(super) fn unwatched<T>(
        &mut self,
        fields: usize,
        read: impl FnOnce(&mut &'a [u8]) -> EncodingResult<T>,
    ) -> EncodingResult<T> {
        let left = self.fields_left.checked_sub(fields);
        self.fields_left = left.ok_or_else(|| Error::decoding(too_much()))?;
        self.may_be_length = false;
        read(&mut self.rest)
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
