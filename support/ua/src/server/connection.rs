//! Drives a [`Channel`] over a stream, and has a [`Service`] answer its requests.

use std::ops::ControlFlow;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures::future::{BoxFuture, OptionFuture};
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt};
use opcua::types::StatusCode;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::{Instant, sleep_until, timeout};

use super::channel::{Arrival, Channel, Step};
use super::opening::Opened;
use super::{Host, Peer, Request, Response};
use crate::limits::{
    CHUNK_SIZE, REQUESTS_AT_ONCE, SILENCE, STRANGER_REQUESTS_AT_ONCE, WAITING_WEIGHT,
};
use crate::wire::frame::Refusal;

/// While so much of its answers is unsent, a client's further requests are not read.
const BACKLOG: usize = 4 * CHUNK_SIZE;
/// A buffer that has grown beyond this is freed once it is empty.
const KEPT_BUFFER: usize = 8 * CHUNK_SIZE;
/// For a request whose client sets no limit.
const LONGEST_REQUEST: Duration = Duration::from_hours(24);
/// How long a client gets to take word of why its connection ends.
const FAREWELL: Duration = Duration::from_secs(1);

const TOO_MUCH: Refusal = Refusal(
    StatusCode::BadTcpNotEnoughResources,
    "too much of this and other clients' messages is held; send less at once",
);

/// What answers requests.
pub trait Service: Sync {
    /// An error is sent as a ServiceFault. The future is dropped when the request's time runs out
    /// or the connection ends.
    fn answer(
        &self,
        request: Request,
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
        if connection.unsent() <= BACKLOG {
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

/// What a connection's client is waiting for.
#[derive(Default)]
struct Work<'a> {
    requests: FuturesUnordered<BoxFuture<'a, Answered>>,
    /// About the bytes that those hold.
    weight: usize,
    /// A token that is being issued. Its answer has the next sequence number.
    opening: Option<BoxFuture<'a, Result<Opened, Refusal>>>,
    /// The answers that must wait for that.
    held_back: Vec<Answered>,
}

struct Answered {
    id: u32,
    weight: usize,
    response: Response,
}

impl Connection {
    /// Ends without an error if the client has gone.
    async fn run(
        &mut self,
        stream: impl AsyncRead + AsyncWrite,
        host: &Arc<Host>,
        service: &impl Service,
    ) -> Result<(), Refusal> {
        let (mut reader, mut writer) = tokio::io::split(stream);
        let (mut work, mut buffers) = (Work::default(), host.buffers.share());
        let mut alarm = pin!(sleep_until(self.channel.deadline()));
        loop {
            while let Some(size) = self.next_frame(&work)? {
                if self.take(size, &mut work, host, service)?.is_break() {
                    return Ok(());
                }
                if !self.input.is_empty() {
                    // A client that sends without a pause must not keep the thread to itself.
                    tokio::task::yield_now().await;
                }
            }
            let held_back = work.held_back.iter().map(|it| it.response.bytes().len());
            let held = self.channel.held() + self.unsent() + work.weight + held_back.sum::<usize>();
            if !buffers.try_hold(held) {
                return Err(TOO_MUCH);
            }
            let deadline = self.deadline(&work);
            if deadline < alarm.deadline() {
                alarm.as_mut().reset(deadline);
            }
            let (has_output, has_frame) = (
                self.unsent() > 0,
                self.channel.whole_frame(&self.input)?.is_some(),
            );

            // Requests are worked on even while the client takes nothing, as they may hold locks.
            tokio::select! {
                biased;
                Some(answered) = work.requests.next() => {
                    work.weight -= answered.weight;
                    self.deliver(answered, &mut work)?;
                }
                Some(opened) = OptionFuture::from(work.opening.as_mut()) => {
                    work.opening = None;
                    self.channel.opened(opened?, &mut self.output, Instant::now())?;
                    for answered in std::mem::take(&mut work.held_back) {
                        self.deliver(answered, &mut work)?;
                    }
                }
                written = writer.write(&self.output[self.sent..]), if has_output => match written {
                    Ok(count @ 1..) => self.note_sent(count),
                    _ => return Ok(()),
                },
                read = fill(&mut reader, &mut self.input), if !has_frame => match read {
                    Ok(1..) => {}
                    _ => return Ok(()),
                },
                () = &mut alarm => match deadline <= Instant::now() {
                    true => return Err(Refusal(StatusCode::BadTimeout, "the client is too slow")),
                    false => alarm.as_mut().reset(deadline),
                },
            }
        }
    }

    fn unsent(&self) -> usize {
        self.output.len() - self.sent
    }

    /// A client may wait in silence for an answer, but must take what it is sent.
    fn deadline(&self, work: &Work<'_>) -> Instant {
        match work.requests.is_empty() || self.unsent() > 0 {
            true => self.channel.deadline().min(self.last_sign + SILENCE),
            false => self.channel.deadline(),
        }
    }

    /// The size of the first frame of the input, if it is whole and its turn has come.
    fn next_frame(&self, work: &Work<'_>) -> Result<Option<usize>, Refusal> {
        let is_its_turn = work.opening.is_none() && self.unsent() < BACKLOG;
        Ok(self
            .channel
            .whole_frame(&self.input)?
            .filter(|_| is_its_turn))
    }

    fn take<'a>(
        &mut self,
        size: usize,
        work: &mut Work<'a>,
        host: &'a Arc<Host>,
        service: &'a impl Service,
    ) -> Result<ControlFlow<()>, Refusal> {
        self.last_sign = Instant::now();
        let frame = &mut self.input[..size];
        let step = self
            .channel
            .handle(frame, &mut self.output, self.last_sign)?;
        self.input.drain(..size);
        match step {
            Step::Nothing => {}
            Step::Close => return Ok(ControlFlow::Break(())),
            Step::Open(opening) => {
                let is_known = self.channel.is_known();
                let opened = host.in_turn(is_known, |host| opening.answer(host));
                work.opening = Some(opened.map(|it| it.unwrap_or(Err(Refusal::FORGED))).boxed());
            }
            Step::Serve(request) => {
                // One too many is refused and not left to wait, or its client's leaving would go unseen.
                let most = match request.peer.is_known() {
                    true => REQUESTS_AT_ONCE,
                    false => STRANGER_REQUESTS_AT_ONCE,
                };
                let is_busy = work.requests.len() >= most || work.weight > WAITING_WEIGHT;
                let weight = request.weight;
                let mut answering = answer(request, (!is_busy).then_some(service)).boxed();
                match (&mut answering).now_or_never() {
                    Some(answered) => self.deliver(answered, work)?,
                    None => {
                        work.weight += weight;
                        work.requests.push(answering);
                    }
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn deliver(&mut self, answered: Answered, work: &mut Work<'_>) -> Result<(), Refusal> {
        if work.opening.is_some() {
            work.held_back.push(answered);
            return Ok(());
        }
        let Answered { id, response, .. } = &answered;
        (self.channel).send(*id, response, &mut self.output, Instant::now())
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

/// Without a service, it is refused.
async fn answer(request: Arrival, service: Option<&impl Service>) -> Answered {
    let (handle, outcome) = match (request.message, service) {
        (Ok(message), Some(service)) => {
            let header = message.header();
            let (handle, hint) = (header.request_handle, header.timeout_hint);
            let time = Some(Duration::from_millis(hint.into())).filter(|it| !it.is_zero());
            let answering = service.answer(message, &request.peer);
            let answered = timeout(time.unwrap_or(LONGEST_REQUEST), answering).await;
            (handle, answered.unwrap_or(Err(StatusCode::BadTimeout)))
        }
        (Ok(message), None) => (
            message.header().request_handle,
            Err(StatusCode::BadServerTooBusy),
        ),
        (Err(unreadable), _) => (unreadable.handle, Err(unreadable.status)),
    };
    let response = match outcome {
        Ok(response) if response.bytes().len() <= request.peer.room => response,
        Ok(_) => Response::fault(handle, StatusCode::BadResponseTooLarge),
        Err(status) => Response::fault(handle, status),
    };
    Answered {
        id: request.id,
        weight: request.weight,
        response,
    }
}
