//! Writes the pool of a made-up machine.

use uagraft_isobus_protocol::pool::{DeviceObject, Pool, PoolWriter, StructureLabel};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name};

pub(crate) const DEVICE: u8 = 1;
pub(crate) const FUNCTION: u8 = 2;
pub(crate) const BIN: u8 = 3;
pub(crate) const SECTION: u8 = 4;
pub(crate) const UNIT: u8 = 5;
pub(crate) const CONNECTOR: u8 = 6;

/// A pool in the making. Values are added first, and then the element that has them.
#[derive(Debug)]
pub(crate) struct Description {
    writer: PoolWriter,
    last_id: u16,
    values: Vec<u16>,
}

impl Description {
    /// An element's object id is its number plus one, and values come after all of those.
    const FIRST_VALUE_ID: u16 = 5000;
    const IN_DEFAULT_SET: u8 = 0b01;
    const SETTABLE: u8 = 0b11;
    const EVERY_TRIGGER: u8 = 0b0_1111;
    const TOTAL_BY_TIME_OR_DISTANCE: u8 = 0b1_0011;

    pub(crate) fn new(designator: &str, name: u64, label: &[u8; 7]) -> Self {
        let device = DeviceObject {
            designator,
            software: "1.0",
            name: Name(name),
            serial_number: "0001",
            structure_label: StructureLabel::new(*label, &[]),
            localization_label: *b"en\0\0\0\0\xFF",
        };
        Self {
            writer: PoolWriter::new(&device),
            last_id: Self::FIRST_VALUE_ID,
            values: Vec::new(),
        }
    }

    pub(crate) fn reported(&mut self, ddi: u16, designator: &str) -> &mut Self {
        self.live(ddi, Self::IN_DEFAULT_SET, Self::EVERY_TRIGGER, designator)
    }

    pub(crate) fn settable(&mut self, ddi: u16, designator: &str) -> &mut Self {
        self.live(ddi, Self::SETTABLE, Self::EVERY_TRIGGER, designator)
    }

    pub(crate) fn total(&mut self, ddi: u16, designator: &str) -> &mut Self {
        let triggers = Self::TOTAL_BY_TIME_OR_DISTANCE;
        self.live(ddi, Self::SETTABLE, triggers, designator)
    }

    fn live(&mut self, ddi: u16, properties: u8, triggers: u8, designator: &str) -> &mut Self {
        let id = self.next_value();
        self.writer
            .process_data(id, Ddi(ddi), properties, triggers, designator, None);
        self
    }

    pub(crate) fn constant(&mut self, ddi: u16, value: i32, designator: &str) -> &mut Self {
        let id = self.next_value();
        self.writer.constant(id, Ddi(ddi), value, designator, None);
        self
    }

    pub(crate) fn element(&mut self, kind: u8, designator: &str, number: u16, parent: Option<u16>) {
        let (id, parent) = (number + 1, parent.map_or(0, |number| number + 1));
        let (number, values) = (ElementNumber(number), std::mem::take(&mut self.values));
        self.writer
            .element(id, kind, designator, number, parent, &values);
    }

    pub(crate) fn finish(self) -> Pool {
        Pool::parse(&self.writer.finish())
    }

    fn next_value(&mut self) -> u16 {
        self.last_id += 1;
        self.values.push(self.last_id);
        self.last_id
    }
}
