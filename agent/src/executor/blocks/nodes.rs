//! UA_NamespaceGetIndexList, UA_NodeGetHandleList and UA_NodeReleaseHandleList.

use opcua::types::{ByteString, Identifier, NodeId, StatusCode};
use uagraft_plc_contract::blocks::error_id;
use uagraft_plc_contract::blocks::types::IDENTIFIER_TYPE;
use uagraft_ua::client::Session;
use uagraft_ua::printable;

use crate::executor::argument::Argument;
use crate::executor::fault::Fault;
use crate::executor::job::Job;
use crate::executor::results::Results;

pub(super) async fn namespace_indexes(job: &Job, results: &mut Results<'_>) -> Result<(), Fault> {
    let session = job.session()?;
    let count = results.count()?;
    learn_namespaces(job, &session).await?;

    let mut handles = job.handles();
    let namespaces = &mut handles.connection(job.connection())?.namespaces;
    for index in 0..count {
        let uri = job.argument("NamespaceUris").element(index).text();
        let found = uri.and_then(|uri| {
            let on_server = session.namespace_index(&uri);
            on_server
                .and_then(|_| namespaces.index(&uri))
                .ok_or_else(|| no_namespace(&uri))
        });
        if let Some(namespace) = results.check(index, found) {
            results.set_element("NamespaceIndexes", index, namespace);
        }
    }
    Ok(())
}

/// Asks the server nothing: a node that does not exist shows when it is used.
pub(super) fn get_handles(job: &Job, results: &mut Results<'_>) -> Result<(), Fault> {
    let mut handles = job.handles();
    let connection = handles.connection(job.connection())?;
    for index in 0..results.count()? {
        let node = node_id(job.argument("NodeIDs").element(index));
        let handle = node.and_then(|node| connection.add_node(job.origin(), node));
        if let Some(handle) = results.check(index, handle) {
            results.set_element("NodeHdls", index, handle);
        }
    }
    Ok(())
}

pub(super) fn release_handles(job: &Job, results: &mut Results<'_>) -> Result<(), Fault> {
    let mut handles = job.handles();
    let connection = handles.connection(job.connection())?;
    for index in 0..results.count()? {
        let handle = job.argument("NodeHdls").element(index).handle();
        results.check(index, connection.remove_node(handle));
    }
    Ok(())
}

/// What the first `count` of NodeHdls are called in this session.
pub(super) async fn resolve(
    job: &Job,
    session: &Session,
    count: usize,
) -> Result<Vec<Result<NodeId, Fault>>, Fault> {
    let mut nodes = look_up(job, session, count)?;
    // The server may have added the namespace since we last asked.
    if nodes.contains(&Ok(None)) {
        learn_namespaces(job, session).await?;
        nodes = look_up(job, session, count)?;
    }
    let unknown = || {
        let why = "the server lacks the node's namespace";
        Fault::new(StatusCode::BadNodeIdUnknown.bits(), why)
    };
    let nodes = nodes.into_iter().map(|node| node?.ok_or_else(unknown));
    Ok(nodes.collect())
}

/// None for a node whose namespace is not known.
fn look_up(
    job: &Job,
    session: &Session,
    count: usize,
) -> Result<Vec<Result<Option<NodeId>, Fault>>, Fault> {
    let mut handles = job.handles();
    let connection = handles.connection(job.connection())?;
    let list = job.argument("NodeHdls");
    let find = |index| {
        let node = connection.node(list.element(index).handle())?.id.clone();
        let stable = connection.namespaces.stable_id(&node);
        Ok(stable.and_then(|stable| session.node_id(&stable)))
    };
    Ok((0..count).map(find).collect())
}

async fn learn_namespaces(job: &Job, session: &Session) -> Result<(), Fault> {
    session.refresh_namespaces().await?;
    let mut handles = job.handles();
    let connection = handles.connection(job.connection())?;
    connection.namespaces.learn(session.namespaces());
    Ok(())
}

/// A UANodeID, with the program's namespace index.
fn node_id(node: Argument<'_>) -> Result<NodeId, Fault> {
    let text = node.member("Identifier").text()?;
    let kind = node.member("IdentifierType").name_in(&IDENTIFIER_TYPE)?;
    let identifier = identifier(kind, &text).ok_or_else(|| {
        let why = format!("'{}' is no {kind} identifier", printable(&text));
        Fault::new(StatusCode::BadNodeIdInvalid.bits(), why)
    })?;
    Ok(NodeId {
        namespace: node.member("NamespaceIndex").number()?,
        identifier,
    })
}

fn identifier(kind: &str, text: &str) -> Option<Identifier> {
    match kind {
        _ if text.is_empty() => None,
        "GUID" => text.parse().ok().map(Identifier::Guid),
        "Opaque" => ByteString::from_base64(text).map(Identifier::ByteString),
        "Numeric" if text.bytes().all(|digit| digit.is_ascii_digit()) => {
            text.parse().ok().map(Identifier::Numeric)
        }
        // Numeric is also what a program gets that leaves the type out.
        _ => Some(text.into()),
    }
}

fn no_namespace(uri: &str) -> Fault {
    let why = format!("the server has no namespace '{}'", printable(uri));
    Fault::new(error_id::NS_NOT_FOUND, why)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_identifier_is_read_by_its_type() {
        let guid = "72962b91-fa75-4ae6-8d28-b404dc7daf63";
        let cases = [
            ("Numeric", "2258", Some("i=2258".to_owned())),
            ("Numeric", "Demo.Level", Some("s=Demo.Level".to_owned())),
            ("Numeric", "4294967296", None),
            ("String", "2258", Some("s=2258".to_owned())),
            ("String", "", None),
            ("GUID", guid, Some(format!("g={guid}"))),
            ("GUID", "Level", None),
            ("Opaque", "AQID", Some("b=AQID".to_owned())),
            ("Opaque", "A?", None),
        ];
        for (kind, text, expected) in cases {
            let found = identifier(kind, text).map(|identifier| identifier.to_string());
            assert_eq!(found, expected, "{kind} {text}");
        }
    }
}
