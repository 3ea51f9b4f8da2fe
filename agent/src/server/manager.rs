//! The stack's one node manager. Every request comes through here, and passes the access check.

use std::sync::Arc;

use async_trait::async_trait;
use opcua::client::HistoryReadAction;
use opcua::types::{
    DateTime, MonitoringMode, NodeId, ReadAtTimeDetails, ReadEventDetails, ReadProcessedDetails,
    ReadRawModifiedDetails, StatusCode, TimestampsToReturn,
};
use opcua_nodes::DefaultTypeTree;
use opcua_server::CreateMonitoredItem;
use opcua_server::diagnostics::NamespaceMetadata;
use opcua_server::node_manager::{
    BrowseNode, BrowsePathItem, HistoryNode, HistoryUpdateNode, MethodCall, MonitoredItemRef,
    MonitoredItemUpdateRef, NodeManager, ReadNode, RequestContext, ServerContext, WriteNode,
};
use tokio::task::coop::consume_budget;
use uagraft_ua::limits::MESSAGE_SIZE;

use super::clients::Clients;
use super::command_log::{Action, CommandLog};
use super::graph::Graph;
use super::limits::REFERENCES_PER_ANSWER;
use super::read::{Reader, Series, data_value, least_size, to_fetch};
use super::server_object::ServerObject;
use super::subscriptions::{Owners, Subscriptions, install_filter_loader};
use super::{Backing, browse, call, history, range, write};

use crate::security::{Access, Grant, Role};
use crate::source::{Caller, Sample, Space, fetch};

pub(super) struct Manager {
    space: Space,
    access: Arc<Access>,
    clients: Arc<Clients>,
    server: Arc<ServerObject>,
    subscriptions: Arc<Subscriptions>,
    log: CommandLog,
}

impl Manager {
    pub(super) fn new(context: ServerContext, backing: Backing) -> Self {
        let Backing {
            space,
            history,
            access,
            audit,
            clients,
            ..
        } = backing;
        install_filter_loader(&context.info);
        let server = Arc::new(ServerObject {
            info: context.info,
            status: context.status,
            history,
        });
        let subscriptions = Subscriptions::new(
            space.clone(),
            Arc::clone(&access),
            Arc::clone(&server),
            Owners::new(context.subscriptions, Arc::clone(&clients)),
        );
        Self {
            log: CommandLog::new(audit, space.clone()),
            space,
            access,
            clients,
            server,
            subscriptions: Arc::new(subscriptions),
        }
    }

    pub(super) fn subscriptions(&self) -> Arc<Subscriptions> {
        Arc::clone(&self.subscriptions)
    }

    /// What is due once a second.
    pub(super) fn sweep(&self) {
        self.subscriptions.sweep();
        self.log.sweep();
    }

    /// The way from a request to the nodes.
    fn admit<'a>(
        &self,
        context: &'a RequestContext,
        needed: Role,
    ) -> Result<(Graph, Grant<'a>), StatusCode> {
        if self.clients.is_cut_off(context.session_id) {
            return Err(StatusCode::BadUserAccessDenied);
        }
        let grant = self.access.check(&context.token, needed)?;
        Ok((Graph::new(self.space.view()), grant))
    }

    async fn read_history(
        &self,
        context: &RequestContext,
        question: HistoryReadAction,
        nodes: &mut [&mut HistoryNode],
        timestamps: TimestampsToReturn,
    ) -> Result<(), StatusCode> {
        let (graph, _) = self.admit(context, Role::Read)?;
        let ours = self.server.history.get();
        history::read(&graph, ours.as_ref(), &question, nodes, timestamps).await
    }
}

#[expect(
    elided_lifetimes_in_paths,
    reason = "the trait hides that of BrowsePathItem, and we must match it"
)]
#[async_trait]
impl NodeManager for Manager {
    fn name(&self) -> &str {
        "uagraft"
    }

    fn owns_node(&self, _: &NodeId) -> bool {
        true
    }

    async fn init(&self, _: &mut DefaultTypeTree, _: ServerContext) {}

    /// The stack asks whenever a Session is activated, which is all that it tells us of Sessions.
    fn namespaces_for_user(&self, context: &RequestContext) -> Vec<NamespaceMetadata> {
        self.subscriptions.note_session(context);
        self.clients.note(context);
        let uris = self.server.namespaces(&Graph::new(self.space.view()));
        let metadata = |(namespace_uri, namespace_index)| NamespaceMetadata {
            namespace_uri,
            namespace_index,
            ..NamespaceMetadata::default()
        };
        uris.into_iter().zip(0..=u16::MAX).map(metadata).collect()
    }

    async fn browse(
        &self,
        context: &RequestContext,
        requests: &mut [BrowseNode],
    ) -> Result<(), StatusCode> {
        // The stack loses an error of BrowseNext as a whole, so each node gets its own.
        let admitted = self.admit(context, Role::Read);
        let mut room = REFERENCES_PER_ANSWER;
        for request in requests {
            let outcome = match &admitted {
                Ok((graph, _)) => browse::browse(graph, request, room),
                Err(status) => Err(*status),
            };
            request.set_status(outcome.err().unwrap_or(StatusCode::Good));
            room -= request.result_len();
            consume_budget().await;
        }
        Ok(())
    }

    async fn translate_browse_paths_to_node_ids(
        &self,
        context: &RequestContext,
        requests: &mut [&mut BrowsePathItem],
    ) -> Result<(), StatusCode> {
        let (graph, _) = self.admit(context, Role::Read)?;
        for request in requests {
            if let Err(status) = browse::translate(&graph, request) {
                request.set_status(status);
            }
            consume_budget().await;
        }
        Ok(())
    }

    async fn read(
        &self,
        context: &RequestContext,
        max_age: f64,
        timestamps: TimestampsToReturn,
        requests: &mut [&mut ReadNode],
    ) -> Result<(), StatusCode> {
        let (graph, grant) = self.admit(context, Role::Read)?;
        let reader = Reader {
            graph: &graph,
            server: &self.server,
            grant,
        };
        let targets = requests.iter().map(|request| request.node());
        let mut fetched = fetch(to_fetch(&graph, targets), max_age).await;
        let now = DateTime::now();
        let (mut series, mut size) = (Series::new(reader), 0);
        for (at, request) in requests.iter_mut().enumerate() {
            let read = || series.next(request.node()).unwrap_or_else(Sample::bad);
            let whole = fetched.remove(&at).unwrap_or_else(read);
            let sample = range::select(whole, &request.node().index_range);
            size += least_size(&sample.value);
            if size > MESSAGE_SIZE {
                return Err(StatusCode::BadResponseTooLarge);
            }
            request.set_result(data_value(sample, timestamps, now));
        }
        Ok(())
    }

    async fn write(
        &self,
        context: &RequestContext,
        requests: &mut [&mut WriteNode],
    ) -> Result<(), StatusCode> {
        let asked = requests.iter().map(|request| request.value());
        let asked = asked.map(|it| (&it.node_id, it.value.value.as_slice()));
        let entry = self
            .log
            .begin(Access::holder(&context.token), Action::Write, asked);
        match self.admit(context, Role::Write) {
            Ok((graph, grant)) => {
                write::write(&graph, requests, &caller(context, grant), grant.role()).await;
            }
            Err(status) => requests.iter_mut().for_each(|r| r.set_status(status)),
        }
        entry.end(requests.iter().map(|request| request.status()));
        Ok(())
    }

    async fn call(
        &self,
        context: &RequestContext,
        requests: &mut [&mut MethodCall],
    ) -> Result<(), StatusCode> {
        let (graph, grant) = self.admit(context, Role::Read)?;
        let needs = Vec::from_iter(requests.iter().map(|it| call::role_needed(&graph, it)));
        // Fetching files and history takes many calls, and changes nothing.
        let commands = || (0..needs.len()).filter(|&at| needs[at] > Role::Read);
        let asked = commands().map(|at| (requests[at].method_id(), requests[at].arguments()));
        let entry = self.log.begin(grant.user(), Action::Call, asked);
        let mut admitted = Vec::new();
        for (request, needed) in requests.iter_mut().zip(&needs) {
            match self.access.check(&context.token, *needed) {
                Ok(_) => admitted.push(&mut **request),
                Err(status) => request.set_status(status),
            }
        }
        let caller = caller(context, grant);
        call::call(&graph, &context.subscriptions, &mut admitted, &caller).await;
        entry.end(commands().map(|at| requests[at].status()));
        Ok(())
    }

    fn owns_server_events(&self) -> bool {
        true
    }

    async fn history_read_raw_modified(
        &self,
        context: &RequestContext,
        details: &ReadRawModifiedDetails,
        nodes: &mut [&mut HistoryNode],
        timestamps: TimestampsToReturn,
    ) -> Result<(), StatusCode> {
        let question = HistoryReadAction::ReadRawModifiedDetails(details.clone());
        self.read_history(context, question, nodes, timestamps)
            .await
    }

    async fn history_read_processed(
        &self,
        context: &RequestContext,
        details: &ReadProcessedDetails,
        nodes: &mut [&mut HistoryNode],
        timestamps: TimestampsToReturn,
    ) -> Result<(), StatusCode> {
        let question = HistoryReadAction::ReadProcessedDetails(details.clone());
        self.read_history(context, question, nodes, timestamps)
            .await
    }

    async fn history_read_at_time(
        &self,
        context: &RequestContext,
        details: &ReadAtTimeDetails,
        nodes: &mut [&mut HistoryNode],
        timestamps: TimestampsToReturn,
    ) -> Result<(), StatusCode> {
        let question = HistoryReadAction::ReadAtTimeDetails(details.clone());
        self.read_history(context, question, nodes, timestamps)
            .await
    }

    async fn history_read_events(
        &self,
        context: &RequestContext,
        details: &ReadEventDetails,
        nodes: &mut [&mut HistoryNode],
        timestamps: TimestampsToReturn,
    ) -> Result<(), StatusCode> {
        let question = HistoryReadAction::ReadEventDetails(details.clone());
        self.read_history(context, question, nodes, timestamps)
            .await
    }

    async fn history_update(
        &self,
        context: &RequestContext,
        nodes: &mut [&mut HistoryUpdateNode],
    ) -> Result<(), StatusCode> {
        let (graph, grant) = self.admit(context, Role::Write)?;
        let asked = nodes.iter().map(|it| (it.details().node_id(), &[][..]));
        let entry = self.log.begin(grant.user(), Action::ChangeHistory, asked);
        history::update(&graph, self.server.history.get().as_deref(), nodes).await;
        entry.end(nodes.iter().map(|it| it.status()));
        Ok(())
    }

    async fn create_monitored_items(
        &self,
        context: &RequestContext,
        requests: &mut [&mut CreateMonitoredItem],
    ) -> Result<(), StatusCode> {
        let (graph, grant) = self.admit(context, Role::Read)?;
        // So that an item's first value is a real one, and not word that none has come yet.
        let targets = requests.iter().map(|request| request.item_to_monitor());
        fetch(to_fetch(&graph, targets), f64::MAX).await;
        self.subscriptions
            .create(context.session_id, grant, requests);
        Ok(())
    }

    async fn modify_monitored_items(&self, _: &RequestContext, items: &[&MonitoredItemUpdateRef]) {
        self.subscriptions.modify(items);
    }

    async fn set_monitoring_mode(
        &self,
        _: &RequestContext,
        mode: MonitoringMode,
        items: &[&MonitoredItemRef],
    ) {
        self.subscriptions.set_mode(mode, items);
    }

    async fn delete_monitored_items(&self, _: &RequestContext, items: &[&MonitoredItemRef]) {
        self.subscriptions.delete(items);
    }
}

fn caller(context: &RequestContext, grant: Grant<'_>) -> Caller {
    // The stack closes a Session that times out, and may keep it for its subscriptions' sake.
    let session = Arc::downgrade(&context.session);
    let is_open = move || session.upgrade().is_some_and(|it| it.read().is_activated());
    Caller::new(context.session_id, grant.user()).present_while(is_open)
}
