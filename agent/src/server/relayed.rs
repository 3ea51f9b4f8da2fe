//! Calls of methods that are another server's.

use std::sync::Arc;

use opcua::types::{NodeClass, StatusCode};
use opcua_server::node_manager::MethodCall;

use super::command::in_time;
use super::graph::Graph;
use crate::source::{Caller, RemoteCall, Source};

/// None unless the object is another server's, and the method is its own or its type's. Some
/// servers run a method whatever object is named, so `writable` would not hold otherwise.
pub(super) fn call_of<'a>(
    graph: &'a Graph,
    request: &MethodCall,
) -> Option<(&'a Arc<dyn Source>, RemoteCall)> {
    let object = graph.view().node(request.object_id())?;
    let (remote, point) = object.remote()?;
    let method = graph.node(request.method_id());
    let method = method.filter(|method| method.class() == NodeClass::Method)?;
    let call = RemoteCall {
        object: point,
        method: request.method_id().clone(),
        name: method.browse_name().name.as_ref().to_owned(),
        inputs: request.arguments().to_vec(),
    };
    let mut owners = super::call::owners(graph, request.method_id());
    let is_of_type = |owner| {
        object
            .type_definition()
            .is_some_and(|it| graph.is_a(it, owner))
    };
    // Rules may have put it elsewhere.
    let was_part = || {
        let method = graph.view().node(request.method_id());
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
    calls: Vec<(RemoteCall, &mut MethodCall)>,
    caller: &Caller,
) {
    let Some(remote) = source.remote() else {
        return;
    };
    for (call, request) in calls {
        match in_time(remote.call(call, caller)).await.flatten() {
            Ok(result) => {
                let faults = result.input_argument_results.unwrap_or_default();
                if faults.iter().any(StatusCode::is_bad) {
                    request.set_argument_error(faults);
                }
                request.set_outputs(result.output_arguments.unwrap_or_default());
                request.set_status(result.status_code);
            }
            Err(status) => request.set_status(status),
        }
    }
}
