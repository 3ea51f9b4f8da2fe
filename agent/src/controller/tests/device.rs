//! A controller in memory, whose faults a test can switch.

use std::collections::HashMap;
use std::future::pending;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use parking_lot::{Mutex, MutexGuard};
use tokio::time::sleep;
use uagraft_gateway_protocol::message::{ProtocolError, Refusal, Reply, Request};
use uagraft_gateway_protocol::{Items, Memory};

use crate::link::{Dial, Link, LinkError};

#[derive(Clone, Default)]
pub(super) struct Device(Arc<Mutex<State>>);

#[derive(Default)]
pub(super) struct State {
    pub(super) integers: HashMap<u32, i32>,
    pub(super) floats: HashMap<u32, f64>,
    pub(super) ailment: Option<Ailment>,
    pub(super) refuses: Option<fn(&Request) -> Option<Refusal>>,
    /// The program, which runs after every request.
    pub(super) scan: Option<fn(&mut HashMap<u32, i32>)>,
    /// How long each exchange takes.
    pub(super) delay: Duration,
    /// What each request in it adds to that.
    pub(super) delay_per_request: Duration,
    /// Every request that has arrived.
    pub(super) requests: Vec<Request>,
    pub(super) dials: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ailment {
    SwitchedOff,
    /// It carries requests out, and never answers.
    Mute,
    /// It carries requests out, and answers with noise.
    Garbled,
}

impl Device {
    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock()
    }

    pub(super) fn set(&self, index: u32, item: i32) {
        self.state().integers.insert(index, item);
    }

    pub(super) fn suffer(&self, ailment: Ailment) {
        self.state().ailment = Some(ailment);
    }

    pub(super) fn heal(&self) {
        self.state().ailment = None;
    }

    /// The integer writes that have arrived.
    pub(super) fn writes(&self) -> Vec<(u32, Vec<i32>)> {
        let as_write = |request: &Request| match request {
            Request::Write(index, Items::Integers(items)) => Some((*index, items.clone())),
            _ => None,
        };
        self.state().requests.iter().filter_map(as_write).collect()
    }
}

impl State {
    fn answer(&mut self, request: &Request) -> Reply {
        self.requests.push(request.clone());
        if let Some(refusal) = self.refuses.and_then(|refuses| refuses(request)) {
            return Reply::Refused(refusal);
        }
        let span = request.span();
        let indexes = span.start.index..span.start.index + span.count;
        let reply = match (request, span.start.memory) {
            (Request::Read(_), Memory::Integer) => Reply::Read(Items::Integers(
                indexes
                    .map(|at| *self.integers.entry(at).or_default())
                    .collect(),
            )),
            (Request::Read(_), Memory::Float) => Reply::Read(Items::Floats(
                indexes
                    .map(|at| *self.floats.entry(at).or_default())
                    .collect(),
            )),
            (Request::Write(_, Items::Integers(items)), _) => {
                self.integers.extend(indexes.zip(items.iter().copied()));
                Reply::Written
            }
            (Request::Write(_, Items::Floats(items)), _) => {
                self.floats.extend(indexes.zip(items.iter().copied()));
                Reply::Written
            }
        };
        if let Some(scan) = self.scan {
            scan(&mut self.integers);
        }
        reply
    }
}

#[async_trait]
impl Dial for Device {
    async fn dial(&self, timeout: Duration) -> Result<Box<dyn Link>, LinkError> {
        let mut state = self.state();
        state.dials += 1;
        if state.ailment == Some(Ailment::SwitchedOff) {
            return Err(io::Error::from(io::ErrorKind::ConnectionRefused).into());
        }
        Ok(Box::new(Wire {
            device: self.clone(),
            timeout,
        }))
    }
}

struct Wire {
    device: Device,
    timeout: Duration,
}

#[async_trait]
impl Link for Wire {
    async fn exchange(&mut self, requests: &[Request]) -> Result<Vec<Reply>, LinkError> {
        let (replies, ailment, delay) = {
            let mut state = self.device.state();
            if state.ailment == Some(Ailment::SwitchedOff) {
                return Err(LinkError::Closed);
            }
            let replies = requests
                .iter()
                .map(|request| state.answer(request))
                .collect();
            let work = state.delay_per_request * u32::try_from(requests.len()).unwrap();
            (replies, state.ailment, state.delay + work)
        };
        sleep(if ailment == Some(Ailment::Mute) {
            self.timeout
        } else {
            delay
        })
        .await;
        match ailment {
            None => Ok(replies),
            Some(Ailment::Garbled) => Err(ProtocolError::Unasked([0xFF; 10]).into()),
            Some(_) => Err(LinkError::Silent(self.timeout)),
        }
    }

    fn take_doorbell(&mut self) -> bool {
        false
    }

    async fn listen(&mut self) -> Result<(), LinkError> {
        pending().await
    }
}
