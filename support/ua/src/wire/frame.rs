//! The frames of OPC UA over TCP (OPC 10000-6, 7.1).

use opcua::core::comms::tcp_types::ErrorMessage;
use opcua::types::{SimpleBinaryEncodable, StatusCode};

/// The kind in three letters, one letter for its place in a message, and the size.
pub(crate) const HEADER: usize = 8;
/// The least that the standard lets either side offer.
pub(crate) const SMALLEST_CHUNK: usize = 8_192;

/// Why a connection ends, in the words that a server sends its client.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Refusal(pub(crate) StatusCode, pub(crate) &'static str);

/// The numbers of a channel's chunks in one direction.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sequence(Option<u32>);

impl Refusal {
    pub(crate) const CUT_SHORT: Self = Self(StatusCode::BadDecodingError, "a chunk is cut short");
    pub(crate) const FORGED: Self = Self(
        StatusCode::BadSecurityChecksFailed,
        "a chunk is not signed or encrypted with the agreed keys",
    );

    pub(crate) fn to_frame(self) -> Vec<u8> {
        ErrorMessage::new(self.0, self.1).encode_to_vec()
    }
}

/// The size of the frame that `input` begins with, as soon as its header has come.
pub(crate) fn size(input: &[u8], most: usize) -> Result<Option<usize>, Refusal> {
    let Some(&[kind @ .., a, b, c, d]) = input.first_chunk::<HEADER>() else {
        return Ok(None);
    };
    let is_known = matches!(
        &kind,
        b"HELF" | b"ACKF" | b"ERRF" | b"OPNF" | b"CLOF" | b"MSGF" | b"MSGC" | b"MSGA"
    );
    match u32::from_le_bytes([a, b, c, d]) as usize {
        _ if !is_known => Err(Refusal(
            StatusCode::BadTcpMessageTypeInvalid,
            "this is a port for OPC UA clients",
        )),
        ..HEADER => Err(Refusal::CUT_SHORT),
        size if size > most => Err(Refusal(
            StatusCode::BadTcpMessageTooLarge,
            "a chunk is larger than agreed",
        )),
        size => Ok(Some(size)),
    }
}

/// Takes a number off the front.
pub(crate) fn take_word(bytes: &mut &[u8]) -> Result<u32, Refusal> {
    let (word, rest) = bytes.split_first_chunk().ok_or(Refusal::CUT_SHORT)?;
    *bytes = rest;
    Ok(u32::from_le_bytes(*word))
}

pub(crate) fn put_words(output: &mut Vec<u8>, words: &[u32]) {
    output.extend(words.iter().flat_map(|word| word.to_le_bytes()));
}

/// Fills in the header of a frame that was begun with a size of 0.
pub(crate) fn set_size(frame: &mut [u8], size: usize) {
    frame[4..HEADER].copy_from_slice(&as_word(size).to_le_bytes());
}

pub(crate) fn as_word(size: usize) -> u32 {
    u32::try_from(size).unwrap_or(u32::MAX)
}

impl Sequence {
    /// A number may start again below 1,024 once it has passed this.
    const WRAP: u32 = u32::MAX - 1_024;

    pub(crate) fn advance(&mut self) -> u32 {
        let last = self.0.filter(|&last| last <= Self::WRAP);
        *self.0.insert(last.map_or(1, |last| last + 1))
    }

    /// A chunk that is sent again, or left out, ends the connection.
    pub(crate) fn accept(&mut self, number: u32) -> Result<(), Refusal> {
        let follows =
            |last: u32| number == last.wrapping_add(1) || (last >= Self::WRAP && number < 1_024);
        match self.0.replace(number).is_none_or(follows) {
            true => Ok(()),
            false => Err(Refusal(
                StatusCode::BadSequenceNumberInvalid,
                "a chunk is out of order",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_follow_each_other_and_wrap_only_near_the_end() {
        let follows = |last, next| Sequence(Some(last)).accept(next).is_ok();
        assert!(follows(7, 8) && follows(u32::MAX - 1_000, 1) && follows(u32::MAX, 0));
        assert!(!follows(7, 7) && !follows(7, 9) && !follows(u32::MAX - 2_000, 1));

        let mut ours = Sequence(Some(Sequence::WRAP));
        assert_eq!([ours.advance(), ours.advance()], [u32::MAX - 1_023, 1]);
    }
}
