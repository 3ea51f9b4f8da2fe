//! The objects of a pool as they cross the bus, one after another with no length or padding.

use std::collections::BTreeMap;

use super::{Finding, StructureLabel};
use crate::process_data::Trigger;
use crate::transport::LONGEST_MESSAGE;
use crate::{Ddi, Name};

/// The limit on a pool, however many transfers it came in.
pub(super) const MOST_OBJECT_BYTES: usize = LONGEST_MESSAGE;
pub(super) const LONGEST_EXTENSION: u8 = 32;
pub(super) const NO_OBJECT: u16 = 0xFFFF;

/// The DVC object: the implement as a whole.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Device {
    /// What its maker calls it.
    pub designator: String,
    /// The version of its software.
    pub software: String,
    /// The NAME that it says it has. Some makers write the same one into every machine.
    pub name: Name,
    /// Its serial number.
    pub serial_number: String,
    /// Changes whenever the structure of the pool does.
    pub structure_label: StructureLabel,
    /// The language and units of its texts.
    pub localization_label: [u8; 7],
    /// How the object was laid out.
    pub layout: Layout,
}

/// The two layouts of a pool. They differ in one field of the [`Device`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Up to version 3.
    Version3,
    /// With an extended structure label.
    Version4,
}

/// The type of a device element. There is none for a boom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ElementKind {
    /// The root.
    Device,
    /// Any part that works by itself, such as a boom.
    Function,
    /// A tank or a hopper.
    Bin,
    /// A part of the working width that is switched by itself.
    Section,
    /// A nozzle or a row unit.
    Unit,
    /// A hitch.
    Connector,
    /// The place of a GNSS antenna.
    NavigationReference,
    /// A code that the standard does not define.
    Other(u8),
}

impl From<u8> for ElementKind {
    fn from(code: u8) -> Self {
        match code {
            1 => Self::Device,
            2 => Self::Function,
            3 => Self::Bin,
            4 => Self::Section,
            5 => Self::Unit,
            6 => Self::Connector,
            7 => Self::NavigationReference,
            _ => Self::Other(code),
        }
    }
}

/// A DPD or DPT object: a value that an element has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// What it means.
    pub ddi: Ddi,
    /// What the maker calls it.
    pub designator: String,
    /// Where its value comes from.
    pub kind: EntryKind,
    pub(super) presentation: Option<u16>,
}

/// Where the value of an [`Entry`] comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    /// A DPD: the bus carries it.
    ProcessData {
        /// Whether a task controller may set it.
        settable: bool,
        /// How it can be ordered to be reported.
        triggers: Triggers,
    },
    /// A DPT: the pool holds it.
    Constant(i32),
}

/// The trigger methods of a DPD, as its bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Triggers(pub u8);

impl Triggers {
    /// Whether the value can be reported in this way.
    pub fn offers(self, trigger: Trigger) -> bool {
        let bit = match trigger {
            Trigger::Time => 0,
            Trigger::Distance => 1,
            Trigger::Above | Trigger::Below => 2,
            Trigger::Change => 3,
        };
        self.0 & 1 << bit != 0
    }

    /// Whether the value is a total.
    pub fn is_total(self) -> bool {
        self.0 & 1 << 4 != 0
    }
}

/// How many objects of each kind a pool has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// DET objects.
    pub elements: usize,
    /// DPD objects.
    pub process_data: usize,
    /// DPT objects.
    pub constants: usize,
    /// DVP objects.
    pub presentations: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct ElementObject {
    pub(super) kind: ElementKind,
    pub(super) designator: String,
    pub(super) number: u16,
    pub(super) parent: u16,
    pub(super) children: Vec<u16>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Object {
    Element(ElementObject),
    Entry(Entry),
    Presentation,
}

/// The objects by id, each with its bytes on the bus.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Objects {
    pub(super) device: Option<(u16, Device)>,
    /// The bytes of the device object, up to where the layouts differ.
    device_bytes: Vec<u8>,
    by_id: BTreeMap<u16, (Object, Vec<u8>)>,
    size: usize,
}

impl Objects {
    /// Adds the objects in `bytes`, as far as they can be read.
    pub(super) fn read(&mut self, bytes: &[u8]) -> Result<(), Finding> {
        let mut cursor = Cursor(bytes);
        // A piece that fits one frame is padded to its length.
        while !cursor.0.iter().all(|byte| matches!(byte, 0x00 | 0xFF)) {
            let rest = cursor.0;
            let start = bytes.len() - rest.len();
            let truncated = Finding::Truncated(start);
            let (tag, id) = cursor.array().zip(cursor.u16()).ok_or(truncated)?;
            let object = match &tag {
                b"DVC" => {
                    let device = cursor.device().ok_or(truncated)?;
                    self.device_bytes = cursor.taken_from(rest).to_vec();
                    if device.layout == Layout::Version4 {
                        let extension = device.structure_label.extension().len();
                        let shared = self.device_bytes.len() - 1 - extension;
                        self.device_bytes.truncate(shared);
                    }
                    self.device = Some((id, device));
                    continue;
                }
                b"DET" => cursor.element().map(Object::Element),
                b"DPD" => cursor.process_data().map(Object::Entry),
                b"DPT" => cursor.constant().map(Object::Entry),
                b"DVP" => cursor.presentation().map(|()| Object::Presentation),
                _ => return Err(Finding::UnknownObject(start)),
            };
            let (object, own) = (object.ok_or(truncated)?, cursor.taken_from(rest));
            let replaced = self.by_id.insert(id, (object, own.to_vec()));
            self.size = self.size + own.len() - replaced.map_or(0, |(_, bytes)| bytes.len());
            if self.size > MOST_OBJECT_BYTES {
                return Err(Finding::TooLarge);
            }
        }
        Ok(())
    }

    pub(super) fn to_bytes(&self, layout: Layout) -> Vec<u8> {
        let mut bytes = self.device_bytes.clone();
        if let (Some((_, device)), Layout::Version4) = (&self.device, layout) {
            super::writer::push_counted(&mut bytes, device.structure_label.extension());
        }
        bytes.extend(self.by_id.values().flat_map(|(_, bytes)| bytes));
        bytes
    }

    pub(super) fn get(&self, id: u16) -> Option<&Object> {
        self.by_id.get(&id).map(|(object, _)| object)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Object> {
        self.by_id.values().map(|(object, _)| object)
    }

    pub(super) fn counts(&self) -> Counts {
        let mut counts = Counts::default();
        for object in self.iter() {
            match object {
                Object::Element(_) => counts.elements += 1,
                Object::Entry(entry) => match entry.kind {
                    EntryKind::ProcessData { .. } => counts.process_data += 1,
                    EntryKind::Constant(_) => counts.constants += 1,
                },
                Object::Presentation => counts.presentations += 1,
            }
        }
        counts
    }
}

/// The bytes that are not read yet. Every function gives `None` if they run out.
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn device(&mut self) -> Option<Device> {
        let (designator, software) = (self.text()?, self.text()?);
        let name = Name(u64::from_le_bytes(self.array()?));
        let serial_number = self.text()?;
        let (label, localization_label) = (self.array()?, self.array()?);
        // What follows is the length of an extension, or else the `D` of the next object.
        let (layout, extension) = match self.0.first() {
            Some(0..=LONGEST_EXTENSION) => (Layout::Version4, self.counted()?),
            _ => (Layout::Version3, [].as_slice()),
        };
        Some(Device {
            designator,
            software,
            name,
            serial_number,
            structure_label: StructureLabel::new(label, extension),
            localization_label,
            layout,
        })
    }

    fn element(&mut self) -> Option<ElementObject> {
        let [kind] = self.array()?;
        Some(ElementObject {
            kind: kind.into(),
            designator: self.text()?,
            number: self.u16()?,
            parent: self.u16()?,
            children: (0..self.u16()?)
                .map(|_| self.u16())
                .collect::<Option<_>>()?,
        })
    }

    fn process_data(&mut self) -> Option<Entry> {
        let ddi = self.u16()?;
        let [properties, triggers] = self.array()?;
        let (settable, triggers) = (properties & 0b10 != 0, Triggers(triggers));
        self.entry(ddi, EntryKind::ProcessData { settable, triggers })
    }

    fn constant(&mut self) -> Option<Entry> {
        let ddi = self.u16()?;
        let value = i32::from_le_bytes(self.array()?);
        self.entry(ddi, EntryKind::Constant(value))
    }

    fn entry(&mut self, ddi: u16, kind: EntryKind) -> Option<Entry> {
        Some(Entry {
            ddi: Ddi(ddi),
            kind,
            designator: self.text()?,
            presentation: Some(self.u16()?).filter(|id| *id != NO_OBJECT),
        })
    }

    /// Offset, scale, decimals and unit are for a terminal's display, and change no value.
    fn presentation(&mut self) -> Option<()> {
        self.array::<9>()?;
        self.counted().map(drop)
    }

    /// Makers pad with spaces or zeros. What is left is safe to log, and to put into XML.
    fn text(&mut self) -> Option<String> {
        let text = String::from_utf8_lossy(self.counted()?);
        let is_no_text = |it: char| it.is_control() || matches!(it, '\u{FFFE}' | '\u{FFFF}');
        let text = text.trim_start_matches('\u{FEFF}').replace(is_no_text, " ");
        Some(text.trim().to_owned())
    }

    /// What has been read since `earlier` was left.
    fn taken_from(&self, earlier: &'a [u8]) -> &'a [u8] {
        let taken = earlier.get(..earlier.len() - self.0.len());
        taken.unwrap_or_default()
    }

    fn counted(&mut self) -> Option<&'a [u8]> {
        let [length] = self.array()?;
        self.0.split_off(..usize::from(length))
    }

    fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_le_bytes)
    }

    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }
}
