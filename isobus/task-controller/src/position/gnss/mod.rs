//! The GNSS device of an OPC UA server.
//!
//! It is read again and again, and not subscribed to. A subscription is as silent at a standstill
//! as when the receiver has died, and only the source timestamp tells the two apart.

mod reading;

use std::convert::Infallible;
use std::time::Duration;

use opcua::types::{
    BrowseDirection, DataValue, Identifier, NodeId, ObjectId, ReadValueId, ReferenceDescription,
    ReferenceTypeId, StatusCode,
};
use tokio::time::sleep;
use uagraft_isobus_protocol::Name;
use uagraft_ua::client::{Client, Error, Session, describe};

use self::reading::{Reading, VARIABLES, interpret};
use super::Outlet;

const POLL: Duration = Duration::from_millis(40);
const RETRY: Duration = Duration::from_millis(500);
/// A receiver's device appears with its first message, which may be a moment after we ask.
const QUIET_SEARCH: Duration = Duration::from_secs(2);
/// How often a receiver on the implement's own bus is looked for, while another is used.
const SEARCH_AGAIN: Duration = Duration::from_secs(2);

#[derive(Debug, thiserror::Error)]
enum Problem {
    #[error("the position cannot be read: {0}")]
    Server(#[from] Error),
    #[error(
        "the server has no GNSS receiver so far; name another source with --position, or try the task with --drive"
    )]
    NoReceiver,
    #[error("the server has several GNSS receivers, and none on the implement's own bus")]
    SeveralReceivers,
}

pub(super) async fn follow(client: &Client, implement: Name, mut outlet: Outlet) -> Infallible {
    loop {
        let session = client.connected().await;
        let Err(problem) = poll(&session, implement, &mut outlet).await;
        if outlet.now() > QUIET_SEARCH {
            outlet.complain(problem);
        }
        sleep(RETRY).await;
    }
}

async fn poll(
    session: &Session,
    implement: Name,
    outlet: &mut Outlet,
) -> Result<Infallible, Problem> {
    let (mut variables, is_beside) = find(session, implement).await?;
    if !is_beside {
        variables = tokio::select! {
            Err(problem) = read(session, &variables, outlet) => return Err(problem),
            own = await_own(session, implement) => own,
        };
    }
    read(session, &variables, outlet).await
}

/// The implement's own receiver may only be later than another machine's.
async fn await_own(session: &Session, implement: Name) -> Vec<ReadValueId> {
    loop {
        sleep(SEARCH_AGAIN).await;
        if let Ok((variables, true)) = find(session, implement).await {
            return variables;
        }
    }
}

async fn read(
    session: &Session,
    variables: &[ReadValueId],
    outlet: &mut Outlet,
) -> Result<Infallible, Problem> {
    let mut last_heard = None;
    loop {
        // Of all moments at which the server may have answered, this makes a fix the oldest.
        let asked_at = outlet.now();
        let values = session.read(variables.to_vec()).await?;
        let Ok(values) = <[DataValue; VARIABLES.len()]>::try_from(values) else {
            return Err(Error::Status(StatusCode::BadUnknownResponse).into());
        };
        let [latitude, ..] = &values;
        if latitude.status() == StatusCode::BadNodeIdUnknown {
            return Err(Problem::NoReceiver);
        }
        match interpret(&values) {
            Reading::Good { fix, heard, age } if last_heard != Some(heard) => {
                last_heard = Some(heard);
                if let Some(at) = asked_at.checked_sub(age) {
                    outlet.pass(at, fix);
                }
            }
            Reading::Good { .. } | Reading::Torn => {}
            Reading::Poor(fix) => outlet.pass(asked_at, fix),
            Reading::Undated => outlet.complain("the server does not say how old its position is"),
            Reading::NotGood(status) => {
                outlet.complain(format!("the server's position is {}", describe(status)));
            }
        }
        sleep(POLL).await;
    }
}

/// The [`VARIABLES`] of the only receiver, or of the one beside the implement, and whether it is that.
async fn find(session: &Session, implement: Name) -> Result<(Vec<ReadValueId>, bool), Problem> {
    let objects = children(session, &ObjectId::ObjectsFolder.into()).await?;
    let device_set = named(&objects, "DeviceSet").next();
    let devices = children(session, device_set.ok_or(Problem::NoReceiver)?).await?;
    let receivers: Vec<&NodeId> = named(&devices, "GNSS").collect();
    let implement = Identifier::from(implement.to_string());
    let is_beside = |receiver: &&&NodeId| {
        let mut ids = devices.iter().map(|device| &device.node_id.node_id);
        ids.any(|id| id.identifier == implement && id.namespace == receiver.namespace)
    };
    let receiver = match receivers[..] {
        [] => return Err(Problem::NoReceiver),
        [only] => only,
        _ => (receivers.iter().find(is_beside)).ok_or(Problem::SeveralReceivers)?,
    };
    let parts = children(session, receiver).await?;
    let parameters = named(&parts, "ParameterSet").next();
    let parameters = children(session, parameters.ok_or(Problem::NoReceiver)?).await?;
    // A variable that is not there reads as Bad, like one that is never sent.
    let variable = |name| named(&parameters, name).next().cloned().unwrap_or_default();
    let variables = VARIABLES.map(variable).map(ReadValueId::new_value);
    Ok((variables.into(), is_beside(&&receiver)))
}

async fn children(session: &Session, node: &NodeId) -> Result<Vec<ReferenceDescription>, Error> {
    let kind = ReferenceTypeId::HierarchicalReferences;
    (session.references(node, kind, BrowseDirection::Forward)).await
}

fn named<'a>(nodes: &'a [ReferenceDescription], name: &str) -> impl Iterator<Item = &'a NodeId> {
    let nodes = nodes.iter();
    let nodes = nodes.filter(move |node| node.browse_name.name.as_ref() == name);
    nodes.map(|node| &node.node_id.node_id)
}
