//! The controls and a task controller, before an implement that is a table of values.

use std::collections::BTreeMap;
use std::time::Duration;

use uagraft_isobus_fixtures::sprayer::{NAME, PAIR};
use uagraft_isobus_fixtures::{BIN, DEVICE, FUNCTION, PoolBytes, Recording, SECTION};
use uagraft_isobus_protocol::participant::{Participant, Role, Seat};
use uagraft_isobus_protocol::pool::{Library, Pool};
use uagraft_isobus_protocol::{Address, Frame, Name};

use crate::*;

pub(super) const TERM: u64 = 3000;
pub(super) const BOOM: u16 = 1;
pub(super) const TANK: u16 = 2;
const STEP: u64 = 10;

/// A pool whose boom has these values and three sections, 11 to 13, with those.
pub(super) fn pool(label: &[u8], boom: &[u16], section: &[u16]) -> Vec<u8> {
    let pool = PoolBytes::device("Sprayer", NAME, label)
        .element(DEVICE, 0, None, &[])
        .element(FUNCTION, BOOM, Some(0), boom)
        .element(BIN, TANK, Some(BOOM), &[1, 2, 158]);
    let add = |pool: PoolBytes, number| pool.element(SECTION, number, Some(BOOM), section);
    (11..=13).fold(pool, add).0
}

pub(super) struct Rig {
    pub(super) controls: Controls,
    pub(super) participant: Participant,
    pub(super) bus: Recording,
    pool: Pool,
    pub(super) values: BTreeMap<(u16, u16), i32>,
    /// The DDIs whose settings the implement ignores.
    pub(super) ignored: Vec<u16>,
    pub(super) is_silent: bool,
    /// The element, DDI and value of each setting on the bus.
    settings: Vec<(u16, u16, i32)>,
    answers: BTreeMap<OrderId, Result<(), Refusal>>,
    last_order: OrderId,
    next_keep_alive: Duration,
    endings: Vec<(Reason, Sections)>,
}

impl Rig {
    pub(super) fn new() -> Self {
        Self::with(&pool(b"LABEL01", &[160, 161, 290], &[]))
    }

    /// The usual one, with controls that an earlier one has left.
    pub(super) fn after(controls: Controls) -> Self {
        Self::of(controls, &pool(b"LABEL01", &[160, 161, 290], &[]))
    }

    pub(super) fn with(pool: &[u8]) -> Self {
        Self::of(Controls::new(Duration::from_millis(TERM)), pool)
    }

    fn of(controls: Controls, pool: &[u8]) -> Self {
        let seat = Seat {
            role: Role::TaskController,
            name: Name::task_controller(5),
            address: Address(PAIR.server),
        };
        let mut rig = Self {
            controls,
            participant: Participant::new(Some(seat), Library::default(), Duration::ZERO),
            bus: Recording::default(),
            pool: Pool::parse(pool),
            values: BTreeMap::new(),
            ignored: Vec::new(),
            is_silent: true,
            settings: Vec::new(),
            answers: BTreeMap::new(),
            last_order: 0,
            next_keep_alive: Duration::ZERO,
            endings: Vec::new(),
        };
        rig.pass(4000);
        rig.connect(pool);
        rig
    }

    pub(super) fn connect(&mut self, pool: &[u8]) {
        (self.pool, self.is_silent) = (Pool::parse(pool), false);
        self.bus.claim(PAIR.client, NAME).request(PAIR, &[0xA1]);
        self.bus.connect(PAIR, pool);
        self.pass(1000);
    }

    /// Gives an order and does not wait.
    pub(super) fn give(&mut self, session: Session, action: Action) -> OrderId {
        self.last_order += 1;
        let order = Order {
            id: self.last_order,
            session,
            action,
        };
        self.controls
            .handle_order(self.bus.now, Name(NAME), &self.pool, order);
        self.last_order
    }

    pub(super) fn order(&mut self, session: Session, action: Action) -> Result<(), Refusal> {
        let id = self.give(session, action);
        self.await_answer(id)
    }

    pub(super) fn await_answer(&mut self, id: OrderId) -> Result<(), Refusal> {
        for _ in 0..500 {
            self.pass(STEP);
            if let Some(answer) = self.answers.get(&id) {
                return *answer;
            }
        }
        panic!("order {id} has no answer");
    }

    pub(super) fn pass(&mut self, milliseconds: u64) {
        let end = self.bus.now + Duration::from_millis(milliseconds);
        while self.bus.now < end {
            if !self.is_silent && self.next_keep_alive <= self.bus.now {
                self.next_keep_alive = self.bus.now + Duration::from_secs(2);
                self.bus.keep_alive(PAIR);
            }
            let now = self.bus.wait(STEP).now;
            for (_, identifier, data) in std::mem::take(&mut self.bus.frames) {
                let frame = Frame::new(identifier, &data).unwrap();
                if frame.source() != Address(PAIR.server) {
                    self.controls.handle_frame(now, &frame);
                    self.participant.handle_frame(now, &frame);
                    self.settle(now);
                }
            }
            self.participant.handle_timeout(now);
            self.settle(now);
            let due = self.controls.poll_timeout();
            assert!(due.is_none_or(|due| now < due), "it spins");
        }
    }

    /// The implement reports a value of its own accord.
    pub(super) fn report(&mut self, element: u16, ddi: u16, value: i32) {
        self.values.insert((element, ddi), value);
        self.bus.report(PAIR, element, ddi, value);
    }

    /// The settings since this was last asked.
    pub(super) fn settings(&mut self) -> Vec<(u16, u16, i32)> {
        std::mem::take(&mut self.settings)
    }

    /// The ends of leases since this was last asked.
    pub(super) fn endings(&mut self) -> Vec<(Reason, Sections)> {
        std::mem::take(&mut self.endings)
    }

    fn settle(&mut self, now: Duration) {
        loop {
            while let Some(event) = self.participant.poll_event() {
                self.controls.handle_event(now, &event);
            }
            self.controls.advance(now, &mut self.participant);
            match self.participant.poll_transmit(now) {
                Some(frame) => self.obey(&frame),
                None => break,
            }
        }
        while let Some(event) = self.controls.poll_event() {
            match event {
                Event::Answer(id, result) => assert_eq!(self.answers.insert(id, result), None),
                Event::Ended(_, ending) => self.endings.push((ending.reason, ending.sections)),
            }
        }
    }

    fn obey(&mut self, frame: &Frame) {
        let ([_, 0xCB, 0x80, _], &[b0, b1, b2, b3, b4, b5, b6, b7]) =
            (frame.identifier().to_be_bytes(), frame.data())
        else {
            return;
        };
        let (element, ddi) = (
            u16::from_le_bytes([b0, b1]) >> 4,
            u16::from_le_bytes([b2, b3]),
        );
        let value = i32::from_le_bytes([b4, b5, b6, b7]);
        match b0 & 0xF {
            2 if !self.is_silent => {
                let value = self.values.get(&(element, ddi)).copied();
                self.bus.report(PAIR, element, ddi, value.unwrap_or(0));
            }
            3 => {
                self.settings.push((element, ddi, value));
                if !self.ignored.contains(&ddi) {
                    let actual = if ddi == 290 { 161 } else { ddi };
                    self.values.insert((element, actual), value);
                }
            }
            _ => {}
        }
    }
}
