//! The keys that say where the locations of a PLCopen project lie.

use std::collections::{BTreeSet, HashSet};

use uagraft_gateway_protocol::{Address, Memory};
use uagraft_input::{Faults, nearest};
use uagraft_plc_contract::Structure;
use uagraft_plc_contract::structure::{Editor, Offset, Origin};

use super::files;
use crate::config::document::{Entry, Keys, Section};
use crate::controller::located::{AddressMap, Location, Preset, Size, Spot};
use crate::link::LinkAddress;
use crate::tags;

const AREA_KEYS: Keys = &["at", "counts"];

/// None if a key is at fault: the project would then be read in a way that nobody meant.
pub(super) fn read(
    section: &Section<'_>,
    (structure, editor): (&Structure, Editor),
    link: &LinkAddress,
    faults: &mut Faults,
) -> Option<AddressMap> {
    let presets = match link {
        LinkAddress::Gateway { .. } => &Preset::WORDS[..1],
        LinkAddress::Modbus { .. } => &Preset::WORDS,
    };
    let preset = section.get("address_map").map(|it| it.choice(presets));
    let preset = faults.take(preset.transpose());
    let order = faults.take(section.get("order").map(files::order).transpose());
    let mut map = match link {
        LinkAddress::Gateway { .. } => AddressMap::gateway(preset?.is_some()),
        LinkAddress::Modbus { .. } => AddressMap::modbus(preset?, order?, editor),
    };
    let Some(table) = section.get("locations") else {
        return Some(map);
    };
    let known = Known::of(structure);
    let mut is_sound = true;
    for entry in faults.take(table.entries("{ \"%MW\" = \"41025\" }"))? {
        is_sound &= faults.take(add(&mut map, entry, link, &known)).is_some();
    }
    is_sound.then_some(map)
}

/// What a key may name, besides an area.
struct Known {
    paths: Vec<String>,
    in_lower_case: HashSet<String>,
    /// Those of scalars and their arrays.
    locations: BTreeSet<Location>,
}

impl Known {
    fn of(structure: &Structure) -> Self {
        let leaves = structure.declared();
        let locations = leaves.iter().filter_map(|leaf| match &leaf.value.origin {
            Origin::Located(written, Offset::Whole) => Location::parse(written),
            _ => None,
        });
        Self {
            locations: locations.collect(),
            in_lower_case: leaves.iter().map(|leaf| leaf.path.to_lowercase()).collect(),
            paths: leaves.into_iter().map(|leaf| leaf.path).collect(),
        }
    }
}

fn add(
    map: &mut AddressMap,
    entry: Entry<'_>,
    link: &LinkAddress,
    known: &Known,
) -> Result<(), Faults> {
    let key = entry.key();
    let is_new = match Location::parse(key) {
        Some(Location { area, numbers }) if numbers.is_empty() => {
            let (start, counts) = area_start(entry, area.size, link)?;
            map.move_area(area, start, counts)
        }
        Some(location) if known.locations.contains(&location) => {
            map.pin_location(location, spot(entry, link)?)
        }
        None if known.in_lower_case.contains(&key.to_lowercase()) => {
            map.pin_variable(key, spot(entry, link)?)
        }
        _ => {
            let cure = match nearest(key, known.paths.iter().map(String::as_str)) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "name an area as in \"%MW\", a location as in \"%IW0.1.2\", \
                    or a variable as in \"Main.speed\", in quotes"
                    .to_owned(),
            };
            let message = format!("`{key}` is no area, and names no value of the project");
            return Err(entry.fault(message, cure));
        }
    };
    match is_new {
        true => Ok(()),
        false => Err(entry.fault(format!("`{key}` is given twice"), "remove one of the two")),
    }
}

/// An address, or `{ at = ADDRESS, counts = WORD }`.
fn area_start(
    entry: Entry<'_>,
    size: Size,
    link: &LinkAddress,
) -> Result<(Spot, Option<Size>), Faults> {
    let (at, counts) = match entry.section() {
        Ok(section) => {
            let mut faults = Faults::new();
            section.check_keys(AREA_KEYS, &mut faults);
            faults.or(())?;
            let choices = match size {
                Size::Bit => &Size::WORDS[..3],
                _ => &Size::WORDS[1..],
            };
            let counts = section.get("counts").map(|it| it.choice(choices));
            (section.require("at", "40001")?, counts.transpose()?)
        }
        Err(_) => (entry, None),
    };
    let start = spot(at, link)?;
    let cure = match start {
        Spot::Item(item) if item.memory == Memory::Float => {
            "write an I address: a REAL then has the F address with the same number"
        }
        Spot::Part { .. } => "leave the bits out",
        Spot::Entry(_) if size != Size::Bit && !start.is_in_registers() => "name a register",
        Spot::Item(_) | Spot::Entry(_) => return Ok((start, counts)),
    };
    Err(at.fault(format!("`{}` cannot begin there", entry.key()), cure))
}

fn spot(entry: Entry<'_>, link: &LinkAddress) -> Result<Spot, Faults> {
    let text = entry.string()?;
    if let LinkAddress::Gateway { .. } = link {
        return text.parse::<Address>().map(Spot::Item).map_err(|error| {
            entry.fault(
                format!("`{text}` is not a gateway address"),
                error.to_string(),
            )
        });
    }
    let parsed = tags::parse_reference(text);
    match parsed.map_err(|(message, cure)| entry.fault(message, cure))? {
        (address, None) => Ok(Spot::Entry(address)),
        (register, Some(bits)) => Ok(Spot::Part {
            register,
            first: bits.start,
            bits: bits.end - bits.start,
        }),
    }
}
