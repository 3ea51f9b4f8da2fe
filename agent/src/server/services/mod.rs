//! Every request comes through here, and passes the access check.

pub(super) mod browse;
pub(super) mod call;
pub(super) mod command;
mod discovery;
pub(crate) mod history;
mod login;
mod monitoring;
mod read;
mod relayed;
mod write;

use std::sync::Arc;
use std::time::Duration;

use opcua::core::RequestMessage as Message;
use opcua::types::{
    CancelResponse, RegisterNodesResponse, RequestHeader, ResponseHeader, StatusCode,
    UnregisterNodesResponse,
};
use uagraft_ua::limits::OPERATIONS;
use uagraft_ua::server::{Host, Peer, Request, Response, Service};

use super::Backing;
use super::address::Address;
use super::attributes::Reader;
use super::command_log::CommandLog;
use super::graph::Graph;
use super::server_object::ServerObject;
use super::sessions::Session;
use super::subscriptions::Subscriptions;
use crate::security::{Grant, Role, Token};

/// An error is that of the whole request.
pub(super) type Answer = Result<Response, StatusCode>;

pub(super) struct Services {
    pub(super) host: Arc<Host>,
    pub(super) address: Address,
    pub(super) backing: Backing,
    pub(super) subscriptions: Subscriptions,
    server: Arc<ServerObject>,
    log: CommandLog,
}

/// One request of an activated Session, and the nodes as they were when it came.
struct Visit<'a> {
    services: &'a Services,
    session: Arc<Session>,
    token: Token,
    graph: Graph,
}

impl Services {
    pub(super) fn new(host: Arc<Host>, address: Address, backing: Backing, tick: Duration) -> Self {
        let uri = host.identity().application_uri();
        let server = Arc::new(ServerObject::new(uri, backing.history.clone()));
        Self {
            subscriptions: Subscriptions::new(&backing, Arc::clone(&server), tick),
            log: CommandLog::new(Arc::clone(&backing.audit), backing.space.clone()),
            host,
            address,
            backing,
            server,
        }
    }

    /// What is due once a second.
    pub(super) fn sweep(&self) {
        self.subscriptions.sweep();
        self.log.sweep();
    }

    fn visit(&self, header: &RequestHeader, peer: &Peer) -> Result<Visit<'_>, StatusCode> {
        let session = self.backing.sessions.find(&header.authentication_token)?;
        let token = session.token()?;
        session.hear(peer)?;
        Ok(Visit {
            services: self,
            session,
            token,
            graph: Graph::new(self.backing.space.view()),
        })
    }
}

/// What is rare is boxed, so that the future of a Read stays small.
impl Service for Services {
    async fn answer(&self, request: Request, peer: &Arc<Peer>) -> Answer {
        let request = match request {
            Request::Read(read) => return self.visit(&read.header, peer)?.read(&read).await,
            Request::Other(message) => message,
        };
        let visit = match request {
            Message::GetEndpoints(it) => return self.endpoints(&it),
            Message::FindServers(it) => return self.servers(&it),
            Message::CreateSession(it) => return Box::pin(self.create_session(*it, peer)).await,
            Message::ActivateSession(it) => {
                return Box::pin(self.activate_session(*it, peer)).await;
            }
            Message::CloseSession(it) => return self.close_session(&it, peer),
            Message::FindServersOnNetwork(_)
            | Message::RegisterServer(_)
            | Message::RegisterServer2(_) => return Err(StatusCode::BadServiceUnsupported),
            _ => self.visit(request.request_header(), peer)?,
        };
        let (subscriptions, session) = (&self.subscriptions, &visit.session);
        let response = match request {
            Message::Write(it) => Box::pin(visit.write(*it)).await,
            Message::Call(it) => Box::pin(visit.call(*it)).await,
            Message::Browse(it) => Box::pin(visit.browse(*it)).await,
            Message::BrowseNext(it) => Box::pin(visit.browse_next(*it)).await,
            Message::TranslateBrowsePathsToNodeIds(it) => Box::pin(visit.translate(*it)).await,
            Message::HistoryRead(it) => Box::pin(visit.read_history(*it)).await,
            Message::HistoryUpdate(it) => Box::pin(visit.update_history(*it)).await,
            Message::CreateMonitoredItems(it) => Box::pin(visit.create_items(*it)).await,
            Message::ModifyMonitoredItems(it) => Box::pin(visit.modify_items(*it)).await,
            Message::Publish(it) => {
                let answer = subscriptions.publish(session, &it)?;
                // It may wait for long, and must keep no source and no request alive meanwhile.
                drop((visit, it));
                return answer.await.unwrap_or(Err(StatusCode::BadShutdown));
            }
            Message::Republish(it) => {
                (visit.admit(Role::Read)).and_then(|_| subscriptions.republish(session, &it))
            }
            Message::CreateSubscription(it) => subscriptions.create(session, &it),
            Message::ModifySubscription(it) => subscriptions.modify(session, &it),
            Message::SetPublishingMode(it) => subscriptions.set_publishing(session, *it),
            Message::DeleteSubscriptions(it) => subscriptions.delete(session, *it),
            Message::TransferSubscriptions(it) => {
                (visit.admit(Role::Read)).and_then(|_| subscriptions.transfer(session, *it))
            }
            Message::SetMonitoringMode(it) => subscriptions.set_monitoring(session, *it),
            Message::SetTriggering(it) => subscriptions.set_triggering(session, *it),
            Message::DeleteMonitoredItems(it) => subscriptions.delete_items(session, *it),
            other => formality(other),
        }?;
        match response.bytes().len() <= session.room {
            true => Ok(response),
            false => Err(StatusCode::BadResponseTooLarge),
        }
    }
}

impl Visit<'_> {
    /// A refusal is told for each operation of the request.
    fn admit(&self, needed: Role) -> Result<Grant<'_>, StatusCode> {
        self.services.backing.access.check(&self.token, needed)
    }

    fn reader(&self) -> Result<Reader<'_>, StatusCode> {
        let role = self.admit(Role::Read)?.role();
        Ok(Reader::new(&self.graph, &self.services.server, role))
    }
}

/// The services that clients expect, and that have nothing to do here.
fn formality(request: Message) -> Answer {
    let response_header = ResponseHeader::new_good(request.request_header());
    match request {
        Message::RegisterNodes(request) => Response::of(&RegisterNodesResponse {
            response_header,
            registered_node_ids: Some(operations(request.nodes_to_register)?),
        }),
        Message::UnregisterNodes(request) => {
            operations(request.nodes_to_unregister)?;
            Response::of(&UnregisterNodesResponse { response_header })
        }
        Message::Cancel(_) => Response::of(&CancelResponse {
            response_header,
            cancel_count: 0,
        }),
        _ => Err(StatusCode::BadServiceUnsupported),
    }
}

/// The operations of a request, if there are neither none nor too many.
pub(super) fn operations<T>(list: Option<Vec<T>>) -> Result<Vec<T>, StatusCode> {
    at_most(OPERATIONS, list)
}

fn at_most<T>(most: usize, list: Option<Vec<T>>) -> Result<Vec<T>, StatusCode> {
    let list = list.unwrap_or_default();
    check_count(list.len(), most).map(|()| list)
}

fn check_count(count: usize, most: usize) -> Result<(), StatusCode> {
    match count {
        0 => Err(StatusCode::BadNothingToDo),
        _ if count > most => Err(StatusCode::BadTooManyOperations),
        _ => Ok(()),
    }
}

/// The status of an operation that gives nothing else.
pub(super) fn status(outcome: Result<(), StatusCode>) -> StatusCode {
    outcome.err().unwrap_or(StatusCode::Good)
}
