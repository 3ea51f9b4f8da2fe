//! Call: the methods of sources, and the two of the Server object that concern subscriptions.

use std::cmp::Ordering;
use std::sync::Arc;

use futures::future::{join, join_all};
use opcua::types::{
    Argument, CallMethodRequest as MethodCall, CallMethodResult, CallRequest, CallResponse,
    MethodId, NodeClass, NodeId, ReferenceTypeId, ResponseHeader, StatusCode, Variant,
};
use uagraft_ua::server::Response;

use super::command::{in_time, role_of};
use super::{Answer, Visit, operations, relayed, status};
use crate::security::Role;
use crate::server::command_log::Action;
use crate::server::conform::{conform, lengths};
use crate::server::graph::{Graph, Served};
use crate::source::{BySource, Caller, NodeRef, Reference, Source};

impl Visit<'_> {
    pub(super) async fn call(&self, request: CallRequest) -> Answer {
        let calls = operations(request.methods_to_call)?;
        let needs = Vec::from_iter(calls.iter().map(|it| role_needed(&self.graph, it)));
        // Fetching files and history takes many calls, and changes nothing.
        let commands = || (0..needs.len()).filter(|&at| needs[at] > Role::Read);
        let asked = commands().map(|at| (&calls[at].method_id, arguments(&calls[at])));
        let entry = (self.services.log).begin(self.token.holder(), Action::Call, asked);
        let results = self.run(&calls, &needs).await;
        entry.end(commands().map(|at| results[at].status_code));
        Response::of(&CallResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results: Some(results),
            diagnostic_infos: None,
        })
    }

    async fn run(&self, calls: &[MethodCall], needs: &[Role]) -> Vec<CallMethodResult> {
        let (graph, caller) = (&self.graph, &self.session.caller(self.token.holder()));
        let most = needs.iter().copied().max().unwrap_or(Role::Read);
        let grant = self.admit(most).or_else(|_| self.admit(Role::Read));
        let mut results = vec![outcome(Err(StatusCode::BadUserAccessDenied)); calls.len()];
        let (mut accepted, mut relayed) = (BySource::new(), BySource::new());
        for ((request, &needed), result) in calls.iter().zip(needs).zip(&mut results) {
            if !grant.is_ok_and(|grant| grant.role() >= needed) {
                continue;
            }
            if let Some((source, call)) = relayed::call_of(graph, request) {
                relayed.push(source, (call, result));
                continue;
            }
            match method(graph, request) {
                Ok(Served::Mounted(method)) => match checked(graph, request, method) {
                    Ok((point, inputs)) => accepted.push(method.source(), (point, inputs, result)),
                    Err(refusal) => *result = refusal,
                },
                Ok(Served::Standard(_)) => *result = outcome(self.call_server(request)),
                Err(refusal) => *result = outcome(Err(refusal)),
            }
        }
        let groups = accepted.into_groups().into_iter();
        let ours = join_all(groups.map(|(source, calls)| send(source, calls, caller)));
        let groups = relayed.into_groups().into_iter();
        let theirs = join_all(groups.map(|(source, calls)| relayed::call(source, calls, caller)));
        join(ours, theirs).await;
        results
    }

    fn call_server(&self, request: &MethodCall) -> Result<Vec<Variant>, StatusCode> {
        check_count(arguments(request), 1)?;
        let &[Variant::UInt32(id)] = arguments(request) else {
            return Err(StatusCode::BadInvalidArgument);
        };
        let subscriptions = &self.services.subscriptions;
        if request.method_id == NodeId::from(MethodId::Server_ResendData) {
            return subscriptions.resend(&self.session, id).map(|()| Vec::new());
        }
        let (ids, handles) = subscriptions.handles(&self.session, id)?;
        Ok(vec![ids.into(), handles.into()])
    }
}

/// The role that a method demands, or none if this server does not implement it.
pub(in crate::server) fn role_for(method: Served<'_>) -> Option<Role> {
    match method {
        Served::Mounted(node) => role_of(node.callers()),
        // Both only look at the caller's own subscriptions.
        Served::Standard(node) => match node.id().as_method_id() {
            Ok(MethodId::Server_GetMonitoredItems | MethodId::Server_ResendData) => {
                Some(Role::Read)
            }
            _ => None,
        },
    }
}

/// The role that a request demands. Whatever goes to another server is a command.
fn role_needed(graph: &Graph, request: &MethodCall) -> Role {
    let is_relayed =
        (graph.view().node(&request.object_id)).is_some_and(|it| it.remote().is_some());
    let method = own_method(graph, request).filter(|_| !is_relayed);
    method.and_then(role_for).unwrap_or(Role::Write)
}

async fn send(
    source: &Arc<dyn Source>,
    calls: Vec<(u32, Vec<Variant>, &mut CallMethodResult)>,
    caller: &Caller,
) {
    for (point, inputs, result) in calls {
        *result = outcome(in_time(source.call(point, inputs, caller)).await.flatten());
    }
}

fn method<'a>(graph: &'a Graph, request: &MethodCall) -> Result<Served<'a>, StatusCode> {
    graph
        .node(&request.object_id)
        .ok_or(StatusCode::BadNodeIdUnknown)?;
    let method = own_method(graph, request).ok_or(StatusCode::BadMethodInvalid)?;
    role_for(method).ok_or(StatusCode::BadNotExecutable)?;
    Ok(method)
}

/// The object's method. A client may name it by that of the object's type.
fn own_method<'a>(graph: &'a Graph, request: &MethodCall) -> Option<Served<'a>> {
    let (object, id) = (&request.object_id, &request.method_id);
    let named = graph
        .node(id)
        .filter(|node| node.class() == NodeClass::Method)?;
    if owners(graph, id).any(|owner| owner == object) {
        return Some(named);
    }
    let kind = graph.node(object)?.type_definition()?;
    owners(graph, id).find(|owner| graph.is_a(kind, owner))?;
    let parts = graph
        .references(object)
        .filter(|it| it.is_forward && is_part(graph, it));
    let mut parts = parts.filter_map(|part| graph.node(part.target));
    parts.find(|part| part.class() == NodeClass::Method && part.is_named(&named.browse_name()))
}

/// The objects and types that have a method as a component.
pub(super) fn owners<'a>(graph: &'a Graph, method: &'a NodeId) -> impl Iterator<Item = &'a NodeId> {
    let links = graph.references(method);
    links
        .filter(|it| !it.is_forward && is_part(graph, it))
        .map(|it| it.target)
}

fn is_part(graph: &Graph, link: &Reference<'_>) -> bool {
    graph.is_a(link.kind, &ReferenceTypeId::HasComponent.into())
}

/// The method's point and its arguments. If they are not right, what is wrong with each.
fn checked(
    graph: &Graph,
    request: &MethodCall,
    method: NodeRef<'_>,
) -> Result<(u32, Vec<Variant>), CallMethodResult> {
    let (given, declared) = (arguments(request), method.inputs());
    let point = check_count(given, declared.len())
        .and(method.point().ok_or(StatusCode::BadMethodInvalid))
        .map_err(|refusal| outcome(Err(refusal)))?;
    let check = |(value, argument): (&Variant, &Argument)| {
        let declared = argument.array_dimensions.as_deref().unwrap_or_default();
        let lengths = lengths(argument.value_rank, declared, value);
        conform(graph, value.clone(), &argument.data_type, &lengths)
    };
    let checked = Vec::from_iter(given.iter().zip(declared).map(check));
    if checked.iter().all(Result::is_ok) {
        return Ok((point, checked.into_iter().flatten().collect()));
    }
    let statuses = checked.into_iter().map(|it| status(it.map(drop)));
    Err(CallMethodResult {
        input_argument_results: Some(statuses.collect()),
        ..outcome(Err(StatusCode::BadInvalidArgument))
    })
}

pub(super) fn arguments(request: &MethodCall) -> &[Variant] {
    request.input_arguments.as_deref().unwrap_or_default()
}

fn check_count(given: &[Variant], declared: usize) -> Result<(), StatusCode> {
    match given.len().cmp(&declared) {
        Ordering::Less => Err(StatusCode::BadArgumentsMissing),
        Ordering::Equal => Ok(()),
        Ordering::Greater => Err(StatusCode::BadTooManyArguments),
    }
}

pub(super) fn outcome(outputs: Result<Vec<Variant>, StatusCode>) -> CallMethodResult {
    CallMethodResult {
        status_code: outputs.as_ref().err().copied().unwrap_or(StatusCode::Good),
        output_arguments: outputs.ok(),
        ..CallMethodResult::default()
    }
}
