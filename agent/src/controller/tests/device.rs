//! A controller in memory, whose faults a test can switch.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use parking_lot::{Mutex, MutexGuard};
use tokio::time::sleep;
use uagraft_gateway_protocol::message::{Refusal, Reply, Request};
use uagraft_gateway_protocol::{Items, Memory};

use uagraft_modbus::{Address, Table};

use super::TIMEOUT;
use crate::link::{self, Dial, Exception, Link, LinkError, Priority, TableRequest};

#[derive(Clone, Default)]
pub(super) struct Device(Arc<Mutex<State>>);

#[derive(Default)]
pub(super) struct State {
    pub(super) integers: HashMap<u32, i32>,
    pub(super) floats: HashMap<u32, f64>,
    /// The entries of the Modbus tables.
    pub(super) entries: HashMap<Address, u16>,
    pub(super) ailment: Option<Ailment>,
    pub(super) refuses: Option<fn(&Request) -> Option<Refusal>>,
    pub(super) objects: Option<fn(&TableRequest) -> Option<Exception>>,
    /// The program, which runs after every request.
    pub(super) scan: Option<fn(&mut HashMap<u32, i32>)>,
    /// How long each exchange takes.
    pub(super) delay: Duration,
    /// What each request in it adds to that.
    pub(super) delay_per_request: Duration,
    /// What the link charges for each request, as on CAN, and what it is yet to tell of that.
    pub(super) charge_per_request: Duration,
    charge: Duration,
    /// Every request that has arrived.
    pub(super) requests: Vec<Request>,
    pub(super) table_requests: Vec<TableRequest>,
    pub(super) dials: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ailment {
    SwitchedOff,
    /// It carries requests out, and never answers.
    Mute,
    /// It carries requests out, and answers with noise.
    Garbled,
    /// The link fails before anything is sent.
    Unplugged,
}

impl Device {
    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock()
    }

    pub(super) fn set(&self, index: u32, item: i32) {
        self.state().integers.insert(index, item);
    }

    /// Sets entries, from this reference on.
    pub(super) fn load(&self, reference: &str, entries: &[u16]) {
        let first: Address = reference.parse().unwrap();
        let addresses = addresses(first.table, first.offset);
        self.state()
            .entries
            .extend(addresses.zip(entries.iter().copied()));
    }

    /// The table requests that have arrived since this was last asked, as text.
    pub(super) fn take_table_requests(&self) -> Vec<String> {
        let text = |request: TableRequest| match request {
            TableRequest::Read(span) => format!("read {span}"),
            TableRequest::Write(address, entries) => format!("write {address} {entries:04X?}"),
            TableRequest::Change { offset, mask, bits } => {
                format!("change {} {mask:04X} {bits:04X}", Address::holding(offset))
            }
        };
        self.state().table_requests.drain(..).map(text).collect()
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

fn addresses(table: Table, first: u16) -> impl Iterator<Item = Address> {
    (first..=u16::MAX).map(move |offset| Address { table, offset })
}

impl State {
    fn answer(&mut self, request: &link::Request) -> link::Reply {
        self.charge += self.charge_per_request;
        match request {
            link::Request::Memory(request) => self.answer_in_memory(request).into(),
            link::Request::Table(request) => self.answer_in_table(request),
        }
    }

    fn answer_in_table(&mut self, request: &TableRequest) -> link::Reply {
        self.table_requests.push(request.clone());
        if let Some(exception) = self.objects.and_then(|objects| objects(request)) {
            return link::Reply::Refused(link::Refusal::Exception(exception));
        }
        match request {
            TableRequest::Read(span) => {
                let asked =
                    addresses(span.start.table, span.start.offset).take(span.count as usize);
                let entries = asked.map(|at| *self.entries.entry(at).or_default());
                return link::Reply::Entries(entries.collect());
            }
            TableRequest::Write(first, entries) => {
                let addresses = addresses(first.table, first.offset);
                self.entries.extend(addresses.zip(entries.iter().copied()));
            }
            TableRequest::Change { offset, mask, bits } => {
                let register = self.entries.entry(Address::holding(*offset)).or_default();
                *register = *register & !mask | bits & mask;
            }
        }
        link::Reply::Written
    }

    fn answer_in_memory(&mut self, request: &Request) -> Reply {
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
    async fn dial(&self) -> Result<Box<dyn Link>, LinkError> {
        let mut state = self.state();
        state.dials += 1;
        if state.ailment == Some(Ailment::SwitchedOff) {
            return Err(io::Error::from(io::ErrorKind::ConnectionRefused).into());
        }
        Ok(Box::new(self.clone()))
    }
}

#[async_trait]
impl Link for Device {
    async fn exchange(
        &mut self,
        requests: &[link::Request],
        _priority: Priority,
    ) -> Result<Vec<link::Reply>, LinkError> {
        let (replies, ailment, delay) = {
            let mut state = self.state();
            match state.ailment {
                Some(Ailment::SwitchedOff) => return Err(LinkError::Closed),
                Some(Ailment::Unplugged) => {
                    return Err(LinkError::Unsent(LinkError::Closed.into()));
                }
                _ => {}
            }
            let replies = requests
                .iter()
                .map(|request| state.answer(request))
                .collect();
            let work = state.delay_per_request * u32::try_from(requests.len()).unwrap();
            (replies, state.ailment, state.delay + work)
        };
        sleep(if ailment == Some(Ailment::Mute) {
            TIMEOUT
        } else {
            delay
        })
        .await;
        match ailment {
            None => Ok(replies),
            Some(Ailment::Garbled) => Err(LinkError::Garbled("noise".into())),
            Some(_) => Err(LinkError::Silent(TIMEOUT)),
        }
    }

    fn take_charge(&mut self) -> Duration {
        std::mem::take(&mut self.state().charge)
    }
}
