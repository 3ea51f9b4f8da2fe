//! A controller as the server sees it: reads come from the image, writes go to the gateway task.

mod read;
mod write;

use std::sync::Arc;

use async_trait::async_trait;
use opcua::types::StatusCode;
use tokio::sync::mpsc;
use uagraft_process_image::Reader;

use super::gateway::Order;
use super::shared::Shared;
use crate::source::{Caller, Sample, Source, Write};

pub(super) struct ControllerSource {
    pub(super) shared: Arc<Shared>,
    pub(super) image: Reader,
    pub(super) orders: mpsc::Sender<Order>,
}

#[async_trait]
impl Source for ControllerSource {
    fn read(&self, point: u32) -> Sample {
        read::sample(&self.shared, &self.image, point)
    }

    async fn write(&self, writes: Vec<Write>, _caller: &Caller) -> Vec<StatusCode> {
        let commands = writes
            .iter()
            .map(|write| write::command(&self.shared, write));
        let (order, answer) = Order::new(commands);
        let closed = *self.shared.closed.lock();
        match closed {
            Some(status) => order.refuse(status),
            None if order.is_done() => drop(order),
            None => {
                if let Err(unsent) = self.orders.try_send(order) {
                    unsent
                        .into_inner()
                        .refuse(StatusCode::BadResourceUnavailable);
                }
            }
        }
        answer.await.expect("an order answers when it is dropped")
    }
}
