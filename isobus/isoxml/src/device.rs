//! A DVC element, turned back into the pool that the implement once sent.

use std::collections::HashSet;

use uagraft_input::{Fault, Faults};
use uagraft_isobus_protocol::pool::{DeviceObject, Pool, PoolWriter, StructureLabel};
use uagraft_isobus_protocol::{ElementNumber, Name};

use crate::StoredPool;
use crate::element::{Element, hex_number};

const OBJECT_ID: &str = "an object id from 0 to 65535";
const BITS: &str = "a set of bits from 0 to 255";
const LABEL_BYTES: usize = 7;
const LONGEST_LABEL: usize = LABEL_BYTES + 32;
/// On the bus this means "no label", so no implement's is ever taken for it.
const NO_LABEL: [u8; LABEL_BYTES] = [0xFF; LABEL_BYTES];

pub(crate) fn read(device: Element<'_>) -> Result<StoredPool, Faults> {
    let mut warnings = Vec::new();
    let mut objects = Objects {
        writer: PoolWriter::new(&device_object(device, &mut warnings)),
        ids: HashSet::new(),
    };
    let mut faults = Faults::new();
    for object in device.children() {
        faults.take(match object.tag() {
            "DET" => objects.add_element(object),
            "DPD" => objects.add_process_data(object),
            "DPT" => objects.add_constant(object),
            "DVP" => objects.add_presentation(object),
            // Makers add elements of their own.
            _ => Ok(()),
        });
    }
    faults.or(StoredPool {
        id: Some(device.text("A").trim().to_owned()),
        pool: Pool::parse(&objects.writer.finish()),
        warnings,
    })
}

/// The NAME and the labels only say whose pool it is, so it can be shown and simulated without them.
fn device_object<'a>(device: Element<'a>, warnings: &mut Vec<Fault>) -> DeviceObject<'a> {
    let mut warn = |letter, message: &str| {
        let cure = "export the set from the terminal that the implement was connected to";
        warnings.push(device.fault_in(letter, message, cure).into_warning());
    };
    let name = hex_number(device.text("D")).unwrap_or_else(|| {
        warn(
            "D",
            "the NAME is missing or not 16 hex digits, and is taken as 0",
        );
        0
    });
    let mut label = |letter, what: &str, longest| {
        let bytes = reversed_bytes(device.text(letter));
        let Some(mut bytes) = bytes.filter(|it| (1..=longest).contains(&it.len())) else {
            warn(
                letter,
                &format!("the {what} label is missing or unreadable"),
            );
            return (NO_LABEL, Vec::new());
        };
        if bytes.len() < LABEL_BYTES {
            warn(
                letter,
                &format!("the {what} label is short, and is filled with zeros"),
            );
            bytes.resize(LABEL_BYTES, 0);
        }
        let extension = bytes.split_off(LABEL_BYTES);
        (std::array::from_fn(|at| bytes[at]), extension)
    };
    let (base, extension) = label("F", "structure", LONGEST_LABEL);
    let (localization_label, _) = label("G", "localization", LABEL_BYTES);
    DeviceObject {
        designator: device.text("B"),
        software: device.text("C"),
        name: Name(name),
        serial_number: device.text("E"),
        structure_label: StructureLabel::new(base, &extension),
        localization_label,
    }
}

struct Objects {
    writer: PoolWriter,
    ids: HashSet<u16>,
}

impl Objects {
    fn add_element(&mut self, object: Element<'_>) -> Result<(), Fault> {
        let id = self.new_id(object, "B")?;
        let kind = object.number("C", "an element type from 1 to 7")?;
        let number = ElementNumber(object.number("E", "an element number")?);
        let parent = object.number("F", OBJECT_ID)?;
        let references = object.children_named("DOR");
        let values = references.map(|reference| reference.number("A", OBJECT_ID));
        let values: Vec<u16> = values.collect::<Result<_, _>>()?;
        if u16::try_from(values.len()).is_err() {
            let message = "this DET refers to more objects than a pool can have";
            return Err(object.fault(message, "export the set again"));
        }
        let designator = object.text("D");
        (self.writer).element(id, kind, designator, number, parent, &values);
        Ok(())
    }

    fn add_process_data(&mut self, object: Element<'_>) -> Result<(), Fault> {
        let id = self.new_id(object, "A")?;
        self.writer.process_data(
            id,
            object.ddi("B")?,
            object.number("C", BITS)?,
            object.number("D", BITS)?,
            object.text("E"),
            object.optional("F", OBJECT_ID)?,
        );
        Ok(())
    }

    fn add_constant(&mut self, object: Element<'_>) -> Result<(), Fault> {
        let id = self.new_id(object, "A")?;
        self.writer.constant(
            id,
            object.ddi("B")?,
            object.raw_value("C")?,
            object.text("D"),
            object.optional("E", OBJECT_ID)?,
        );
        Ok(())
    }

    fn add_presentation(&mut self, object: Element<'_>) -> Result<(), Fault> {
        let id = self.new_id(object, "A")?;
        // Some programs write the decimal sign of their user's language.
        let scale = |text: &str| text.replace(',', ".").parse().ok();
        self.writer.presentation(
            id,
            object.raw_value("B")?,
            object.parsed("C", "a number", scale)?,
            object.number("D", "a count of decimals")?,
            object.text("E"),
        );
        Ok(())
    }

    /// In a pool the later object would replace the earlier, and a section could vanish unseen.
    fn new_id(&mut self, object: Element<'_>, letter: &str) -> Result<u16, Fault> {
        let id = object.number(letter, OBJECT_ID)?;
        if self.ids.insert(id) {
            return Ok(id);
        }
        let message = format!("this device has two objects with the id {id}");
        Err(object.fault_in(letter, message, "remove one, or export the set again"))
    }
}

/// A label is written as one hex number, so its last byte comes first and zeros in front may lack.
fn reversed_bytes(text: &str) -> Option<Vec<u8>> {
    let digits = text.trim().chars().rev().map(|digit| digit.to_digit(16));
    let digits: Vec<u32> = digits.collect::<Option<_>>()?;
    let byte = |pair: &[u32]| u8::try_from(pair[0] + 16 * pair.get(1).unwrap_or(&0)).ok();
    digits.chunks(2).map(byte).collect()
}
