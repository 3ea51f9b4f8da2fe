//! Write: whatever can be refused is refused before a source sees it.

use std::sync::Arc;

use futures::future::join_all;
use opcua::types::{AttributeId, StatusCode, Variant};
use opcua_server::node_manager::{ParsedWriteValue, WriteNode};

use super::command::{in_time, may_command};
use super::conform::{conform, lengths};
use super::graph::{Graph, Served};
use super::{range, read};
use crate::security::Role;
use crate::source::{BySource, Caller, NodeRef, Slice, Source, Write};

pub(super) async fn write(
    graph: &Graph,
    requests: &mut [&mut WriteNode],
    caller: &Caller,
    role: Role,
) {
    let mut accepted = BySource::new();
    for request in requests {
        match check(graph, request.value(), role) {
            Ok((source, write)) => accepted.push(source, (write, &mut **request)),
            Err(status) => request.set_status(status),
        }
    }
    let groups = accepted.into_groups().into_iter();
    join_all(groups.map(|(source, writes)| send(source, writes, caller))).await;
}

async fn send(source: &Arc<dyn Source>, writes: Vec<(Write, &mut WriteNode)>, caller: &Caller) {
    let (writes, requests): (Vec<_>, Vec<_>) = writes.into_iter().unzip();
    let outcome = in_time(source.write(writes, caller)).await;
    for (at, request) in requests.into_iter().enumerate() {
        request.set_status(match &outcome {
            Ok(statuses) => *statuses.get(at).unwrap_or(&StatusCode::BadInternalError),
            Err(status) => *status,
        });
    }
}

fn check<'a>(
    graph: &'a Graph,
    request: &ParsedWriteValue,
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
    let value = request.value.value.as_ref().unwrap_or(&Variant::Empty);
    if node.remote().is_some() {
        let mut write = Write::whole(point, value.clone());
        write.range = request.index_range.clone();
        return Ok((node.source(), write));
    }
    if request.index_range.is_none() {
        let lengths = lengths(node.value_rank(), node.dimensions(), value);
        let value = conform(graph, value, node.data_type(), &lengths)?;
        return Ok((node.source(), Write::whole(point, value)));
    }

    let slice = Slice::exact(&request.index_range, node.dimensions())?;
    let lengths = slice.dimensions();
    if matches!(value, Variant::Array(array) if range::dimensions(array) != lengths) {
        return Err(StatusCode::BadIndexRangeDataMismatch);
    }
    let value = conform(graph, value, node.data_type(), &lengths)?;
    Ok((node.source(), Write::part(point, slice, value)))
}

fn writable<'a>(
    graph: &'a Graph,
    request: &ParsedWriteValue,
) -> Result<(NodeRef<'a>, u32), StatusCode> {
    let node = graph.node(&request.node_id);
    match node.ok_or(StatusCode::BadNodeIdUnknown)? {
        node if !read::has_attribute(node, request.attribute_id) => {
            Err(StatusCode::BadAttributeIdInvalid)
        }
        Served::Mounted(node)
            if request.attribute_id == AttributeId::Value && node.is_writable() =>
        {
            Ok((node, node.point().ok_or(StatusCode::BadNotWritable)?))
        }
        _ => Err(StatusCode::BadNotWritable),
    }
}
