//! A native implement as the server sees it. Every value is read from the machine when it is asked for.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use opcua::types::{DateTime, StatusCode, Variant};
use parking_lot::Mutex;
use tokio::time::{Instant, sleep};
use uagraft_isobus_control::Reason;
use uagraft_isobus_protocol::Variable;

use super::cab::Cab;
use super::{Machine, TICK};
use crate::bus::members::{self, Readings};
use crate::bus::{Item, Layout, Point, current, orders, status};
use crate::models::isobus::control::CONTROLLER;
use crate::source::{Caller, Sample, Source, Write};

/// The longest that a command waits for the sections of the last lease to go off.
const PATIENCE: Duration = Duration::from_secs(2);

pub(super) struct NativeSource {
    pub(super) layout: Layout,
    cab: Mutex<Cab>,
    /// Those that wait for it get it in the order of their coming.
    turn: tokio::sync::Mutex<()>,
    mounted: Instant,
}

/// Who has control, and why the last lease ended.
pub(super) struct Panel(pub(super) Arc<NativeSource>);

/// The machine at one moment.
struct Moment<'a> {
    layout: &'a Layout,
    machine: &'a dyn Machine,
    time: DateTime,
}

impl NativeSource {
    pub(super) fn new(layout: Layout, machine: Box<dyn Machine>, term: Duration) -> Self {
        Self {
            layout,
            cab: Mutex::new(Cab::new(machine, term)),
            turn: tokio::sync::Mutex::default(),
            mounted: Instant::now(),
        }
    }

    /// The point that follows those of the layout.
    pub(super) fn ground_speed(&self) -> u32 {
        self.layout.next_number()
    }

    /// Brings the cab up to date for `work`.
    pub(super) fn with_cab<T>(&self, work: impl FnOnce(&mut Cab) -> T) -> T {
        let mut cab = self.cab.lock();
        cab.advance(self.mounted.elapsed());
        work(&mut cab)
    }

    /// A client that follows another is not refused because the valves are still closing. Commands
    /// keep their order meanwhile, if each is given before its turn is dropped.
    async fn wait_for_turn(&self) -> tokio::sync::MutexGuard<'_, ()> {
        let since = Instant::now();
        let turn = self.turn.lock().await;
        while self.with_cab(|cab| cab.is_closing()) && since.elapsed() < PATIENCE {
            sleep(TICK).await;
        }
        turn
    }

    fn write_all(&self, cab: &mut Cab, writes: &[Write], caller: &Caller) -> Vec<StatusCode> {
        let (time, mut memo) = (DateTime::now(), orders::Memo::default());
        let write_one = |write: &Write| match write.value {
            Variant::Double(speed) if write.point == self.ground_speed() => {
                status(cab.machine.set_speed(speed))
            }
            _ => match orders::of_write(&self.moment(cab, time), write, &mut memo) {
                Ok(action) => status(cab.order(&action, caller)),
                Err(status) => status,
            },
        };
        writes.iter().map(write_one).collect()
    }

    fn moment<'a>(&'a self, cab: &'a Cab, time: DateTime) -> Moment<'a> {
        Moment {
            layout: &self.layout,
            machine: &*cab.machine,
            time,
        }
    }
}

#[async_trait]
impl Source for NativeSource {
    fn read(&self, number: u32) -> Sample {
        let item = self.layout.derived(number).map(|derived| &derived.item);
        self.with_cab(|cab| {
            let now = self.moment(cab, DateTime::now());
            let value: Variant = match (self.layout.point(number), item) {
                (_, Some(Item::Member(member))) => return members::read(&now, member),
                (Some(Point::Connected), _) => true.into(),
                (Some(Point::ActualState(boom)), _) => now.machine.sections(boom).into(),
                _ if number == self.ground_speed() => now.machine.speed().into(),
                _ => return Sample::bad(StatusCode::BadNoData),
            };
            Sample::good(value, now.time)
        })
    }

    async fn write(&self, writes: Vec<Write>, caller: &Caller) -> Vec<StatusCode> {
        let _turn = match writes.iter().any(|it| it.point != self.ground_speed()) {
            true => Some(self.wait_for_turn().await),
            false => None,
        };
        self.with_cab(|cab| self.write_all(cab, &writes, caller))
    }

    async fn call(
        &self,
        number: u32,
        inputs: Vec<Variant>,
        caller: &Caller,
    ) -> Result<Vec<Variant>, StatusCode> {
        let _turn = self.wait_for_turn().await;
        self.with_cab(|cab| {
            let action = orders::of_call(&self.moment(cab, DateTime::now()), number, &inputs)?;
            let outcome = cab.order(&action, caller);
            outcome.map_err(|refusal| status(Err(refusal)))?;
            Ok(Vec::new())
        })
    }
}

impl fmt::Debug for NativeSource {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the native implement {}", self.layout.identity)
    }
}

impl Source for Panel {
    fn read(&self, point: u32) -> Sample {
        self.0.with_cab(|cab| {
            let text = match point {
                CONTROLLER => cab.controller(),
                _ => cab.last_ending().map(Reason::code),
            };
            Sample::good(text.unwrap_or_default(), DateTime::now())
        })
    }
}

impl Readings for Moment<'_> {
    fn layout(&self) -> &Layout {
        self.layout
    }

    fn read_variable(&self, variable: Variable) -> Sample {
        match self.machine.value(variable) {
            Some(raw) => current(variable, raw, self.time),
            None => Sample::bad(StatusCode::BadWaitingForInitialData),
        }
    }

    fn is_connected(&self) -> bool {
        true
    }
}
