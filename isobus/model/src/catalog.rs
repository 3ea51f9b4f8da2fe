//! Where each DDI goes in a data container: its definition, its unit and its role.
//!
//! The dictionary says these only in the name, as in `Setpoint Tillage Depth`. So they are read
//! from there, and a table has the DDIs whose names do not tell.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

use uagraft_isobus_protocol::Ddi;
use uagraft_isobus_protocol::dictionary::{self, Meaning, Scale};

use crate::Unit;

pub(crate) const APPLICATION_RATE: &str = "ApplicationRate";
pub(crate) const APPLICATION_TOTAL: &str = "ApplicationTotal";
pub(crate) const CONTENT: &str = "Content";

/// What the members of a container are about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Definition {
    /// Its DataDefinitionId: the number that the task-controller paper prints, or else 1000 plus
    /// the lowest DDI with this definition, which stays the same as the dictionary grows.
    pub id: u32,
    /// Such as `ApplicationRate`.
    pub name: &'static str,
}

/// What a member says about the subject of its container. The number is its bit in a structure's id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// What the implement is to do.
    SetpointValue = 0,
    /// What it does.
    ActualValue = 1,
    /// What it does unless it is told otherwise.
    DefaultValue = 2,
    /// The least that it can do.
    MinimumValue = 3,
    /// The most that it can do.
    MaximumValue = 4,
    /// The sum over a task.
    Total = 5,
    /// The sum over its life.
    LifetimeTotal = 6,
    /// The mean over a task.
    AverageValue = 7,
    /// The mean over its life.
    LifetimeAverage = 8,
    /// Of the last load or bale.
    LastValue = 9,
    /// Forward from the implement's reference point.
    OffsetX = 10,
    /// To the right of it.
    OffsetY = 11,
    /// Down from it.
    OffsetZ = 12,
    /// The state that it is in.
    ActualState = 13,
    /// The state that it is to go into.
    SetpointState = 14,
    /// A state that both parties set.
    SettableState = 15,
    /// The value, where there is only one, or the best of several.
    Value = 16,
    /// A list of what it can do.
    Supported = 17,
}

/// Its name, which is the browse name of its member.
impl fmt::Display for Role {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, out)
    }
}

/// The scale between a quantity's raw value and its SI unit. `None` for any other DDI.
pub fn si_scale(ddi: Ddi) -> Option<&'static Scale> {
    slot(ddi)?.scale.as_ref()
}

/// The unit that [`si_scale`] gives values in.
pub fn si_unit(ddi: Ddi) -> Option<Unit> {
    let slot = slot(ddi)?;
    slot.scale.is_some().then_some(slot.unit)
}

/// The DDI of a container's member, from the browse names of both and the container's unit. Where
/// several mean the same, it is the lowest. [`si_scale`] leads to its raw value.
pub fn ddi_of(container: &str, unit: Unit, role: &str) -> Option<Ddi> {
    type Places = BTreeMap<(&'static str, u32, String), Ddi>;
    static PLACES: LazyLock<Places> = LazyLock::new(|| {
        let ddis = dictionary::all().iter().rev().map(|it| it.ddi);
        let place = |ddi| {
            let slot = slot(ddi)?;
            Some(((&*slot.name, slot.unit.id, slot.role.to_string()), ddi))
        };
        ddis.filter_map(place).collect()
    });
    let subject = container.split('_').next()?;
    PLACES.get(&(subject, unit.id, role.to_owned())).copied()
}

/// The place of a DDI.
#[derive(Debug)]
pub(crate) struct Slot {
    name: String,
    id: u32,
    pub(crate) unit: Unit,
    pub(crate) role: Role,
    scale: Option<Scale>,
}

impl Slot {
    pub(crate) fn definition(&'static self) -> Definition {
        Definition {
            id: self.id,
            name: &self.name,
        }
    }
}

/// `None` for a DDI that the dictionary lacks, and for the two that stand for no value.
pub(crate) fn slot(ddi: Ddi) -> Option<&'static Slot> {
    static SLOTS: LazyLock<BTreeMap<Ddi, Slot>> = LazyLock::new(slots);
    SLOTS.get(&ddi)
}

/// The place of a DDI that is an application rate.
pub(crate) fn rate(ddi: Ddi) -> Option<&'static Slot> {
    slot(ddi).filter(|slot| slot.name == APPLICATION_RATE)
}

fn slots() -> BTreeMap<Ddi, Slot> {
    /// PGN Based Data, and Request Default Process Data.
    const NO_VALUES: [Ddi; 2] = [Ddi(0xDFFE), Ddi(0xDFFF)];
    let mut slots = BTreeMap::new();
    let mut lowest = BTreeMap::new();
    let definitions = dictionary::all().iter();
    for definition in definitions.filter(|it| !NO_VALUES.contains(&it.ddi)) {
        let ddi = definition.ddi;
        let (role, subject) = split(&definition.name);
        let name = stated_name(ddi).map_or(subject, str::to_owned);
        let (unit, scale, role) = match (&definition.meaning, role) {
            (Meaning::Quantity(scale), role) => {
                let (unit, scale) = Unit::of(scale);
                (unit, Some(scale), role)
            }
            (_, Role::ActualValue) => (Unit::UNDEFINED, None, Role::ActualState),
            (_, Role::SetpointValue) => (Unit::UNDEFINED, None, Role::SetpointState),
            (_, role) => (Unit::UNDEFINED, None, role),
        };
        let first = *lowest.entry(name.clone()).or_insert(ddi.0);
        let slot = Slot {
            id: printed_id(&name).unwrap_or(1000 + u32::from(first)),
            name,
            unit,
            role: stated_role(ddi).unwrap_or(role),
            scale,
        };
        slots.insert(ddi, slot);
    }
    slots
}

/// The role that a name of the dictionary tells, and the rest of it as one word.
fn split(name: &str) -> (Role, String) {
    let name = name.strip_prefix("SC ").unwrap_or(name);
    let name = name
        .replace("(Deprecated)", "")
        .replace("MaximumM", "Maximum M");
    let name = name.split('[').next().unwrap_or_default();
    let mut words: Vec<String> = name.split([' ', '/']).map(capitalized).collect();
    let leading = match words.first().map(String::as_str) {
        Some("Setpoint") => Some(Role::SetpointValue),
        Some("Actual" | "Instantaneous") => Some(Role::ActualValue),
        Some("Default") => Some(Role::DefaultValue),
        Some("Minimum") => Some(Role::MinimumValue),
        Some("Maximum") => Some(Role::MaximumValue),
        Some("Average") => Some(Role::AverageValue),
        Some("Last") => Some(Role::LastValue),
        _ => None,
    };
    if let Some(role) = leading {
        return (role, words[1..].concat());
    }
    let mut take = |word: &str| words.extract_if(.., |it| it == word).count() > 0;
    let role = match (take("Lifetime"), take("Average"), take("Total")) {
        (true, true, _) => Role::LifetimeAverage,
        (true, false, _) => Role::LifetimeTotal,
        (false, true, _) => Role::AverageValue,
        (false, false, true) => Role::Total,
        (false, false, false) => Role::Value,
    };
    (role, words.concat())
}

/// `cut` gives `Cut`, and `(1-16)` gives `1To16`.
fn capitalized(word: &str) -> String {
    let is_range = word.ends_with(')') && word.contains(|it: char| it.is_ascii_digit());
    let word = word.replace('-', if is_range { "To" } else { "" });
    let mut letters = word.chars().filter(char::is_ascii_alphanumeric);
    let first = letters.next().map(|first| first.to_ascii_uppercase());
    first.into_iter().chain(letters).collect()
}

/// The names of these DDIs hold their unit or their axis, or are unlike those of their kin.
fn stated_name(ddi: Ddi) -> Option<&'static str> {
    Some(match ddi.0 {
        1..=50 | 588..=592 | 633..=637 => APPLICATION_RATE,
        71..=79 => CONTENT,
        80..=82 | 266 | 267 | 325 | 351 | 352 => APPLICATION_TOTAL,
        83..=91 | 261 | 263 | 268..=270 => "Yield",
        92..=98 => "CropLoss",
        134..=136 => "DeviceElementOffset",
        142 => "SetpointLatency",
        143 => "ActualValueLatency",
        148..=150 | 276..=278 => "FuelConsumption",
        320 | 428 | 430 | 452 | 454 | 456 | 458 | 460 | 462 => "LoadedContent",
        321 | 429 | 431 | 453 | 455 | 457 | 459 | 461 | 463 => "UnloadedContent",
        389 => "RevolutionsPerTime",
        // The dictionary gives these no unit, so they cannot stand beside DDI 205 and 206.
        656 => "ActualTurnOnTime",
        657 => "ActualTurnOffTime",
        _ => return None,
    })
}

fn stated_role(ddi: Ddi) -> Option<Role> {
    Some(match ddi.0 {
        134 => Role::OffsetX,
        135 => Role::OffsetY,
        136 => Role::OffsetZ,
        158 | 160 | 515 => Role::SettableState,
        335 | 336 => Role::Total,
        // The hours of an engine are never set back.
        492 => Role::Value,
        _ => return None,
    })
}

fn printed_id(name: &str) -> Option<u32> {
    Some(match name {
        APPLICATION_RATE | APPLICATION_TOTAL => 0,
        "TillageDepth" => 1,
        "Area" => 13,
        "DeviceElementOffset" => 27,
        "WorkState" => 29,
        _ if name.starts_with("CondensedWorkState") => 29,
        "FuelConsumption" => 33,
        "PrescriptionControlState" => 37,
        "LoadedContent" => 95,
        _ => return None,
    })
}
