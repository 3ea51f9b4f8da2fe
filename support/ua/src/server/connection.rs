//! Drives a [`Channel`] over a stream, and has a [`Service`] answer its requests.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use opcua::core::RequestMessage;
use opcua::types::StatusCode;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::{Instant, sleep_until, timeout};

use super::channel::{Channel, Request, Step};
use crate::wire::frame::Refusal;

use super::{Host, Peer, Response};
use crate::limits::{CHUNK_SIZE, MESSAGE_SIZE, REQUESTS_AT_ONCE, SILENCE};

/// While so much of its answers is unsent, a client's further requests are not read.
const BACKLOG: usize = 4 * CHUNK_SIZE;
/// A buffer that has grown beyond this is freed once it is empty.
const KEPT_BUFFER: usize = 8 * CHUNK_SIZE;
/// For a request whose client sets no limit.
const LONGEST_REQUEST: Duration = Duration::from_hours(24);
/// How long a client gets to take word of why its connection ends.
const FAREWELL: Duration = Duration::from_secs(1);

/// What answers requests.
pub trait Service: Sync {
    /// An error is sent as a ServiceFault. The future is dropped when the request's time runs out
    /// or the connection ends.
    fn answer(
        &self,
        request: RequestMessage,
        peer: &Arc<Peer>,
    ) -> impl Future<Output = Result<Response, StatusCode>> + Send;
}

/// Serves a connection until it ends, or until `dismissal` gives a status and a reason to end it
/// with. `id` is for its channel, from [`next_channel`](super::next_channel).
pub async fn serve(
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
    id: u32,
    host: &Arc<Host>,
    service: &impl Service,
    dismissal: impl Future<Output = (StatusCode, &'static str)>,
) {
    let mut connection = Connection {
        channel: Channel::new(id, Instant::now()),
        input: Vec::new(),
        output: Vec::new(),
        sent: 0,
        last_sign: Instant::now(),
    };
    let ended = tokio::select! {
        biased;
        ended = connection.run(&mut stream, host, service) => ended,
        (status, why) = dismissal => Err(Refusal(status, why)),
    };
    if let Err(refusal @ Refusal(status, why)) = ended {
        tracing::debug!("connection {id} is closed with {status}: {why}");
        // What cannot be sent at once must not be held while we wait.
        if connection.output.len() - connection.sent <= BACKLOG {
            let last_words = [&connection.output[connection.sent..], &refusal.to_frame()].concat();
            drop(connection);
            take_leave(stream, &last_words).await;
        }
    }
}

/// Tells a client why it is not served.
pub async fn turn_away(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    (status, why): (StatusCode, &'static str),
) {
    take_leave(stream, &Refusal(status, why).to_frame()).await;
}

/// Closing a socket with unread bytes resets it, and the client might never see our last words.
async fn take_leave(mut stream: impl AsyncRead + AsyncWrite + Unpin, last_words: &[u8]) {
    let leaving = async {
        stream.write_all(last_words).await?;
        stream.shutdown().await?;
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    let _ = timeout(FAREWELL, leaving).await;
}

struct Connection {
    channel: Channel,
    input: Vec<u8>,
    output: Vec<u8>,
    /// How much of the output has gone.
    sent: usize,
    /// When a whole frame last came, or something was sent.
    last_sign: Instant,
}

/// A request's id and size, and its answer.
type Answered = (u32, usize, Response);

impl Connection {
    /// Ends without an error if the client has gone.
    async fn run(
        &mut self,
        stream: impl AsyncRead + AsyncWrite,
        host: &Arc<Host>,
        service: &impl Service,
    ) -> Result<(), Refusal> {
        let (mut reader, mut writer) = tokio::io::split(stream);
        let (mut working, mut working_bytes) = (FuturesUnordered::new(), 0);
        let mut buffers = host.buffers.share();
        let mut alarm = pin!(sleep_until(self.channel.deadline()));
        loop {
            let unsent = self.output.len() - self.sent;
            if !buffers.try_hold(self.channel.held() + working_bytes + unsent) {
                let why = "too much of this and other clients' messages is held; send less at once";
                return Err(Refusal(StatusCode::BadTcpNotEnoughResources, why));
            }
            let at_once = match self.channel.is_known() {
                true => REQUESTS_AT_ONCE,
                false => 1,
            };
            let has_room = working.len() < at_once && working_bytes < MESSAGE_SIZE;
            let frame = self.channel.whole_frame(&self.input)?;
            // A client may wait in silence for an answer, but must take what it is sent.
            let deadline = match working.is_empty() || unsent > 0 {
                true => self.channel.deadline().min(self.last_sign + SILENCE),
                false => self.channel.deadline(),
            };
            if deadline < alarm.deadline() {
                alarm.as_mut().reset(deadline);
            }

            // Requests are worked on even while the client takes nothing, as they may hold locks.
            tokio::select! {
                biased;
                Some((id, size, response)) = working.next() => {
                    working_bytes -= size;
                    self.channel.send(id, &response, &mut self.output)?;
                }
                written = writer.write(&self.output[self.sent..]), if unsent > 0 => match written {
                    Ok(count @ 1..) => self.note_sent(count),
                    _ => return Ok(()),
                },
                () = async {}, if frame.is_some() && has_room && unsent < BACKLOG => {
                    match self.take(frame.unwrap_or_default(), host).await? {
                        Step::Serve(request) => {
                            working_bytes += request.size;
                            working.push(answer(request, service));
                        }
                        Step::Close => return Ok(()),
                        _ => {}
                    }
                }
                read = fill(&mut reader, &mut self.input), if frame.is_none() => {
                    if !matches!(read, Ok(1..)) {
                        return Ok(());
                    }
                }
                () = &mut alarm => match deadline <= Instant::now() {
                    true => return Err(Refusal(StatusCode::BadTimeout, "the client is too slow")),
                    false => alarm.as_mut().reset(deadline),
                },
            }
        }
    }

    /// Handles the first frame of the input.
    async fn take(&mut self, size: usize, host: &Arc<Host>) -> Result<Step, Refusal> {
        self.last_sign = Instant::now();
        let frame = &mut self.input[..size];
        let mut step = self.channel.handle(frame, &mut self.output)?;
        self.input.drain(..size);
        if let Step::Open(opening) = step {
            let opened = host.slowly(|host| opening.answer(host)).await;
            let opened = opened.unwrap_or(Err(Refusal::FORGED))?;
            (self.channel).opened(opened, &mut self.output, Instant::now())?;
            step = Step::Nothing;
        }
        if !self.input.is_empty() {
            // A client that sends without a pause must not keep the thread to itself.
            tokio::task::yield_now().await;
        }
        Ok(step)
    }

    fn note_sent(&mut self, count: usize) {
        self.last_sign = Instant::now();
        self.sent += count;
        if self.sent >= self.output.len() - self.sent {
            self.output.drain(..std::mem::take(&mut self.sent));
        }
        if self.output.is_empty() && self.output.capacity() > KEPT_BUFFER {
            self.output = Vec::new();
        }
    }
}

/// The buffer grows only for a client that fills it, and never holds two of the largest frames.
async fn fill(
    reader: &mut (impl AsyncRead + Unpin),
    input: &mut Vec<u8>,
) -> std::io::Result<usize> {
    input.reserve_exact(input.len().clamp(4_096, CHUNK_SIZE));
    reader.read_buf(input).await
}

async fn answer(request: Request, service: &impl Service) -> Answered {
    let (handle, outcome) = match request.message {
        Ok(message) => {
            let header = message.request_header();
            let (handle, hint) = (header.request_handle, header.timeout_hint);
            let time = Some(Duration::from_millis(hint.into())).filter(|it| !it.is_zero());
            let answering = service.answer(message, &request.peer);
            let answered = timeout(time.unwrap_or(LONGEST_REQUEST), answering).await;
            (handle, answered.unwrap_or(Err(StatusCode::BadTimeout)))
        }
        Err(unreadable) => (unreadable.handle, Err(unreadable.status)),
    };
    let response = match outcome {
        Ok(response) if response.bytes().len() <= request.peer.room => response,
        Ok(_) => Response::fault(handle, StatusCode::BadResponseTooLarge),
        Err(status) => Response::fault(handle, status),
    };
    (request.id, request.size, response)
}
