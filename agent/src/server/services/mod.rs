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

use opcua::core::RequestMessage as Request;
use opcua::types::{
    CancelResponse, RegisterNodesResponse, ResponseHeader, StatusCode, UnregisterNodesResponse,
};
use uagraft_ua::limits::OPERATIONS;
use uagraft_ua::server::{Host, Peer, Response, Service};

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

    fn visit(&self, request: &Request, peer: &Peer) -> Result<Visit<'_>, StatusCode> {
        let secret = &request.request_header().authentication_token;
        let session = self.backing.sessions.find(secret)?;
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
        let visit = match request {
            Request::GetEndpoints(it) => return self.endpoints(&it),
            Request::FindServers(it) => return self.servers(&it),
            Request::CreateSession(it) => return Box::pin(self.create_session(*it, peer)).await,
            Request::ActivateSession(it) => {
                return Box::pin(self.activate_session(*it, peer)).await;
            }
            Request::CloseSession(it) => return self.close_session(&it, peer),
            Request::FindServersOnNetwork(_)
            | Request::RegisterServer(_)
            | Request::RegisterServer2(_) => return Err(StatusCode::BadServiceUnsupported),
            _ => self.visit(&request, peer)?,
        };
        let (subscriptions, session) = (&self.subscriptions, &visit.session);
        let response = match request {
            Request::Read(it) => visit.read(it).await,
            Request::Write(it) => Box::pin(visit.write(*it)).await,
            Request::Call(it) => Box::pin(visit.call(*it)).await,
            Request::Browse(it) => Box::pin(visit.browse(*it)).await,
            Request::BrowseNext(it) => Box::pin(visit.browse_next(*it)).await,
            Request::TranslateBrowsePathsToNodeIds(it) => Box::pin(visit.translate(*it)).await,
            Request::HistoryRead(it) => Box::pin(visit.read_history(*it)).await,
            Request::HistoryUpdate(it) => Box::pin(visit.update_history(*it)).await,
            Request::CreateMonitoredItems(it) => Box::pin(visit.create_items(*it)).await,
            Request::ModifyMonitoredItems(it) => Box::pin(visit.modify_items(*it)).await,
            Request::Publish(it) => {
                let answer = subscriptions.publish(session, &it)?;
                // It may wait for long, and must keep no source and no request alive meanwhile.
                drop((visit, it));
                return answer.await.unwrap_or(Err(StatusCode::BadShutdown));
            }
            Request::Republish(it) => {
                (visit.admit(Role::Read)).and_then(|_| subscriptions.republish(session, &it))
            }
            Request::CreateSubscription(it) => subscriptions.create(session, &it),
            Request::ModifySubscription(it) => subscriptions.modify(session, &it),
            Request::SetPublishingMode(it) => subscriptions.set_publishing(session, *it),
            Request::DeleteSubscriptions(it) => subscriptions.delete(session, *it),
            Request::TransferSubscriptions(it) => {
                (visit.admit(Role::Read)).and_then(|_| subscriptions.transfer(session, *it))
            }
            Request::SetMonitoringMode(it) => subscriptions.set_monitoring(session, *it),
            Request::SetTriggering(it) => subscriptions.set_triggering(session, *it),
            Request::DeleteMonitoredItems(it) => subscriptions.delete_items(session, *it),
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
fn formality(request: Request) -> Answer {
    let response_header = ResponseHeader::new_good(request.request_header());
    match request {
        Request::RegisterNodes(request) => Response::of(&RegisterNodesResponse {
            response_header,
            registered_node_ids: Some(operations(request.nodes_to_register)?),
        }),
        Request::UnregisterNodes(request) => {
            operations(request.nodes_to_unregister)?;
            Response::of(&UnregisterNodesResponse { response_header })
        }
        Request::Cancel(_) => Response::of(&CancelResponse {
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
    match list.unwrap_or_default() {
        list if list.is_empty() => Err(StatusCode::BadNothingToDo),
        list if list.len() > most => Err(StatusCode::BadTooManyOperations),
        list => Ok(list),
    }
}

/// The status of an operation that gives nothing else.
pub(super) fn status(outcome: Result<(), StatusCode>) -> StatusCode {
    outcome.err().unwrap_or(StatusCode::Good)
}
