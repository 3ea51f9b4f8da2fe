//! Write: whatever can be refused is refused before a source sees it.

use std::slice;
use std::sync::Arc;

use futures::future::join_all;
use opcua::types::{
    AttributeId, ResponseHeader, StatusCode, Variant, WriteRequest, WriteResponse, WriteValue,
};
use uagraft_ua::server::Response;

use super::command::{in_time, may_command};
use super::{Answer, Visit, operations};
use crate::security::Role;
use crate::server::command_log::Action;
use crate::server::conform::{conform, lengths};
use crate::server::graph::{Graph, Served};
use crate::server::{attributes, range};
use crate::source::{BySource, Caller, NodeRef, Slice, Source, Write};

impl Visit<'_> {
    pub(super) async fn write(&self, request: WriteRequest) -> Answer {
        let mut writes = operations(request.nodes_to_write)?;
        let take = |it: &mut WriteValue| it.value.value.take().unwrap_or_default();
        let values = Vec::from_iter(writes.iter_mut().map(take));
        let nodes = writes.iter().map(|it| &it.node_id);
        let asked = nodes.zip(values.iter().map(slice::from_ref));
        let user = self.token.holder();
        let entry = self.services.log.begin(user, Action::Write, asked);
        let statuses = match self.admit(Role::Write) {
            Ok(grant) => {
                let caller = self.session.caller(user);
                write(&self.graph, &writes, values, &caller, grant.role()).await
            }
            Err(refusal) => vec![refusal; writes.len()],
        };
        entry.end(statuses.iter().copied());
        Response::of(&WriteResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results: Some(statuses),
            diagnostic_infos: None,
        })
    }
}

async fn write(
    graph: &Graph,
    writes: &[WriteValue],
    values: Vec<Variant>,
    caller: &Caller,
    role: Role,
) -> Vec<StatusCode> {
    let mut statuses = vec![StatusCode::BadInternalError; writes.len()];
    let mut accepted = BySource::new();
    for ((request, value), status) in writes.iter().zip(values).zip(&mut statuses) {
        match check(graph, request, value, role) {
            Ok((source, write)) => accepted.push(source, (write, status)),
            Err(refusal) => *status = refusal,
        }
    }
    let groups = accepted.into_groups().into_iter();
    join_all(groups.map(|(source, writes)| send(source, writes, caller))).await;
    statuses
}

async fn send(source: &Arc<dyn Source>, writes: Vec<(Write, &mut StatusCode)>, caller: &Caller) {
    let (writes, statuses): (Vec<_>, Vec<_>) = writes.into_iter().unzip();
    let outcome = in_time(source.write(writes, caller)).await;
    let outcomes = outcome.unwrap_or_else(|status| vec![status; statuses.len()]);
    for (status, outcome) in statuses.into_iter().zip(outcomes) {
        *status = outcome;
    }
}

fn check<'a>(
    graph: &'a Graph,
    request: &WriteValue,
    value: Variant,
    role: Role,
) -> Result<(&'a Arc<dyn Source>, Write), StatusCode> {
    let (node, point) = writable(graph, request)?;
    if !may_command(role, node) {
        return Err(StatusCode::BadUserAccessDenied);
    }
    // A device has nowhere to keep a status. Timestamps are passed over, as many clients send one.
    if !request.value.status().is_good() {
        return Err(StatusCode::BadWriteNotSupported);
    }

    if node.remote().is_some() {
        let mut write = Write::whole(point, value);
        write.range = request.index_range.clone();
        return Ok((node.source(), write));
    }
    if request.index_range.is_none() {
        let lengths = lengths(node.value_rank(), node.dimensions(), &value);
        let value = conform(graph, value, node.data_type(), &lengths)?;
        return Ok((node.source(), Write::whole(point, value)));
    }

    let slice = Slice::exact(&request.index_range, node.dimensions())?;
    let lengths = slice.dimensions();
    if matches!(&value, Variant::Array(array) if range::dimensions(array) != lengths) {
        return Err(StatusCode::BadIndexRangeDataMismatch);
    }
    let value = conform(graph, value, node.data_type(), &lengths)?;
    Ok((node.source(), Write::part(point, slice, value)))
}

fn writable<'a>(graph: &'a Graph, request: &WriteValue) -> Result<(NodeRef<'a>, u32), StatusCode> {
    let attribute = attributes::attribute_id(request.attribute_id)?;
    let node = graph.node(&request.node_id);
    match node.ok_or(StatusCode::BadNodeIdUnknown)? {
        node if !attributes::has_attribute(node, attribute) => {
            Err(StatusCode::BadAttributeIdInvalid)
        }
        Served::Mounted(node) if attribute == AttributeId::Value && node.is_writable() => {
            Ok((node, node.point().ok_or(StatusCode::BadNotWritable)?))
        }
        _ => Err(StatusCode::BadNotWritable),
    }
}
