//! Calls of methods that are another server's.

use std::sync::Arc;

use opcua::types::{CallMethodRequest as MethodCall, CallMethodResult, NodeClass, StatusCode};

use super::call::{arguments, outcome};
use super::command::in_time;
use crate::server::graph::Graph;
use crate::source::{Caller, RemoteCall, Source};

/// None unless the object is another server's, and the method is its own or its type's. Some
/// servers run a method whatever object is named, so `writable` would not hold otherwise.
pub(super) fn call_of<'a>(
    graph: &'a Graph,
    request: &MethodCall,
) -> Option<(&'a Arc<dyn Source>, RemoteCall)> {
    let object = graph.view().node(&request.object_id)?;
    let (remote, point) = object.remote()?;
    let method = graph.node(&request.method_id);
    let method = method.filter(|method| method.class() == NodeClass::Method)?;
    let call = RemoteCall {
        object: point,
        method: request.method_id.clone(),
        name: method.browse_name().name.as_ref().to_owned(),
        inputs: arguments(request).to_vec(),
    };
    let mut owners = super::call::owners(graph, &request.method_id);
    let is_of_type = |owner| {
        object
            .type_definition()
            .is_some_and(|it| graph.is_a(it, owner))
    };
    // Rules may have put it elsewhere.
    let was_part = || {
        let method = graph.view().node(&request.method_id);
        let own = method
            .filter(|it| it.mount() == object.mount())
            .and_then(|it| it.point());
        let path = format!("{}/{}", remote.path(point), call.name);
        own.is_some_and(|own| remote.path(own) == path.trim_start_matches('/'))
    };
    let belongs = owners.any(|owner| owner == object.id() || is_of_type(owner)) || was_part();
    belongs.then(|| (object.source(), call))
}

pub(super) async fn call(
    source: &Arc<dyn Source>,
    calls: Vec<(RemoteCall, &mut CallMethodResult)>,
    caller: &Caller,
) {
    for (call, result) in calls {
        let answer = match source.remote() {
            Some(remote) => in_time(remote.call(call, caller)).await.flatten(),
            None => Err(StatusCode::BadMethodInvalid),
        };
        *result = answer.unwrap_or_else(|status| outcome(Err(status)));
        // They point into a table of texts that is not passed on.
        result.input_argument_diagnostic_infos = None;
    }
}
