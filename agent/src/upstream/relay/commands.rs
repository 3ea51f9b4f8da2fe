//! Writes and calls on their way to an upstream. Each is sent once, or not at all.

use std::sync::Arc;

use opcua::types::{
    AttributeId, CallMethodRequest, CallMethodResult, DataValue, NodeId, StatusCode, WriteValue,
};

use super::sessions::Own;
use super::{Line, Mirror};
use crate::models::uris;
use crate::source::{Caller, RemoteCall, Write};

/// The method by which a client takes an implement back after its lease has ended.
const TAKE_CONTROL: &str = "TakeControl";

pub(super) async fn write(
    mirror: &Mirror,
    writes: Vec<Write>,
    caller: &Caller,
) -> Result<Vec<StatusCode>, StatusCode> {
    let index = mirror.index();
    let ids: Vec<_> = writes.iter().map(|write| index.id(write.point)).collect();
    let implements: Vec<_> = ids.iter().map(|id| implement(mirror, (*id)?)).collect();
    let needs_own = implements.iter().any(Option::is_some);
    let (line, own) = line_for(mirror, caller, needs_own).await?;

    let prepare = |((mut write, id), implement): ((Write, Option<&NodeId>), Option<String>)| {
        if let Some((own, implement)) = own.as_ref().zip(implement) {
            own.bar.admit(implement)?;
        }
        line.outward(&mut write.value)?;
        Ok(WriteValue {
            node_id: line.theirs(id.ok_or(StatusCode::BadNodeIdUnknown)?)?,
            attribute_id: AttributeId::Value as u32,
            index_range: write.range,
            value: DataValue::value_only(write.value),
        })
    };
    let (mut statuses, mut values) = (Vec::new(), Vec::new());
    for prepared in writes.into_iter().zip(ids).zip(implements).map(prepare) {
        statuses.push(prepared.map(|value| values.push(value)).err());
    }
    let count = values.len();
    let sent = line.session.write(values).await;
    let mut sent = sent
        .unwrap_or_else(|error| vec![error.status(); count])
        .into_iter();
    let status = |refusal: Option<StatusCode>| refusal.or_else(|| sent.next());
    Ok(statuses.into_iter().filter_map(status).collect())
}

pub(super) async fn call(
    mirror: &Mirror,
    mut call: RemoteCall,
    caller: &Caller,
) -> Result<CallMethodResult, StatusCode> {
    let index = mirror.index();
    let object = index.id(call.object).ok_or(StatusCode::BadNodeIdUnknown)?;
    let path = format!("{}/{}", index.path(call.object), call.name);
    if !mirror.terms.allow_command(path.trim_start_matches('/')) {
        return Err(StatusCode::BadNotExecutable);
    }
    let (line, own) = line_for(mirror, caller, true).await?;
    let control = own.zip(implement(mirror, &call.method));
    if let Some((own, implement)) = control.as_ref().filter(|_| call.name != TAKE_CONTROL) {
        own.bar.admit(implement.clone())?;
    }
    call.inputs
        .iter_mut()
        .try_for_each(|input| line.outward(input))?;
    let request = CallMethodRequest {
        object_id: line.theirs(object)?,
        method_id: line
            .theirs(&call.method)
            .or(Err(StatusCode::BadMethodInvalid))?,
        input_arguments: Some(call.inputs),
    };
    let mut result = line
        .session
        .call(request)
        .await
        .map_err(|error| error.status())?;
    if let Some((own, implement)) = control.filter(|_| result.status_code.is_good()) {
        own.bar.pardon(implement);
    }
    for output in result.output_arguments.iter_mut().flatten() {
        // The method has run, so it must not be reported as failed.
        if let Err(status) = line.inward(output) {
            (*output, result.status_code) = (status.into(), StatusCode::Uncertain);
        }
    }
    Ok(result)
}

/// A client that has a session of its own on the upstream sends all its commands through that.
async fn line_for(
    mirror: &Mirror,
    caller: &Caller,
    needs_own: bool,
) -> Result<(Line, Option<Arc<Own>>), StatusCode> {
    let shared = mirror.line()?;
    let Some(own) = mirror.sessions.of(caller, needs_own)? else {
        return Ok((shared, None));
    };
    let session = own.session().await?;
    if session.namespaces() != shared.session.namespaces() {
        let refreshed = session.refresh_namespaces().await;
        refreshed.map_err(|_| StatusCode::BadNoCommunication)?;
        *mirror.numbers.lock() = None;
    }
    Ok((mirror.line_of(&session), Some(own)))
}

fn implement(mirror: &Mirror, id: &NodeId) -> Option<String> {
    let view = mirror.space.view();
    uris::implement(view.namespace_uri(id.namespace)?, &id.identifier).map(str::to_owned)
}
