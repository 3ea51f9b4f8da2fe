//! The services for subscriptions as a whole (OPC 10000-4, 5.13).

use std::sync::Arc;

use opcua::types::{
    CreateSubscriptionRequest, CreateSubscriptionResponse, DeleteSubscriptionsRequest,
    DeleteSubscriptionsResponse, ModifySubscriptionRequest, ModifySubscriptionResponse, ObjectId,
    PublishRequest, RepublishRequest, ResponseHeader, SetPublishingModeRequest,
    SetPublishingModeResponse, StatusCode, SubscriptionAcknowledgement, TransferResult,
    TransferSubscriptionsRequest, TransferSubscriptionsResponse,
};
use tokio::sync::oneshot;
use tokio::time::Instant;
use uagraft_ua::server::Response;

use super::cadence::{Terms, in_milliseconds};
use super::desk::Desk;
use super::subscription::Subscription;
use super::{State, Subscriptions};
use crate::server::graph::Graph;
use crate::server::limits::{KEPT_MESSAGES, SUBSCRIPTIONS, SUBSCRIPTIONS_PER_SESSION};
use crate::server::services::{Answer, operations, status};
use crate::server::sessions::Session;

impl Subscriptions {
    pub(in crate::server) fn create(
        &self,
        session: &Arc<Session>,
        request: &CreateSubscriptionRequest,
    ) -> Answer {
        let mut state = self.state.lock();
        if state.desk_of(session).is_full()
            || (state.all.len() >= SUBSCRIPTIONS && !state.make_room())
        {
            return Err(StatusCode::BadTooManySubscriptions);
        }
        let interval = request.requested_publishing_interval;
        let counts = (
            request.requested_max_keep_alive_count,
            request.requested_lifetime_count,
        );
        let terms = Terms::revise(interval, counts, request.priority, self.tick);
        let id = state.next_id();
        let mut subscription = Subscription::new(id, session, terms, &self.memory);
        subscription.role = self.role_of(session);
        subscription.limit_notifications(request.max_notifications_per_publish);
        subscription.set_publishing(request.publishing_enabled, Instant::now());
        state.all.insert(id, subscription);
        state.desk_of(session).subscriptions.push(id);
        self.inbox.ring();
        Response::of(&CreateSubscriptionResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            subscription_id: id,
            revised_publishing_interval: in_milliseconds(terms.interval),
            revised_lifetime_count: terms.lifetime,
            revised_max_keep_alive_count: terms.keep_alive,
        })
    }

    pub(in crate::server) fn modify(
        &self,
        session: &Session,
        request: &ModifySubscriptionRequest,
    ) -> Answer {
        let interval = request.requested_publishing_interval;
        let counts = (
            request.requested_max_keep_alive_count,
            request.requested_lifetime_count,
        );
        let terms = Terms::revise(interval, counts, request.priority, self.tick);
        let mut state = self.state.lock();
        let (subscription, _) = state.owned(session, request.subscription_id)?;
        subscription.cadence.modify(terms, Instant::now());
        subscription.limit_notifications(request.max_notifications_per_publish);
        self.inbox.ring();
        Response::of(&ModifySubscriptionResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            revised_publishing_interval: in_milliseconds(terms.interval),
            revised_lifetime_count: terms.lifetime,
            revised_max_keep_alive_count: terms.keep_alive,
        })
    }

    pub(in crate::server) fn set_publishing(
        &self,
        session: &Session,
        request: SetPublishingModeRequest,
    ) -> Answer {
        let mut state = self.state.lock();
        let set = |id| {
            let (subscription, _) = state.owned(session, id)?;
            subscription.set_publishing(request.publishing_enabled, Instant::now());
            Ok(())
        };
        let ids = operations(request.subscription_ids)?.into_iter();
        let results = Some(ids.map(set).map(status).collect());
        self.inbox.ring();
        Response::of(&SetPublishingModeResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results,
            diagnostic_infos: None,
        })
    }

    pub(in crate::server) fn delete(
        &self,
        session: &Session,
        request: DeleteSubscriptionsRequest,
    ) -> Answer {
        let mut state = self.state.lock();
        let delete = |id| {
            state.owned(session, id)?;
            state.end(id, None);
            Ok(())
        };
        let ids = operations(request.subscription_ids)?.into_iter();
        Response::of(&DeleteSubscriptionsResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results: Some(ids.map(delete).map(status).collect()),
            diagnostic_infos: None,
        })
    }

    pub(in crate::server) fn transfer(
        &self,
        session: &Arc<Session>,
        request: TransferSubscriptionsRequest,
    ) -> Answer {
        let ids = operations(request.subscription_ids)?;
        if ids.len() > SUBSCRIPTIONS_PER_SESSION {
            return Err(StatusCode::BadTooManyOperations);
        }
        let mut state = self.state.lock();
        let transfer = |id| {
            let available = state.transfer(id, session, request.send_initial_values);
            TransferResult {
                status_code: status(available.clone().map(drop)),
                available_sequence_numbers: available.ok(),
            }
        };
        let results = Some(ids.into_iter().map(transfer).collect());
        self.inbox.ring();
        Response::of(&TransferSubscriptionsResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results,
            diagnostic_infos: None,
        })
    }

    /// Where the answer will come.
    pub(in crate::server) fn publish(
        &self,
        session: &Arc<Session>,
        request: &PublishRequest,
    ) -> Result<oneshot::Receiver<Answer>, StatusCode> {
        let taken = request.subscription_acknowledgements.as_deref();
        let taken = taken.unwrap_or_default();
        if taken.len() > SUBSCRIPTIONS_PER_SESSION * KEPT_MESSAGES {
            return Err(StatusCode::BadTooManyOperations);
        }
        let (mut state, now) = (self.state.lock(), Instant::now());
        let acknowledge = |it: &SubscriptionAcknowledgement| {
            let (subscription, _) = state.owned(session, it.subscription_id)?;
            subscription.acknowledge(it.sequence_number)
        };
        let acknowledged = taken.iter().map(acknowledge).map(status).collect();
        let desk = state.desk_of(session);
        let was_waiting = desk.is_waiting();
        let answer = desk.enqueue(request.request_header.request_handle, acknowledged, now);
        // The task already wakes in time for a desk that had a request.
        let graph = Graph::new(self.space.view());
        if !was_waiting && state.serve(session.number, &graph, now).is_some() {
            self.inbox.ring();
        }
        Ok(answer)
    }

    pub(in crate::server) fn republish(
        &self,
        session: &Session,
        request: &RepublishRequest,
    ) -> Answer {
        let mut state = self.state.lock();
        let (subscription, _) = state.owned(session, request.subscription_id)?;
        let message = subscription.message(request.retransmit_sequence_number);
        let message = message.ok_or(StatusCode::BadMessageNotAvailable)?;
        let encoding = ObjectId::RepublishResponse_Encoding_DefaultBinary;
        let mut response = Response::begin(encoding, request.request_header.request_handle);
        response.bytes_mut().extend_from_slice(message);
        Ok(response)
    }

    /// Has each item report its value, changed or not.
    pub(in crate::server) fn resend(&self, session: &Session, id: u32) -> Result<(), StatusCode> {
        self.state.lock().resend(session, id)?;
        self.inbox.ring();
        Ok(())
    }

    /// A Session has come back on another channel. Messages sent to the old one would be lost.
    pub(in crate::server) fn forget_requests(&self, session: &Session) {
        if let Some(desk) = self.state.lock().desks.get_mut(&session.number) {
            desk.refuse_all(StatusCode::BadSecureChannelIdInvalid);
        }
    }

    /// Subscriptions that are not deleted run on, for another Session to take over.
    pub(in crate::server) fn session_closed(&self, session: &Session, deletes: bool) {
        let mut state = self.state.lock();
        let Some(desk) = state.desks.get_mut(&session.number) else {
            return;
        };
        desk.refuse_all(StatusCode::BadSessionClosed);
        if deletes {
            for id in desk.subscriptions.clone() {
                state.end(id, None);
            }
        }
    }
}

impl State {
    fn desk_of(&mut self, session: &Arc<Session>) -> &mut Desk {
        let desk = self.desks.entry(session.number);
        desk.or_insert_with(|| Desk::new(session))
    }

    fn next_id(&mut self) -> u32 {
        loop {
            self.last_id = self.last_id.wrapping_add(1).max(1);
            if !self.all.contains_key(&self.last_id) {
                return self.last_id;
            }
        }
    }

    /// Gives the numbers of the messages that the old owner has not acknowledged.
    fn transfer(
        &mut self,
        id: u32,
        heir: &Arc<Session>,
        sends_values: bool,
    ) -> Result<Vec<u32>, StatusCode> {
        let is_full = self.desk_of(heir).is_full();
        let subscription = self.all.get_mut(&id);
        let subscription = subscription.ok_or(StatusCode::BadSubscriptionIdInvalid)?;
        if subscription.owner.number != heir.number {
            if !heir.may_succeed(&subscription.owner) {
                return Err(StatusCode::BadUserAccessDenied);
            }
            if is_full {
                return Err(StatusCode::BadTooManySubscriptions);
            }
            let old = std::mem::replace(&mut subscription.owner, Arc::clone(heir));
            if let Some(desk) = self.desks.get_mut(&old.number) {
                desk.lose(subscription, Some(StatusCode::GoodSubscriptionTransferred));
            }
            self.desk_of(heir).subscriptions.push(id);
        }
        if sends_values {
            self.resend(heir, id)?;
        }
        Ok(self.owned(heir, id)?.0.available())
    }

    fn resend(&mut self, session: &Session, id: u32) -> Result<(), StatusCode> {
        let ((subscription, items), now) = (self.owned(session, id)?, Instant::now());
        for key in subscription.keys() {
            if let Some(item) = items.get_mut(key) {
                item.repeat();
                items.hurry(key, now);
            }
        }
        Ok(())
    }
}
