//! The Publish requests of one Session, which wait for any of its subscriptions.

use std::collections::VecDeque;
use std::sync::Arc;

use opcua::types::{ObjectId, StatusCode};
use tokio::sync::oneshot;
use tokio::time::Instant;
use uagraft_ua::server::Response;

use super::message::{self, Published};
use super::subscription::Subscription;
use crate::server::encoder::count;
use crate::server::limits::{SUBSCRIPTIONS_PER_SESSION, WAITING_PUBLISHES};
use crate::server::services::Answer;
use crate::server::sessions::Session;

pub(super) struct Desk {
    pub(super) session: Arc<Session>,
    pub(super) subscriptions: Vec<u32>,
    /// When a request last waited.
    pub(super) attended: Instant,
    waiting: VecDeque<Waiting>,
    /// The last words of subscriptions that have ended or moved. None is kept while a request waits.
    notices: VecDeque<Published>,
}

struct Waiting {
    handle: u32,
    /// The outcome of each of its acknowledgements.
    acknowledged: Vec<StatusCode>,
    answer: oneshot::Sender<Answer>,
}

impl Desk {
    pub(super) fn new(session: &Arc<Session>) -> Self {
        Self {
            session: Arc::clone(session),
            subscriptions: Vec::new(),
            attended: Instant::now(),
            waiting: VecDeque::new(),
            notices: VecDeque::new(),
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.subscriptions.len() >= SUBSCRIPTIONS_PER_SESSION
    }

    pub(super) fn is_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub(super) fn is_needed(&self) -> bool {
        !self.subscriptions.is_empty() || (!self.notices.is_empty() && self.session.is_open())
    }

    pub(super) fn enqueue(
        &mut self,
        handle: u32,
        acknowledged: Vec<StatusCode>,
        now: Instant,
    ) -> oneshot::Receiver<Answer> {
        self.waiting.retain(|it| !it.answer.is_closed());
        if self.waiting.len() >= WAITING_PUBLISHES
            && let Some(oldest) = self.waiting.pop_front()
        {
            let _ = oldest
                .answer
                .send(Err(StatusCode::BadTooManyPublishRequests));
        }
        let (answer, answered) = oneshot::channel();
        self.waiting.push_back(Waiting {
            handle,
            acknowledged,
            answer,
        });
        self.attended = now;
        self.settle(now);
        answered
    }

    /// Gives a message to the oldest request whose client still waits. It is made only then, for so
    /// many bytes.
    pub(super) fn answer(&mut self, now: Instant, message: impl FnOnce(usize) -> Published) {
        let mut requests = std::iter::from_fn(|| self.waiting.pop_front());
        if let Some(request) = requests.find(|it| !it.answer.is_closed()) {
            let results = size_of_val(request.acknowledged.as_slice());
            let response = respond(
                &request,
                &message(self.session.room.saturating_sub(results)),
            );
            let _ = request.answer.send(Ok(response));
            self.attended = now;
        }
    }

    /// A subscription is no longer the Session's. It is told `why`, if it has not asked for that.
    pub(super) fn lose(&mut self, subscription: &Subscription, why: Option<StatusCode>) {
        self.subscriptions.retain(|&id| id != subscription.id);
        if let Some(status) = why {
            self.notices.truncate(SUBSCRIPTIONS_PER_SESSION - 1);
            let (id, number) = (subscription.id, subscription.next_number());
            self.notices
                .push_back(message::last_words(id, number, status));
        }
        self.settle(Instant::now());
    }

    pub(super) fn refuse_all(&mut self, status: StatusCode) {
        for request in self.waiting.drain(..) {
            let _ = request.answer.send(Err(status));
        }
    }

    /// Drops the requests that nobody waits for.
    pub(super) fn tidy(&mut self, now: Instant) {
        self.waiting.retain(|it| !it.answer.is_closed());
        if !self.session.is_open() {
            self.refuse_all(StatusCode::BadSessionClosed);
        }
        if self.is_waiting() {
            self.attended = now;
        }
    }

    /// Answers what need not wait for a subscription.
    fn settle(&mut self, now: Instant) {
        self.waiting.retain(|it| !it.answer.is_closed());
        while self.is_waiting()
            && let Some(notice) = self.notices.pop_front()
        {
            self.answer(now, |_| notice);
        }
        if self.subscriptions.is_empty() {
            self.refuse_all(StatusCode::BadNoSubscription);
        }
    }
}

fn respond(request: &Waiting, published: &Published) -> Response {
    let encoding = ObjectId::PublishResponse_Encoding_DefaultBinary;
    let mut response = Response::begin(encoding, request.handle);
    response.put(&published.subscription);
    response.put(&Some(published.available.clone()));
    response.put(&published.has_more);
    response.bytes_mut().extend_from_slice(&published.message);
    response.put(&Some(request.acknowledged.clone()));
    let diagnostics = count(0);
    response.put(&diagnostics);
    response
}
