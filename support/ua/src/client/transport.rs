//! Requests out and answers in, under the stack's secure channel.
//!
//! The stack's own transport sends requests that nobody waits for any more, buffers whatever size a
//! server announces, takes unsigned chunks on a secured channel, and decodes without a limit on nesting.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use opcua::client::transport::{
    OutgoingMessage, RequestRecv, SecureChannelState, Transport, TransportPollResult as Progress,
};
use opcua::core::comms::buffer::SendBuffer;
use opcua::core::comms::message_chunk::{MessageChunk, MessageIsFinalType as Place};
use opcua::core::comms::message_chunk_info::ChunkInfo;
use opcua::core::comms::secure_channel::SecureChannel;
use opcua::core::comms::security_header::AsymmetricSecurityHeader;
use opcua::core::comms::tcp_types::{AcknowledgeMessage, ErrorMessage, HelloMessage};
use opcua::core::{RequestMessage, ResponseMessage};
use opcua::crypto::SecurityPolicy;
use opcua::types::{
    self, ByteString, ChannelSecurityToken, DateTime, DecodingOptions, OpenSecureChannelResponse,
    ServiceFault, SimpleBinaryDecodable, SimpleBinaryEncodable, StatusCode,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::oneshot;
use tokio::time::sleep_until;

use crate::limits::{CHUNK_COUNT, CHUNK_SIZE, MESSAGE_SIZE};
use crate::wire::decode;
use crate::wire::frame::{self, HEADER, SMALLEST_CHUNK, Sequence};

/// How long we ask a security token to last, in milliseconds.
pub(super) const TOKEN_LIFETIME: u32 = 3_600_000;

/// What only the wire gets to know, as the stack does not pass it on.
#[derive(Debug, Default)]
pub(super) struct Notes {
    /// Why an answer that ended the connection could not be read.
    pub(super) unread: OnceLock<StatusCode>,
    /// The session's time-out, as the server has revised it.
    pub(super) session_timeout: OnceLock<Duration>,
}

pub(super) struct Wire {
    stream: TcpStream,
    url: String,
    input: Vec<u8>,
    output: SendBuffer,
    received: Sequence,
    waiting: RequestRecv,
    /// By their ids.
    open: HashMap<u32, Open>,
    channel: Arc<SecureChannelState>,
    notes: Arc<Notes>,
    /// The one that was last sent for a token. The stack's is that of the last that was wished for.
    nonce: ByteString,
    is_leaving: bool,
    ended: Option<StatusCode>,
}

/// A request that has been sent.
struct Open {
    callback: oneshot::Sender<Result<ResponseMessage, types::Error>>,
    deadline: Instant,
    kind: Kind,
    /// The chunks of its answer so far.
    body: Vec<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Opening,
    /// It changes nothing, so an answer that cannot be read is only its own loss.
    Question,
    Other,
}

impl Wire {
    /// Says hello.
    pub(super) async fn open(
        (mut stream, url): (TcpStream, String),
        channel: Arc<SecureChannelState>,
        waiting: RequestRecv,
        notes: Arc<Notes>,
    ) -> Result<Self, StatusCode> {
        let hello = HelloMessage::new(&url, CHUNK_SIZE, CHUNK_SIZE, MESSAGE_SIZE, CHUNK_COUNT);
        let sent = stream.write_all(&hello.encode_to_vec()).await;
        sent.map_err(|_| StatusCode::BadCommunicationError)?;
        let mut wire = Self {
            stream,
            url,
            input: Vec::new(),
            output: SendBuffer::new(CHUNK_SIZE, MESSAGE_SIZE, CHUNK_COUNT, true),
            received: Sequence::default(),
            waiting,
            open: HashMap::new(),
            channel,
            notes,
            nonce: ByteString::null(),
            is_leaving: false,
            ended: None,
        };
        let frame = loop {
            match wire.next_frame()? {
                Some(frame) => break frame,
                None => fill(&mut wire.stream, &mut wire.input).await?,
            }
        };
        let terms = AcknowledgeMessage::decode(&mut &frame[..], &DecodingOptions::default()).ok();
        let terms = terms.filter(|it| it.receive_buffer_size as usize >= SMALLEST_CHUNK);
        let terms = terms.filter(|_| frame.starts_with(b"ACK"));
        let terms = terms.ok_or(StatusCode::BadTcpMessageTypeInvalid)?;
        wire.output.revise(
            terms.receive_buffer_size as usize,
            terms.max_message_size as usize,
            terms.max_chunk_count as usize,
        );
        Ok(wire)
    }

    /// Cancel-safe. An error ends the connection, and is Good if we have asked for that.
    async fn step(&mut self) -> Result<Progress, StatusCode> {
        if let Some(frame) = self.next_frame()? {
            return self.take(frame).map(|()| Progress::IncomingMessage);
        }
        if self.output.should_encode_chunks() {
            (self.output).encode_next_chunk(&self.channel.secure_channel().read())?;
        }
        let is_sending = self.output.can_read();
        if self.is_leaving && !is_sending {
            return Err(StatusCode::Good);
        }
        let deadline = self.open.values().map(|open| open.deadline).min();
        let (mut reader, mut writer) = self.stream.split();
        tokio::select! {
            sent = self.output.read_into_async(&mut writer), if is_sending => {
                sent.map_err(|_| StatusCode::BadCommunicationError)?;
            }
            // Taken only now, so that one whose time has run out meanwhile is never sent.
            message = self.waiting.recv(), if !is_sending => self.send(message.ok_or(StatusCode::Good)?),
            read = fill(&mut reader, &mut self.input) => read?,
            () = sleep_until(deadline.unwrap_or_else(Instant::now).into()), if deadline.is_some() => {
                let now = Instant::now();
                for (_, late) in self.open.extract_if(|_, open| open.deadline <= now) {
                    let _ = late.callback.send(Err(failure(StatusCode::BadTimeout)));
                }
            }
        }
        Ok(Progress::OutgoingMessageSent)
    }

    fn send(&mut self, message: OutgoingMessage) {
        let kind = match message.request {
            RequestMessage::OpenSecureChannel(_) => Kind::Opening,
            RequestMessage::Read(_)
            | RequestMessage::Browse(_)
            | RequestMessage::BrowseNext(_)
            | RequestMessage::HistoryRead(_) => Kind::Question,
            _ => Kind::Other,
        };
        self.is_leaving |= matches!(message.request, RequestMessage::CloseSecureChannel(_));
        let (callback, deadline) = (message.callback, message.deadline);
        // The stack asks for a token again if the request that first needed one is given up.
        if kind == Kind::Opening
            && let Some(under_way) = self.open.values_mut().find(|it| it.kind == kind)
            && let Some(callback) = callback
        {
            under_way.callback = callback;
            return;
        }
        let is_late = |it: &oneshot::Sender<_>| it.is_closed() || deadline <= Instant::now();
        let queued = if callback.as_ref().is_some_and(is_late) {
            Err(failure(StatusCode::BadTimeout))
        } else {
            if let RequestMessage::OpenSecureChannel(request) = &message.request {
                self.nonce = request.client_nonce.clone();
            }
            let (id, channel) = (self.output.next_request_id(), self.channel.secure_channel());
            self.output.write(id, message.request, &channel.read())
        };
        match (queued, callback) {
            (Ok(id), Some(callback)) => {
                let body = Vec::new();
                self.open.insert(
                    id,
                    Open {
                        callback,
                        deadline,
                        kind,
                        body,
                    },
                );
            }
            (Err(error), Some(callback)) => drop(callback.send(Err(error))),
            (_, None) => {}
        }
    }

    /// A server's error is given as ours.
    fn next_frame(&mut self) -> Result<Option<Vec<u8>>, StatusCode> {
        // Some servers go a little over the size that was agreed.
        let size = frame::size(&self.input, 2 * CHUNK_SIZE).map_err(|refusal| refusal.0)?;
        let Some(size) = size.filter(|&size| size <= self.input.len()) else {
            return Ok(None);
        };
        let frame = self.input[..size].to_vec();
        self.input.drain(..size);
        if frame.starts_with(b"ERR") {
            let said = ErrorMessage::decode(&mut &frame[..], &DecodingOptions::default());
            let status = said.ok().map(|it| it.error).filter(StatusCode::is_bad);
            return Err(status.unwrap_or(StatusCode::BadCommunicationError));
        }
        Ok(Some(frame))
    }

    fn take(&mut self, frame: Vec<u8>) -> Result<(), StatusCode> {
        let state = Arc::clone(&self.channel);
        let mut channel = state.secure_channel().write();
        let is_opening = frame.starts_with(b"OPN");
        let (chunk, info) = unseal(&channel, frame)?;
        let (number, id) = (
            info.sequence_header.sequence_number,
            info.sequence_header.request_id,
        );
        self.received.accept(number).map_err(|refusal| refusal.0)?;
        let Some(mut open) = self.open.remove(&id) else {
            return Ok(());
        };
        if is_opening && open.kind != Kind::Opening {
            return Err(StatusCode::BadSecurityChecksFailed);
        }
        let content = &chunk.data[info.body_offset..];
        open.body.extend_from_slice(content);
        let answer = match info.message_header.is_final {
            _ if open.body.len() > MESSAGE_SIZE + CHUNK_SIZE => {
                Err(StatusCode::BadResponseTooLarge)
            }
            Place::Intermediate => {
                self.open.insert(id, open);
                return Ok(());
            }
            Place::FinalError => {
                let reason = frame::take_word(&mut &content[..])
                    .ok()
                    .map(StatusCode::from);
                let reason = reason
                    .filter(StatusCode::is_bad)
                    .unwrap_or(StatusCode::BadCommunicationError);
                let _ = open.callback.send(Err(failure(reason)));
                return Ok(());
            }
            Place::Final => decode::answer(&open.body, &channel.context().context()),
        };
        let answer = match (answer, open.kind) {
            (Ok(ResponseMessage::OpenSecureChannel(opened)), Kind::Opening) => {
                channel.set_local_nonce(self.nonce.as_ref());
                adopt_token(&mut channel, &opened)?;
                ResponseMessage::OpenSecureChannel(opened)
            }
            (Ok(ResponseMessage::CreateSession(created)), _) => {
                let seconds = created.revised_session_timeout / 1_000.0;
                let granted = Duration::try_from_secs_f64(seconds).unwrap_or_default();
                self.notes.session_timeout.get_or_init(|| granted);
                ResponseMessage::CreateSession(created)
            }
            (Ok(answer), _) => answer,
            (Err(status), Kind::Question) => ServiceFault::new(0, status).into(),
            // The outcome of a command, or a change of a value, would go unnoticed.
            (Err(status), _) => return Err(*self.notes.unread.get_or_init(|| status)),
        };
        // Nobody may be listening.
        let _ = open.callback.send(Ok(answer));
        Ok(())
    }

    fn end(&mut self, status: StatusCode) {
        self.ended = Some(status);
        let reason = Some(status).filter(StatusCode::is_bad);
        let reason = reason.unwrap_or(StatusCode::BadConnectionClosed);
        self.waiting.close();
        let unsent = std::iter::from_fn(|| self.waiting.try_recv().ok());
        let unanswered = self.open.drain().map(|(_, open)| open.callback);
        for callback in unanswered.chain(unsent.filter_map(|it| it.callback)) {
            let _ = callback.send(Err(failure(reason)));
        }
    }
}

impl Transport for Wire {
    async fn poll(&mut self) -> Progress {
        if let Some(status) = self.ended {
            return Progress::Closed(status);
        }
        self.step().await.unwrap_or_else(|status| {
            self.end(status);
            Progress::Closed(status)
        })
    }

    fn connected_url(&self) -> &str {
        &self.url
    }
}

async fn fill(
    reader: &mut (impl AsyncReadExt + Unpin),
    input: &mut Vec<u8>,
) -> Result<(), StatusCode> {
    input.reserve_exact(input.len().clamp(4_096, CHUNK_SIZE));
    match reader.read_buf(input).await {
        Ok(1..) => Ok(()),
        _ => Err(StatusCode::BadCommunicationError),
    }
}

/// The stack checks a chunk that opens a channel by the policy and the certificate that the chunk
/// itself names. So those must be the channel's.
fn unseal(
    channel: &SecureChannel,
    frame: Vec<u8>,
) -> Result<(MessageChunk, ChunkInfo), StatusCode> {
    let is_genuine = |mut header: &[u8]| {
        let header = AsymmetricSecurityHeader::decode(&mut header, &DecodingOptions::default());
        header.is_ok_and(|header| {
            let (policy, ours) = (
                channel.security_policy(),
                channel.remote_cert_as_byte_string(),
            );
            let is_servers = header
                .sender_certificate
                .as_ref()
                .starts_with(ours.as_ref());
            header.security_policy_uri.as_ref() == policy.to_uri()
                && (is_servers || policy == SecurityPolicy::None)
        })
    };
    if frame.starts_with(b"OPN") && !frame.get(HEADER + 4..).is_some_and(is_genuine) {
        return Err(StatusCode::BadSecurityChecksFailed);
    }
    let chunk = channel.verify_and_remove_security(frame.into());
    let described = chunk.and_then(|chunk| Ok((chunk.chunk_info(channel)?, chunk)));
    let (info, chunk) = described.map_err(|error| error.status())?;
    match channel.secure_channel_id() {
        id if id == 0 || id == info.message_header.secure_channel_id => Ok((chunk, info)),
        _ => Err(StatusCode::BadSecureChannelIdInvalid),
    }
}

/// The token is dated by our clock. By the server's, it would be renewed before every request or
/// never, if the two differ.
fn adopt_token(
    channel: &mut SecureChannel,
    opened: &OpenSecureChannelResponse,
) -> Result<(), StatusCode> {
    let (outcome, token) = (
        opened.response_header.service_result,
        &opened.security_token,
    );
    if !outcome.is_good() {
        return Err(outcome);
    }
    if ![0, token.channel_id].contains(&channel.secure_channel_id()) {
        return Err(StatusCode::BadSecureChannelIdInvalid);
    }
    channel.set_security_token(ChannelSecurityToken {
        created_at: DateTime::now(),
        revised_lifetime: token.revised_lifetime.min(TOKEN_LIFETIME),
        ..*token
    });
    if channel.security_policy() != SecurityPolicy::None {
        let checked = channel.validate_secure_channel_nonce_length(&opened.server_nonce);
        checked.map_err(|error| error.status())?;
        channel.set_remote_nonce(opened.server_nonce.as_ref());
        channel.derive_keys();
    }
    Ok(())
}

fn failure(status: StatusCode) -> types::Error {
    types::Error::new(status, "no answer has come")
}
