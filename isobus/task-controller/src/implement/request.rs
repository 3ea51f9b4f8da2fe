//! Sending a request once, and reading its answer.

use std::time::Duration;

use opcua::types::{
    AttributeId, CallMethodRequest, DataValue, NodeId, NumericRange, StatusCode, Variant,
    WriteValue,
};
use uagraft_ua::client::Session;

use super::dispatch::{Change, Request};
use super::nodes::Nodes;
use super::{Implement, Loss};
use crate::fit::{Outlet, Plan};

/// For what the server answers by itself.
const PROMPT: Duration = Duration::from_secs(1);
/// For what has to reach the implement. The agent gives up after 4.5 s, and says why.
const PATIENT: Duration = Duration::from_secs(5);
const LEASE: &str = "a sign of life";

#[derive(Debug)]
pub(super) struct Sender {
    session: Session,
    nodes: Nodes,
    outlets: Vec<Outlet>,
}

impl Sender {
    pub(super) fn new(implement: &Implement, plan: &Plan) -> Self {
        Self {
            session: implement.session.within(PATIENT),
            nodes: implement.nodes.clone(),
            outlets: plan.outlets.clone(),
        }
    }

    pub(super) async fn take_control(&self) -> Result<(), Loss> {
        let take = method(&self.nodes.view, &self.nodes.lease.take, Vec::new());
        match call(&self.session, take, LEASE).await {
            Err(Loss::Refused(_, status)) => Err(Loss::NotGranted(status)),
            answer => answer,
        }
    }

    /// The server switches the sections off.
    pub(super) async fn release_control(&self) -> Result<(), Loss> {
        let release = method(&self.nodes.view, &self.nodes.lease.release, Vec::new());
        call(&self.session.within(PROMPT), release, LEASE).await
    }

    pub(super) async fn send(&self, request: Request) -> Result<(), Loss> {
        match request {
            Request::Keep => {
                let keep = method(&self.nodes.view, &self.nodes.lease.keep, Vec::new());
                call(&self.session.within(PROMPT), keep, LEASE).await
            }
            Request::Write(changes, speed) => self.write(changes, speed).await,
            Request::Switch(at, states) => {
                let what = format!("the switching of Boom{}", at + 1);
                let boom = &self.nodes.booms[at];
                let Some(set_sections) = &boom.set_sections else {
                    return Err(Loss::Refused(what, StatusCode::BadNotSupported));
                };
                let switch = method(&boom.object, set_sections, vec![states.into()]);
                call(&self.session, switch, &what).await
            }
        }
    }

    async fn write(&self, changes: Vec<Change>, speed: Option<f64>) -> Result<(), Loss> {
        let mut writes: Vec<WriteValue> = changes.iter().map(|it| self.rates(it)).collect();
        let speed = self.nodes.ground_speed.as_ref().zip(speed);
        writes.extend(speed.map(|(node, speed)| write(node, NumericRange::None, speed.into())));
        let statuses = self.session.write(writes).await;
        let statuses = statuses.map_err(|error| Loss::of(error, "the rates"))?;
        let Some(at) = statuses.iter().position(|status| !status.is_good()) else {
            return Ok(());
        };
        let what = match changes.get(at) {
            Some(change) => self.outlets[change.outlet].show(&change.rates),
            None => "the ground speed".to_owned(),
        };
        Err(Loss::Refused(what, statuses[at]))
    }

    fn rates(&self, change: &Change) -> WriteValue {
        let outlet = &self.outlets[change.outlet];
        let nodes = self.nodes.rate(outlet.place);
        if !nodes.is_array {
            return write(&nodes.setpoint, NumericRange::None, change.rates[0].into());
        }
        let index = |channel: usize| u32::try_from(change.first + channel).unwrap_or(u32::MAX);
        let range = match change.rates.len() {
            all if all == outlet.channels => NumericRange::None,
            1 => NumericRange::Index(index(0)),
            some => NumericRange::Range(index(0), index(some - 1)),
        };
        write(&nodes.setpoint, range, change.rates.clone().into())
    }
}

pub(super) fn method(object: &NodeId, method: &NodeId, inputs: Vec<Variant>) -> CallMethodRequest {
    CallMethodRequest {
        object_id: object.clone(),
        method_id: method.clone(),
        input_arguments: Some(inputs),
    }
}

async fn call(session: &Session, method: CallMethodRequest, what: &str) -> Result<(), Loss> {
    let result = session.call(method).await;
    match result.map_err(|error| Loss::of(error, what))?.status_code {
        status if status.is_good() => Ok(()),
        status => Err(Loss::Refused(what.to_owned(), status)),
    }
}

fn write(node: &NodeId, index_range: NumericRange, value: Variant) -> WriteValue {
    WriteValue {
        node_id: node.clone(),
        attribute_id: AttributeId::Value as u32,
        index_range,
        value: DataValue::value_only(value),
    }
}
