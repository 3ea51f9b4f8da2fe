//! A controller as the server sees it: reads come from the image, writes go to the gateway task.

mod read;
mod write;

use std::sync::Arc;

use async_trait::async_trait;
use opcua::types::StatusCode;
use tokio::sync::mpsc;
use tokio::time::Instant;
use uagraft_process_image::Reader;

use super::Variables;
use super::gateway::{Command, Order};
use super::shared::Shared;
use crate::source::{Caller, Sample, Source, Sweep, Write};

pub(super) struct ControllerSource {
    pub(super) variables: Arc<Variables>,
    /// In the order of their variables.
    pub(super) units: Vec<UnitSource>,
}

pub(super) struct UnitSource {
    pub(super) shared: Arc<Shared>,
    pub(super) image: Reader,
    pub(super) orders: mpsc::Sender<Box<Order>>,
}

/// What a variable's point stands for.
struct Target {
    unit: usize,
    cell: usize,
    element: Option<u32>,
}

impl ControllerSource {
    /// None for the point of a status node.
    fn target(&self, point: u32) -> Option<Target> {
        if point >= self.variables.end_of_points() {
            return None;
        }
        let (index, element) = self.variables.locate(point);
        let units = self.variables.units();
        let unit = units.partition_point(|unit| unit.variables.end <= index);
        Some(Target {
            unit,
            cell: index - units[unit].variables.start,
            element,
        })
    }

    fn command(&self, write: &Write) -> Result<Command, StatusCode> {
        let target = self.target(write.point).ok_or(StatusCode::BadNotWritable)?;
        let shared = &self.units[target.unit].shared;
        write::command(shared, target.cell, target.element, write)
    }

    fn unit_of(&self, write: &Write) -> usize {
        self.target(write.point).map_or(0, |target| target.unit)
    }
}

#[async_trait]
impl Source for ControllerSource {
    fn read(&self, point: u32) -> Sample {
        self.read_in(point, &mut Sweep::new())
    }

    fn read_in(&self, point: u32, sweep: &mut Sweep) -> Sample {
        if let Some(target) = self.target(point) {
            let unit = &self.units[target.unit];
            return read::sample(
                &unit.shared,
                &unit.image,
                target.cell,
                target.element,
                sweep,
            );
        }
        let mut statuses = self.units.iter().map(|unit| &unit.shared.status);
        match statuses.find(|status| status.points().contains(&point)) {
            Some(status) => status.sample(point),
            None => Sample::bad(StatusCode::BadNodeIdUnknown),
        }
    }

    /// The writes keep their order also where they go to several units.
    async fn write(&self, writes: Vec<Write>, _caller: &Caller) -> Vec<StatusCode> {
        let mut statuses = Vec::with_capacity(writes.len());
        for run in writes.chunk_by(|one, next| self.unit_of(one) == self.unit_of(next)) {
            let commands = run.iter().map(|write| self.command(write));
            let unit = &self.units[self.unit_of(&run[0])];
            let is_in_doubt = statuses.iter().any(Order::is_unknown_outcome);
            let (order, answer) = Order::new(commands);
            let _waiting = unit.shared.urgency.claim();
            match is_in_doubt {
                true => order.refuse(StatusCode::BadNoCommunication),
                false => unit.place(order),
            }
            statuses.extend(answer.await.expect("an order answers when it is dropped"));
        }
        statuses
    }

    async fn catch_up(&self, point: u32, since: Instant) {
        if let Some(target) = self.target(point) {
            let mut known = self.units[target.unit].shared.known_since.subscribe();
            // It cannot fail, as we hold the sender.
            let _ = known.wait_for(|known| *known > since).await;
        }
    }

    fn watch(&self, point: u32, watched: bool) {
        if let Some(Target { unit, cell, .. }) = self.target(point) {
            self.units[unit].shared.watched.lock().note(cell, watched);
        }
    }
}

impl UnitSource {
    fn place(&self, order: Order) {
        let closed = *self.shared.closed.lock();
        match closed {
            Some(status) => order.refuse(status),
            None if order.is_done() => drop(order),
            None => {
                if let Err(unsent) = self.orders.try_send(Box::new(order)) {
                    unsent
                        .into_inner()
                        .refuse(StatusCode::BadResourceUnavailable);
                }
            }
        }
    }
}
