//! An implement, as the results describe it.

use std::collections::{BTreeMap, HashMap};

use uagraft_isobus_protocol::pool::{ElementKind, EntryKind};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name};

use super::xml::label;

const HIGHEST_ELEMENT_NUMBER: u16 = 4095;
const HIGHEST_OBJECT_ID: usize = 65_534;
/// English, with a decimal point and metric units. A label is written from its last byte.
const LOCALIZATION: &str = "FF000000506E65";

/// The id of each DET of a device.
pub(super) type ElementIds = BTreeMap<ElementNumber, String>;

/// What becomes a DVC element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Device {
    /// Its NAME.
    pub name: Name,
    /// What its maker calls it.
    pub designator: String,
    /// The version of its software, or nothing.
    pub software: String,
    /// Its serial number, or nothing.
    pub serial_number: String,
    /// Its parts, each with a number of its own.
    pub elements: Vec<DeviceElement>,
}

/// What becomes a DET element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceElement {
    /// From 0 to 4095.
    pub number: ElementNumber,
    /// The element that it is a part of. The root has none.
    pub parent: Option<ElementNumber>,
    /// Its type.
    pub kind: ElementKind,
    /// What it is called.
    pub designator: String,
    /// The values that it has.
    pub values: Vec<DeviceValue>,
}

/// What becomes a DPD or DPT element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceValue {
    /// What it means.
    pub ddi: Ddi,
    /// What it is called.
    pub designator: String,
    /// Whether it is a constant.
    pub kind: EntryKind,
}

impl Device {
    /// A label that changes with the description. It is not the one that the implement has on a bus.
    pub(super) fn structure_label(&self) -> Result<String, String> {
        let ids = self.elements.iter().map(|it| (it.number, String::new()));
        let sum = crc32fast::hash(self.xml("", "", &ids.collect())?.as_bytes());
        // No byte of a label may be FF.
        let bytes = (0..7).map(|at| format!("{:02X}", (sum >> (5 * at)) & 0x1F));
        Ok(bytes.collect())
    }

    /// The DVC, or what keeps it from being one.
    pub(super) fn xml(
        &self,
        id: &str,
        structure: &str,
        ids: &ElementIds,
    ) -> Result<String, String> {
        let objects = self.object_ids()?;
        let mut xml = format!(
            "<DVC A=\"{id}\" B=\"{}\" C=\"{}\" D=\"{}\" E=\"{}\" F=\"{structure}\" G=\"{LOCALIZATION}\">\n",
            label(&self.designator),
            label(&self.software),
            self.name,
            label(&self.serial_number),
        );
        // Hundreds of sections share one object for each of their values.
        let (mut shared, mut values) = (HashMap::new(), String::new());
        for element in &self.elements {
            xml += &element.start_tag(&ids[&element.number], &objects)?;
            for value in &element.values {
                let next = objects.len() + shared.len() + 1;
                let object = shared.entry(value.xml(0)).or_insert_with(|| {
                    values += &value.xml(next);
                    next
                });
                xml += &format!("<DOR A=\"{object}\"/>");
            }
            xml += "</DET>\n";
        }
        match objects.len() + shared.len() {
            ..=HIGHEST_OBJECT_ID => Ok(xml + &values + "</DVC>\n"),
            _ => Err(format!("it has more than {HIGHEST_OBJECT_ID} objects")),
        }
    }

    fn object_ids(&self) -> Result<HashMap<ElementNumber, usize>, String> {
        let mut objects = HashMap::new();
        for (element, object) in self.elements.iter().zip(1..) {
            let number = element.number.0;
            if number > HIGHEST_ELEMENT_NUMBER {
                return Err(format!(
                    "its element {number} is past {HIGHEST_ELEMENT_NUMBER}"
                ));
            }
            if objects.insert(element.number, object).is_some() {
                return Err(format!("two of its elements have the number {number}"));
            }
        }
        Ok(objects)
    }
}

impl DeviceElement {
    fn start_tag(
        &self,
        id: &str,
        objects: &HashMap<ElementNumber, usize>,
    ) -> Result<String, String> {
        let (number, object) = (self.number.0, objects[&self.number]);
        let parent = self.parent.map_or(Some(&0), |parent| objects.get(&parent));
        let parent =
            parent.ok_or_else(|| format!("it lacks the parent of its element {number}"))?;
        let kind = (1..=7).find(|code| ElementKind::from(*code) == self.kind);
        // The schema has no type for an unknown part, and a function is the vaguest.
        let (kind, name) = (kind.unwrap_or(2), label(&self.designator));
        Ok(format!(
            r#"<DET A="{id}" B="{object}" C="{kind}" D="{name}" E="{number}" F="{parent}">"#
        ))
    }
}

impl DeviceValue {
    fn xml(&self, object: usize) -> String {
        let (ddi, name) = (self.ddi.0, label(&self.designator));
        let element = match self.kind {
            EntryKind::Constant(value) => {
                format!(r#"<DPT A="{object}" B="{ddi:04X}" C="{value}" D="{name}"/>"#)
            }
            EntryKind::ProcessData { settable, triggers } => {
                let (bits, methods) = (u8::from(settable) << 1, triggers.0 & 0x1F);
                format!(r#"<DPD A="{object}" B="{ddi:04X}" C="{bits}" D="{methods}" E="{name}"/>"#)
            }
        };
        element + "\n"
    }
}
