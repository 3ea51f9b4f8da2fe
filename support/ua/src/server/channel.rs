//! A secure channel without I/O: frames in and requests out, answers in and frames out.

use std::sync::Arc;
use std::time::Duration;

use opcua::types::StatusCode;
use tokio::time::Instant;

use super::hello::{self, Terms};
use super::opening::{Opened, Opening};
use super::protection::{CLEAR, Keys};
use super::{Peer, Request, Response};
use crate::limits::{CHUNK_COUNT, CHUNK_SIZE, HANDSHAKE_TIME, MESSAGE_SIZE, STRANGER_MESSAGE_SIZE};
use crate::wire::decode::{self, Unreadable};
use crate::wire::frame::{self, HEADER, Refusal, Sequence, put_words, set_size, take_word};

/// The sequence number and the request's id.
const NUMBERS: usize = 8;
/// A signature, and the most padding, under any policy on offer.
const SEAL: usize = 48;

const OUT_OF_TURN: Refusal = Refusal(
    StatusCode::BadTcpMessageTypeInvalid,
    "a connection begins with one Hello, and then opens a channel",
);

pub(super) struct Channel {
    id: u32,
    terms: Option<Terms>,
    open: Option<Open>,
    sent: Sequence,
    received: Sequence,
    /// The chunks so far of a request that has several.
    partial: Partial,
    handshake_ends: Instant,
}

struct Open {
    peer: Arc<Peer>,
    token: Token,
    /// One that was issued to follow it. It takes over once the client uses it, or the other ends.
    next: Option<Token>,
}

struct Token {
    id: u32,
    keys: Option<Keys>,
    /// We send under it no longer than this.
    ends: Instant,
    /// The client may, until this.
    expires: Instant,
}

#[derive(Default)]
struct Partial {
    request_id: u32,
    chunks: usize,
    body: Vec<u8>,
}

/// What a frame asks of the driver.
pub(super) enum Step {
    Nothing,
    /// To have this answered and to hand that to [`Channel::opened`], before all else.
    Open(Opening),
    Serve(Arrival),
    Close,
}

pub(super) struct Arrival {
    pub(super) id: u32,
    /// About the bytes that it takes.
    pub(super) weight: usize,
    pub(super) peer: Arc<Peer>,
    pub(super) message: Result<Request, Unreadable>,
}

impl Channel {
    pub(super) fn new(id: u32, now: Instant) -> Self {
        Self {
            id,
            terms: None,
            open: None,
            sent: Sequence::default(),
            received: Sequence::default(),
            partial: Partial::default(),
            handshake_ends: now + HANDSHAKE_TIME,
        }
    }

    /// When the connection ends, unless a token is issued before.
    pub(super) fn deadline(&self) -> Instant {
        match &self.open {
            Some(open) => open.next.as_ref().unwrap_or(&open.token).expires,
            None => self.handshake_ends,
        }
    }

    pub(super) fn is_known(&self) -> bool {
        self.open.as_ref().is_some_and(|open| open.peer.is_known())
    }

    /// The bytes that it holds.
    pub(super) fn held(&self) -> usize {
        self.partial.body.len()
    }

    /// The size of the frame that `input` begins with, if all of that has come.
    pub(super) fn whole_frame(&self, input: &[u8]) -> Result<Option<usize>, Refusal> {
        let most = self.terms.map_or(CHUNK_SIZE, |terms| terms.chunk_in);
        Ok(frame::size(input, most)?.filter(|&size| size <= input.len()))
    }

    pub(super) fn handle(
        &mut self,
        frame: &mut [u8],
        output: &mut Vec<u8>,
        now: Instant,
    ) -> Result<Step, Refusal> {
        match (&frame[..3], self.terms) {
            (b"HEL", None) => {
                self.terms = Some(hello::acknowledge(frame, output)?);
                Ok(Step::Nothing)
            }
            (b"OPN", Some(terms)) => Ok(Step::Open(self.opening(frame, terms))),
            (b"MSG", Some(_)) => self.handle_chunk(frame, now),
            (b"CLO", Some(_)) => Ok(Step::Close),
            _ => Err(OUT_OF_TURN),
        }
    }

    pub(super) fn opened(
        &mut self,
        opened: Opened,
        output: &mut Vec<u8>,
        now: Instant,
    ) -> Result<(), Refusal> {
        self.received.accept(opened.sequence)?;
        output.extend(opened.answer);
        let token = Token {
            id: opened.token,
            keys: opened.keys,
            ends: now + opened.lifetime,
            expires: now + grace(opened.lifetime),
        };
        match &mut self.open {
            Some(open) => {
                // A client that has renewed twice and said nothing between has left the oldest.
                if let Some(unused) = open.next.replace(token) {
                    open.token = unused;
                }
            }
            None => {
                let (peer, next) = (opened.peer, None);
                self.open = Some(Open { peer, token, next });
            }
        }
        Ok(())
    }

    /// Appends the frames of an answer, which must fit the peer's room.
    pub(super) fn send(
        &mut self,
        request_id: u32,
        response: &Response,
        output: &mut Vec<u8>,
        now: Instant,
    ) -> Result<(), Refusal> {
        let (open, terms) = self.open.as_ref().zip(self.terms).ok_or(OUT_OF_TURN)?;
        let next = open.next.as_ref().filter(|_| now >= open.token.ends);
        let Token { id, keys, .. } = next.unwrap_or(&open.token);
        let room = keys.as_ref().map(|keys| keys.room(terms.chunk_out));
        let room = room.unwrap_or(terms.chunk_out - CLEAR) - NUMBERS;
        let mut parts = response.bytes().chunks(room).peekable();
        while let Some(part) = parts.next() {
            let start = output.len();
            output.extend(parts.peek().map_or(b"MSGF", |_| b"MSGC"));
            put_words(output, &[0, self.id, *id, self.sent.advance(), request_id]);
            output.extend_from_slice(part);
            match keys {
                Some(keys) => keys.seal(output, start)?,
                None => set_size(&mut output[start..], CLEAR + NUMBERS + part.len()),
            }
        }
        Ok(())
    }

    fn opening(&mut self, frame: &[u8], terms: Terms) -> Opening {
        let open = self.open.as_ref();
        let last = open.map_or(0, |open| open.next.as_ref().unwrap_or(&open.token).id);
        let per_chunk = terms.chunk_out - CLEAR - NUMBERS - SEAL;
        Opening {
            frame: frame.to_vec(),
            channel: self.id,
            holder: open.map(|open| Arc::clone(&open.peer)),
            token: last.wrapping_add(1).max(1),
            sequence: self.sent.advance(),
            room: (terms.message_out).min(terms.chunks_out.saturating_mul(per_chunk)),
        }
    }

    fn handle_chunk(&mut self, frame: &mut [u8], now: Instant) -> Result<Step, Refusal> {
        let open = self.open.as_mut().ok_or(OUT_OF_TURN)?;
        let (place, mut clear) = (frame[3], &frame[HEADER..]);
        let (channel, token) = (take_word(&mut clear)?, take_word(&mut clear)?);
        if let Some(next) = open.next.take_if(|next| next.id == token) {
            open.token = next;
        }
        if (channel, token) != (self.id, open.token.id) || now > open.token.expires {
            let why = "a chunk is for another channel or token";
            return Err(Refusal(StatusCode::BadTcpSecureChannelUnknown, why));
        }
        let mut content = match &open.token.keys {
            Some(keys) => keys.unseal(frame)?,
            None => &frame[CLEAR..],
        };
        self.received.accept(take_word(&mut content)?)?;
        let id = take_word(&mut content)?;

        let serve = |body: &[u8]| {
            let ((message, weight), peer) = (decode::request(body), Arc::clone(&open.peer));
            Arrival {
                id,
                weight,
                peer,
                message,
            }
        };
        if place == b'A' {
            self.partial = Partial::default();
        } else if place == b'F' && self.partial.chunks == 0 {
            return Ok(Step::Serve(serve(content)));
        } else {
            self.partial.add(id, content, open.peer.is_known())?;
        }
        Ok(match place {
            b'F' => Step::Serve(serve(&std::mem::take(&mut self.partial).body)),
            _ => Step::Nothing,
        })
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        self.peer.left.get_or_init(Instant::now);
    }
}

impl Partial {
    fn add(&mut self, request_id: u32, content: &[u8], is_known: bool) -> Result<(), Refusal> {
        if self.chunks > 0 && request_id != self.request_id {
            let why = "the chunks of two requests are mixed";
            return Err(Refusal(StatusCode::BadSequenceNumberInvalid, why));
        }
        let (most, why) = match is_known {
            true => (MESSAGE_SIZE, "a request may have 4 MiB in 512 chunks"),
            false => (
                STRANGER_MESSAGE_SIZE,
                "a request before the login may have 256 KiB",
            ),
        };
        if self.chunks == CHUNK_COUNT || self.body.len() + content.len() > most {
            return Err(Refusal(StatusCode::BadRequestTooLarge, why));
        }
        self.request_id = request_id;
        self.chunks += 1;
        self.body.extend_from_slice(content);
        Ok(())
    }
}

/// The standard's quarter more, and time for a renewal on a slow link.
fn grace(lifetime: Duration) -> Duration {
    lifetime + lifetime / 4 + HANDSHAKE_TIME
}
