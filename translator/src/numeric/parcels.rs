//! What the script does with the agent's epoch and with clients' writes, after each gap.

use std::ops::RangeInclusive;

use uagraft_gateway_protocol::Memory;
use uagraft_gateway_protocol::layout::{self, WritePlan};
use uagraft_plc_contract::{Elementary, Size};

use super::code::{Function, Infix, Item, Statement, Value};
use super::lowering::{Lowering, Purpose};
use super::storage::{MEMORIES, ORIGIN, items};

/// How many slots each memory has. The longest array gets through in one parcel if it can.
const SLOTS: RangeInclusive<u32> = 16..=64;

/// Where the results of calls must end, to leave room for the head and the fewest slots.
pub(super) const RESULTS_LIMIT: Size = Size {
    integers: ORIGIN.integers - (1 + *SLOTS.start()) * layout::slot_items(Memory::Integer),
    floats: ORIGIN.floats - *SLOTS.start() * layout::slot_items(Memory::Float),
};

/// Puts the slots into the inbox from `start` on.
pub(super) fn plan(start: Size, largest: Size) -> WritePlan {
    let [integer_slots, float_slots] = MEMORIES.map(|memory| {
        let spare = items(RESULTS_LIMIT, memory).saturating_sub(items(start, memory));
        let room = SLOTS.start() + spare / layout::slot_items(memory);
        let wanted = items(largest, memory).div_ceil(WritePlan::data_per_slot(memory));
        wanted.min(room).clamp(*SLOTS.start(), *SLOTS.end())
    });
    WritePlan {
        head: start.integers,
        integer_slots,
        first_float: start.floats,
        float_slots,
    }
}

/// The slot that a loop over one memory's slots has reached.
struct Slot {
    first: Item,
}

impl Slot {
    fn field(&self, offset: u32) -> Value {
        let value = self.first.plus(offset).get();
        if value.is_float() {
            Function::Truncate.of([value])
        } else {
            value
        }
    }

    fn epoch(&self) -> Value {
        self.field(0)
    }

    fn sequence(&self) -> Value {
        self.field(1)
    }

    fn target(&self) -> Value {
        self.field(2)
    }

    fn count(&self) -> Value {
        self.field(3)
    }
}

impl Lowering<'_, '_> {
    pub(super) fn gap(&mut self) {
        let [epoch, seen, taken] =
            [layout::EPOCH, layout::EPOCH_SEEN, layout::WRITE_TAKEN].map(Item::integer);
        self.emit(Statement::when(
            epoch.get().differs_from(seen.get()),
            [seen.set(epoch.get()), taken.set(0)],
        ));

        let head = self.head();
        let bits = WritePlan::SEQUENCE_MODULUS.ilog2();
        let lead = Function::Wrap.of([
            head.sequence().infix(Infix::Subtract, taken.get()),
            bits.into(),
        ]);
        let is_new = epoch
            .get()
            .differs_from(0)
            .and(head.epoch().is(epoch.get()))
            .and(lead.above(0));
        let parcel = self.routine(Purpose::Parcel);
        self.emit(Statement::when(is_new, [parcel]));
        self.age_outputs();
    }

    pub(super) fn parcel(&mut self) {
        let (head, end) = (self.head(), self.storage.end_of_globals());
        let cursor = self.scratch.item(Elementary::Dint);
        for memory in MEMORIES {
            let too_many = self
                .slots_used(memory)
                .outside(0, self.writes.slots(memory));
            self.emit(Statement::when(too_many, [Statement::Return]));
            self.for_each_slot(memory, &cursor, |slot| {
                let is_stale = slot
                    .epoch()
                    .differs_from(head.epoch())
                    .or(slot.sequence().differs_from(head.sequence()));
                let last_target =
                    Value::from(items(end, memory)).infix(Infix::Subtract, slot.count());
                let is_stray = (slot.count().outside(1, WritePlan::data_per_slot(memory)))
                    .or(slot.target().outside(items(ORIGIN, memory), last_target));
                Statement::when(is_stale.or(is_stray), [Statement::Return])
            });
        }
        for memory in MEMORIES {
            self.for_each_slot(memory, &cursor, |slot| Statement::Copy {
                to: Item::new(memory, slot.target()),
                from: slot.first.plus(WritePlan::HEAD_ITEMS),
                count: slot.count(),
            });
        }
        self.emit(Item::integer(layout::WRITE_TAKEN).set(head.sequence()));
    }

    fn head(&self) -> Slot {
        Slot {
            first: Item::integer(self.writes.head),
        }
    }

    fn slots_used(&self, memory: Memory) -> Value {
        match memory {
            Memory::Integer => self.head().field(2),
            Memory::Float => self.head().field(3),
        }
    }

    fn for_each_slot(
        &mut self,
        memory: Memory,
        cursor: &Item,
        action: impl FnOnce(&Slot) -> Statement,
    ) {
        let (first, step) = (
            self.writes.slot(memory, 0).index,
            layout::slot_items(memory),
        );
        let end = self.slots_used(memory) * step + first;
        let slot = Slot {
            first: Item::new(memory, cursor.get()),
        };
        let pass = vec![action(&slot), cursor.set(cursor.get() + step)];
        self.emit_all([
            cursor.set(first),
            Statement::While(cursor.get().below(end), pass),
        ]);
    }
}
