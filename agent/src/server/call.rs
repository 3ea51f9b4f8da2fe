//! Call: the methods of sources, and the two of the Server object that concern subscriptions.

use std::cmp::Ordering;
use std::sync::Arc;

use futures::future::{join, join_all};
use opcua::types::{Argument, MethodId, NodeClass, NodeId, ReferenceTypeId, StatusCode, Variant};
use opcua_server::SubscriptionCache;
use opcua_server::node_manager::MethodCall;

use super::command::{in_time, role_of};
use super::conform::{conform, lengths};
use super::graph::{Graph, Served};
use super::relayed;
use crate::security::Role;
use crate::source::{BySource, Caller, Reference, Source};

/// The role that a method demands, or none if this server does not implement it.
pub(super) fn role_for(method: Served<'_>) -> Option<Role> {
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
pub(super) fn role_needed(graph: &Graph, request: &MethodCall) -> Role {
    let is_relayed =
        (graph.view().node(request.object_id())).is_some_and(|it| it.remote().is_some());
    let method = own_method(graph, request).filter(|_| !is_relayed);
    method.and_then(role_for).unwrap_or(Role::Write)
}

pub(super) async fn call(
    graph: &Graph,
    subscriptions: &SubscriptionCache,
    requests: &mut [&mut MethodCall],
    caller: &Caller,
) {
    let (mut accepted, mut relayed) = (BySource::new(), BySource::new());
    for request in requests {
        if let Some((source, call)) = relayed::call_of(graph, request) {
            relayed.push(source, (call, &mut **request));
            continue;
        }
        match method(graph, request) {
            Ok(Served::Mounted(method)) => {
                if let Some(point) = method.point()
                    && let Some(inputs) = inputs(graph, request, method.inputs())
                {
                    accepted.push(method.source(), (point, inputs, &mut **request));
                }
            }
            Ok(Served::Standard(_)) => {
                let outcome = call_server(subscriptions, request, caller);
                finish(request, outcome);
            }
            Err(status) => request.set_status(status),
        }
    }
    let groups = accepted.into_groups().into_iter();
    let ours = join_all(groups.map(|(source, calls)| send(source, calls, caller)));
    let groups = relayed.into_groups().into_iter();
    let theirs = join_all(groups.map(|(source, calls)| relayed::call(source, calls, caller)));
    join(ours, theirs).await;
}

async fn send(
    source: &Arc<dyn Source>,
    calls: Vec<(u32, Vec<Variant>, &mut MethodCall)>,
    caller: &Caller,
) {
    for (point, inputs, request) in calls {
        let outcome = in_time(source.call(point, inputs, caller)).await;
        finish(request, outcome.flatten());
    }
}

fn method<'a>(graph: &'a Graph, request: &MethodCall) -> Result<Served<'a>, StatusCode> {
    graph
        .node(request.object_id())
        .ok_or(StatusCode::BadNodeIdUnknown)?;
    let method = own_method(graph, request).ok_or(StatusCode::BadMethodInvalid)?;
    role_for(method).ok_or(StatusCode::BadNotExecutable)?;
    Ok(method)
}

/// The object's method. A client may name it by that of the object's type.
fn own_method<'a>(graph: &'a Graph, request: &MethodCall) -> Option<Served<'a>> {
    let (object, id) = (request.object_id(), request.method_id());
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

/// The arguments if they are right. If not, the request is told what is wrong with each.
fn inputs(graph: &Graph, request: &mut MethodCall, declared: &[Argument]) -> Option<Vec<Variant>> {
    if let Err(status) = check_count(request.arguments(), declared.len()) {
        request.set_status(status);
        return None;
    }
    let check = |(value, argument): (&Variant, &Argument)| {
        let declared = argument.array_dimensions.as_deref().unwrap_or_default();
        let lengths = lengths(argument.value_rank, declared, value);
        conform(graph, value, &argument.data_type, &lengths)
    };
    let checked: Vec<_> = request
        .arguments()
        .iter()
        .zip(declared)
        .map(check)
        .collect();
    if checked.iter().any(Result::is_err) {
        let status = |result: Result<_, _>| result.err().unwrap_or(StatusCode::Good);
        request.set_argument_error(checked.into_iter().map(status).collect());
        return None;
    }
    Some(checked.into_iter().flatten().collect())
}

fn check_count(given: &[Variant], declared: usize) -> Result<(), StatusCode> {
    match given.len().cmp(&declared) {
        Ordering::Less => Err(StatusCode::BadArgumentsMissing),
        Ordering::Equal => Ok(()),
        Ordering::Greater => Err(StatusCode::BadTooManyArguments),
    }
}

fn call_server(
    subscriptions: &SubscriptionCache,
    request: &MethodCall,
    caller: &Caller,
) -> Result<Vec<Variant>, StatusCode> {
    check_count(request.arguments(), 1)?;
    let &[Variant::UInt32(id)] = request.arguments() else {
        return Err(StatusCode::BadInvalidArgument);
    };
    let unknown = StatusCode::BadSubscriptionIdInvalid;
    let own = subscriptions.get_session_subscriptions(caller.session);
    let own = own.ok_or(unknown)?;
    let mut own = own.lock();
    let subscription = own.get_mut(id).ok_or(unknown)?;
    if *request.method_id() == NodeId::from(MethodId::Server_ResendData) {
        subscription.set_resend_data();
        return Ok(Vec::new());
    }
    let items = subscription.items();
    let (ids, handles): (Vec<_>, Vec<_>) = items.map(|i| (i.id(), i.client_handle())).unzip();
    Ok(vec![ids.into(), handles.into()])
}

fn finish(request: &mut MethodCall, outcome: Result<Vec<Variant>, StatusCode>) {
    match outcome {
        Ok(outputs) => {
            request.set_outputs(outputs);
            request.set_status(StatusCode::Good);
        }
        Err(status) => request.set_status(status),
    }
}
