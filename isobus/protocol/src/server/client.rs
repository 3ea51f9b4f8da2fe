//! Our connection with one client, from its first message until it falls silent.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use super::pace::Pace;
use super::readings::Readings;
use super::setpoints::Setpoints;
use super::{Event, News};
use crate::earliest;
use crate::listener::{Identity, SILENCE};
use crate::pool::{Library, Pool, StructureLabel, Upload};
use crate::process_data::{Capabilities, Message, Reply, Request};
use crate::transport::LONGEST_MESSAGE;

/// A client that asks without waiting for answers loses the later ones.
const MOST_REPLIES: usize = 16;
/// Between two times that we tell a client that we do not know it.
const REFUSAL_GAP: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Client {
    pub(super) identity: Identity,
    /// When it will have been silent for too long.
    pub(super) deadline: Duration,
    version: u8,
    /// We have heard it begin to connect. If not, it takes us for an earlier task controller.
    pub(super) has_begun: bool,
    /// Until when it counts as having just announced its working set.
    announced_until: Duration,
    next_refusal: Duration,
    /// It has deleted its pool, and must not be offered it again.
    has_deleted: bool,
    /// The pool that we have told it we hold.
    held: Option<Arc<Pool>>,
    upload: Upload,
    pub(super) active: Option<Active>,
    replies: VecDeque<Outgoing>,
}

/// A connection with an activated pool.
#[derive(Debug)]
pub(super) struct Active {
    pub(super) pool: Arc<Pool>,
    pub(super) setpoints: Setpoints,
    pub(super) readings: Readings,
    pace: Pace,
}

/// What we have to say to a client.
#[derive(Debug)]
pub(crate) enum Outgoing {
    /// With its priority.
    Message(Message<'static>, u8),
    /// The NACK that makes it connect anew.
    Stranger,
}

/// What a client needs of its server.
pub(super) struct Context<'a> {
    pub(super) now: Duration,
    pub(super) capabilities: Capabilities,
    /// `None` for a logger, which has each client upload its pool.
    pub(super) library: Option<&'a Library>,
    pub(super) events: &'a mut VecDeque<Event>,
}

impl Client {
    pub(super) fn new(now: Duration, identity: Identity) -> Self {
        Self {
            identity,
            deadline: now + SILENCE,
            // Until it says otherwise. Old clients never do.
            version: 3,
            has_begun: false,
            announced_until: Duration::ZERO,
            // Some send their first keep-alive ahead of all else.
            next_refusal: now + REFUSAL_GAP,
            has_deleted: false,
            held: None,
            upload: Upload::default(),
            active: None,
            replies: VecDeque::new(),
        }
    }

    pub(super) fn handle_working_set(&mut self, now: Duration, until: Duration) {
        self.has_begun |= now < until;
        self.announced_until = until;
    }

    pub(super) fn handle_message(&mut self, message: Message<'_>, context: &mut Context<'_>) {
        let now = context.now;
        self.deadline = now + SILENCE;
        match (message, &mut self.active) {
            (Message::RequestVersion, _) => {
                // It has restarted, and may take many seconds to get to its pool.
                if now < self.announced_until {
                    self.deactivate(context.events);
                }
                self.has_begun = true;
                self.say(Message::Version(context.capabilities));
                self.say(Message::RequestVersion);
            }
            (Message::Version(its), _) => {
                // FF is what the oldest send.
                let is_stated = its.version != 0xFF;
                self.version = if is_stated { its.version.min(4) } else { 2 };
            }
            (Message::Identify, _) => self.say(Message::Identify),
            (Message::Request(Request::KeepAlive { .. }), None) if !self.has_begun => {
                self.refuse(now);
            }
            (Message::Request(request), _) => self.handle_request(request, context),
            (Message::Value(..), None) => self.refuse(now),
            (Message::Value(variable, value), Some(active)) => {
                active.readings.handle_report(now, variable);
                self.tell(context.events, News::Reported(variable, value));
            }
            (Message::Acknowledge(answer), Some(active)) => {
                active.readings.handle_answer(now, answer);
                active.setpoints.handle_answer(answer);
                if answer.may_refuse_a_value() {
                    self.tell(context.events, News::Refused(answer.variable));
                }
            }
            _ => {}
        }
    }

    pub(super) fn handle_timeout(&mut self, now: Duration, events: &mut VecDeque<Event>) {
        let Some(active) = &mut self.active else {
            return;
        };
        active.setpoints.handle_timeout(now);
        while let Some(variable) = active.readings.poll_overdue(now) {
            events.push_back((self.identity, News::Overdue(variable)));
        }
    }

    /// When it next has something to say or to give up.
    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let active = self.active.as_ref()?;
        let settings = active.setpoints.poll_timeout(&active.pace);
        earliest([settings, active.readings.poll_timeout()])
    }

    pub(super) fn poll_transmit(&mut self, now: Duration) -> Option<Outgoing> {
        if let Some(reply) = self.replies.pop_front() {
            return Some(reply);
        }
        let active = self.active.as_mut()?;
        let message = match active.setpoints.poll_transmit(now, &mut active.pace) {
            Some((variable, message)) => {
                active.readings.handle_setting(now, variable);
                message
            }
            None => active.readings.poll_transmit(now, &mut active.pace)?,
        };
        Some(self.outgoing(message))
    }

    pub(super) fn poll_outcome(&mut self) -> Option<Event> {
        let (ticket, outcome) = self.active.as_mut()?.setpoints.outcomes.pop_front()?;
        Some((self.identity, News::Settled(ticket, outcome)))
    }

    pub(super) fn deactivate(&mut self, events: &mut VecDeque<Event>) {
        while let Some(outcome) = self.poll_outcome() {
            events.push_back(outcome);
        }
        if self.active.take().is_some() {
            self.tell(events, News::Left);
        }
    }

    fn handle_request(&mut self, request: Request<'_>, context: &mut Context<'_>) {
        self.upload.handle_request(&request);
        let accepted = true;
        let reply = match request {
            Request::KeepAlive { .. } => return,
            Request::StructureLabel(label) => {
                self.deactivate(context.events);
                Reply::StructureLabel(self.offer(label, context.library))
            }
            Request::LocalizationLabel(asked) => {
                let device = self.held.as_deref().and_then(Pool::device);
                let held = device.map(|device| device.localization_label);
                Reply::LocalizationLabel(held.filter(|_| asked.is_none() || asked == held))
            }
            Request::Room(size) => Reply::Room {
                accepted: usize::try_from(size).is_ok_and(|size| size < LONGEST_MESSAGE),
            },
            Request::Transfer(objects) => {
                let size = u32::try_from(objects.len()).unwrap_or(u32::MAX);
                self.upload.confirm_transfer(accepted);
                Reply::Transfer { accepted, size }
            }
            Request::Activate => Reply::Activation {
                accepted: self.activate(context),
            },
            Request::Deactivate => {
                self.deactivate(context.events);
                Reply::Activation { accepted }
            }
            Request::Delete => {
                self.deactivate(context.events);
                self.upload.start_empty();
                (self.held, self.has_deleted) = (None, true);
                Reply::Deletion { accepted }
            }
            Request::Rename(object) => Reply::Rename { accepted, object },
        };
        self.has_begun = true;
        self.say(Message::Reply(reply));
    }

    fn offer(
        &mut self,
        asked: Option<StructureLabel>,
        library: Option<&Library>,
    ) -> Option<StructureLabel> {
        let name = self.identity.name().filter(|_| !self.has_deleted);
        self.held = name.and_then(|name| library?.offer(name, asked.as_ref()));
        let Some(pool) = &self.held else {
            self.upload.start_empty();
            return None;
        };
        self.upload.start_with(Some(Arc::clone(pool)));
        asked.or_else(|| pool.structure_label().cloned())
    }

    fn activate(&mut self, context: &mut Context<'_>) -> bool {
        let Ok(pool) = self.upload.finish() else {
            self.deactivate(context.events);
            return false;
        };
        // It may not have heard our first answer.
        if self.active.as_ref().is_some_and(|it| it.pool == pool) {
            return true;
        }
        self.deactivate(context.events);
        (self.held, self.has_deleted) = (Some(Arc::clone(&pool)), false);
        self.announced_until = Duration::ZERO;
        self.active = Some(Active {
            setpoints: Setpoints::new(self.version),
            readings: Readings::new(context.now, &pool, self.version),
            pace: Pace::default(),
            pool: Arc::clone(&pool),
        });
        self.tell(context.events, News::Activated(pool));
        true
    }

    fn refuse(&mut self, now: Duration) {
        if !self.has_begun && self.next_refusal <= now {
            self.next_refusal = now + REFUSAL_GAP;
            self.queue(Outgoing::Stranger);
        }
    }

    fn say(&mut self, message: Message<'static>) {
        self.queue(self.outgoing(message));
    }

    fn outgoing(&self, message: Message<'static>) -> Outgoing {
        let priority = message.priority(self.version);
        Outgoing::Message(message, priority)
    }

    fn queue(&mut self, outgoing: Outgoing) {
        if self.replies.len() < MOST_REPLIES {
            self.replies.push_back(outgoing);
        }
    }

    fn tell(&self, events: &mut VecDeque<Event>, news: News) {
        events.push_back((self.identity, news));
    }
}
