//! Writes a pool, object by object.

use super::StructureLabel;
use super::objects::{LONGEST_EXTENSION, NO_OBJECT};
use crate::{Ddi, ElementNumber, Name};

/// The fields of a DVC object.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "they are those of `Device`")]
pub struct DeviceObject<'a> {
    pub designator: &'a str,
    pub software: &'a str,
    pub name: Name,
    pub serial_number: &'a str,
    pub structure_label: StructureLabel,
    pub localization_label: [u8; 7],
}

/// The bytes of a pool, for [`Pool::parse`](super::Pool::parse).
///
/// It checks no reference. A text is cut to the 255 bytes that its field holds.
#[derive(Clone, Debug)]
pub struct PoolWriter(Vec<u8>);

impl PoolWriter {
    /// Begins with the device, whose object id is 0. An extended label makes the layout version 4.
    pub fn new(device: &DeviceObject<'_>) -> Self {
        let mut pool = Self(Vec::new());
        pool.object(*b"DVC", 0)
            .text(device.designator)
            .text(device.software)
            .bytes(&device.name.0.to_le_bytes())
            .text(device.serial_number)
            .bytes(&device.structure_label.base())
            .bytes(&device.localization_label);
        let mut extension = device.structure_label.extension().to_vec();
        extension.truncate(LONGEST_EXTENSION.into());
        if !extension.is_empty() {
            push_counted(&mut pool.0, &extension);
        }
        pool
    }

    /// Adds a DET. `kind` is the code of its type, and `parent` and `values` are object ids.
    pub fn element(
        &mut self,
        id: u16,
        kind: u8,
        designator: &str,
        number: ElementNumber,
        parent: u16,
        values: &[u16],
    ) {
        let count = u16::try_from(values.len()).unwrap_or(u16::MAX);
        self.object(*b"DET", id).bytes(&[kind]).text(designator);
        self.word(number.0).word(parent).word(count);
        for &value in values.iter().take(count.into()) {
            self.word(value);
        }
    }

    /// Adds a DPD, with the bits of its properties and of its trigger methods.
    pub fn process_data(
        &mut self,
        id: u16,
        ddi: Ddi,
        properties: u8,
        triggers: u8,
        designator: &str,
        presentation: Option<u16>,
    ) {
        self.object(*b"DPD", id)
            .word(ddi.0)
            .bytes(&[properties, triggers])
            .text(designator)
            .word(presentation.unwrap_or(NO_OBJECT));
    }

    /// Adds a DPT.
    pub fn constant(
        &mut self,
        id: u16,
        ddi: Ddi,
        value: i32,
        designator: &str,
        presentation: Option<u16>,
    ) {
        self.object(*b"DPT", id)
            .word(ddi.0)
            .bytes(&value.to_le_bytes())
            .text(designator)
            .word(presentation.unwrap_or(NO_OBJECT));
    }

    /// Adds a DVP.
    pub fn presentation(&mut self, id: u16, offset: i32, scale: f32, decimals: u8, unit: &str) {
        self.object(*b"DVP", id)
            .bytes(&offset.to_le_bytes())
            .bytes(&scale.to_le_bytes())
            .bytes(&[decimals])
            .text(unit);
    }

    /// All objects, in the order in which they were added.
    pub fn finish(self) -> Vec<u8> {
        self.0
    }

    fn object(&mut self, tag: [u8; 3], id: u16) -> &mut Self {
        self.bytes(&tag).word(id)
    }

    fn text(&mut self, text: &str) -> &mut Self {
        let (fitting, _) = text.split_at(text.floor_char_boundary(u8::MAX.into()));
        push_counted(&mut self.0, fitting.as_bytes());
        self
    }

    fn word(&mut self, word: u16) -> &mut Self {
        self.bytes(&word.to_le_bytes())
    }

    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend(bytes);
        self
    }
}

pub(super) fn push_counted(out: &mut Vec<u8>, bytes: &[u8]) {
    let length = u8::try_from(bytes.len()).unwrap_or(u8::MAX);
    out.push(length);
    out.extend(bytes.iter().take(length.into()));
}
