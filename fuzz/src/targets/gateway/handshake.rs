//! The agent's side of the handshake, against a controller whose words change at will.

use std::collections::HashSet;

use uagraft_gateway_protocol::handshake::{Event, Handshake, Outcome, Parcel, Plan, Ticket};
use uagraft_gateway_protocol::layout::{self, CallPlan, Slots, WritePlan};
use uagraft_gateway_protocol::message::{Codec, Request};
use uagraft_gateway_protocol::{Address, ErrorList, Geometry, Items, Memory, Widths, Words};

use crate::bytes::Bytes;

/// The steps from the start to the delivery of one call's result.
pub(super) const ONE_CALL: &[u8] = &[0, 0, 0, 0, 3, 0, 0, 0, 4, 0, 0, 0, 0];

const FINGERPRINT: [i32; 2] = [11, 22];
const CONTROL_WORDS: usize = 16;

struct World {
    plan: Plan,
    handshake: Handshake,
    control: [i32; CONTROL_WORDS],
    last_epoch: i32,
    running: HashSet<Ticket>,
    last_run: [Option<Ticket>; 2],
    is_writing: bool,
}

pub(super) fn run(codec: Codec, mut bytes: Bytes<'_>) {
    let plan = plan(
        codec.widths,
        bytes.pick(&[None, Some(8), Some(13), Some(60)]),
    );
    let mut world = World {
        handshake: Handshake::new(&plan),
        plan,
        control: [0; CONTROL_WORDS],
        last_epoch: 0,
        running: HashSet::new(),
        last_run: [None; 2],
        is_writing: false,
    };
    world.control[1..3].copy_from_slice(&FINGERPRINT);
    while !bytes.is_empty() {
        world.step(&mut bytes);
        while let Some(event) = world.handshake.next_event() {
            world.judge(&event);
        }
    }
}

impl World {
    fn step(&mut self, bytes: &mut Bytes<'_>) {
        match bytes.byte() % 12 {
            1 => self.exchange(bytes.byte().into()),
            2 => {
                let word = usize::from(bytes.byte()) % CONTROL_WORDS;
                self.control[word] = self.plan.geometry.widths.wrap(bytes.i32().into());
            }
            3 => {
                let call = layout::call::cmd_word((bytes.byte() % 2).into()) as usize;
                let number = self.control[call + 2].wrapping_add(1);
                let ticket = [1, self.control[0], number];
                self.control[call..call + 3].copy_from_slice(&ticket);
            }
            4 => self.finish(bytes),
            5 => self.write(bytes),
            6 => self.handshake.remind(),
            7 => self.handshake.give_up_write(),
            8 => self.control[4] = self.control[4].wrapping_add(1),
            _ => self.exchange(usize::MAX),
        }
    }

    /// The link fails unless it carries out all requests.
    fn exchange(&mut self, carried_out: usize) {
        if self.handshake.wants_epoch() {
            self.last_epoch += 1;
            self.handshake.offer_epoch(self.last_epoch);
        }
        self.handshake.poll();
        let Some(requests) = self.handshake.next_exchange() else {
            panic!("a poll is not made");
        };
        let mut read = Words::default();
        for request in requests.iter().take(carried_out) {
            self.apply(request, &mut read);
        }
        match carried_out >= requests.len() {
            true => self.handshake.complete(read),
            false => self.handshake.fail(),
        }
    }

    fn apply(&mut self, request: &Request, read: &mut Words) {
        let (span, geometry) = (request.span(), self.plan.geometry);
        let grid = geometry.of(span.start.memory);
        assert!(span.count <= grid.request_items, "{span} is too long");
        match (request, span.start.memory) {
            (Request::Write(layout::EPOCH, Items::Integers(epoch)), _) => {
                assert_eq!(*epoch, [self.last_epoch]);
                [self.control[0], self.control[3], self.control[4]] = [epoch[0], epoch[0], 0];
            }
            (Request::Write(..), _) => {
                let inbox = grid.inbox..=grid.inbox + grid.inbox_items() - span.count;
                let is_slot = inbox.contains(&span.start.index);
                assert!(is_slot, "{span} is written, and is not inbox");
            }
            (_, Memory::Integer) => {
                let words = (span.start.index as usize..).take(span.count as usize);
                let word = |index| self.control.get(index).copied().unwrap_or(5);
                read.integers.extend(words.map(word));
            }
            (_, Memory::Float) => {
                let check = geometry.widths.round(layout::FLOAT_CHECK);
                read.floats.extend(span.indexes().map(|_| check));
            }
        }
    }

    fn finish(&mut self, bytes: &mut Bytes<'_>) {
        let Some(ticket) = bytes.pick(&self.last_run) else {
            return;
        };
        let integers = bytes.run().iter().map(|byte| i32::from(*byte % 32) << 26);
        let outcome = Outcome {
            failed: ticket.number % 2 == 0,
            error_id: u32::MAX,
            results: Words {
                integers: integers.collect(),
                floats: vec![1.5],
            },
        };
        let is_awaited = self.handshake.finish(ticket, outcome);
        assert_eq!(is_awaited, self.running.remove(&ticket));
    }

    fn write(&mut self, bytes: &mut Bytes<'_>) {
        let mut parcel = Parcel::new(self.plan.writes);
        for _ in 0..=bytes.byte() % 3 {
            let (index, count) = (bytes.byte().into(), usize::from(bytes.byte() % 40) + 1);
            match bytes.flag() {
                true => parcel.add(index, &Items::Floats(vec![0.5; count])),
                false => parcel.add(index, &Items::Integers(vec![3; count])),
            };
        }
        if self.handshake.write(parcel).is_ok() {
            assert!(!self.is_writing, "a write has not been told its end");
            self.is_writing = true;
        }
    }

    fn judge(&mut self, event: &Event) {
        match *event {
            Event::Verified => assert_eq!(self.control[1..3], FINGERPRINT),
            Event::Mismatch => assert_ne!(self.control[1..3], FINGERPRINT),
            Event::Reset => self.running.clear(),
            Event::Execute(ticket, ref arguments) => {
                assert_eq!(ticket.epoch, self.last_epoch, "not of our epoch");
                let last = self.last_run[ticket.call].replace(ticket);
                assert_ne!(last, Some(ticket), "a call runs twice");
                assert_eq!((arguments.integers.len(), arguments.floats.len()), (20, 1));
                self.running.insert(ticket);
            }
            Event::Abandoned(ticket) => drop(self.running.remove(&ticket)),
            Event::WriteTaken | Event::WriteUnknown => {
                assert!(std::mem::take(&mut self.is_writing), "a write ends twice");
            }
        }
    }
}

/// Two calls that share their slots: a standing one, and one with a list of errors.
fn plan(widths: Widths, most_items: Option<u32>) -> Plan {
    let geometry = Geometry::standard(widths, most_items);
    let writes = WritePlan {
        geometry,
        head: geometry.integers.inbox,
        integer_slots: 2,
        first_float: geometry.floats.inbox,
        float_slots: 1,
    };
    let slots = |memory, payload| Slots {
        start: writes.slot(memory, writes.slots(memory)),
        payload,
        slot_items: writes.slot_items(memory),
    };
    let (offset, length) = (1, 70);
    let call = |is_standing: bool| CallPlan {
        is_standing,
        error_list: (!is_standing).then_some(ErrorList { offset, length }),
        integer_arguments: Address::integer(geometry.integers.variables).span(20),
        float_arguments: Address::float(geometry.floats.variables).span(1),
        integer_results: slots(Memory::Integer, 60),
        float_results: slots(Memory::Float, 1),
    };
    Plan {
        fingerprint: FINGERPRINT,
        geometry,
        calls: vec![call(false), call(true)],
        writes,
    }
}
