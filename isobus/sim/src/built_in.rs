//! Made-up machines, one for each way in which real ones have their sections switched.

use uagraft_isobus_protocol::pool::Pool;

use crate::description::{BIN, CONNECTOR, DEVICE, Description, FUNCTION, SECTION};
use crate::implement::Version;

/// A machine that needs no file. Its manufacturer code is 0, which belongs to nobody.
#[derive(Clone, Copy, Debug)]
pub struct BuiltIn {
    /// What a user calls it by.
    pub name: &'static str,
    /// The version that it speaks unless told otherwise.
    pub version: Version,
    describe: fn() -> Description,
}

impl BuiltIn {
    /// A sprayer of today, with five sections that are switched through DDI 290.
    pub const SPRAYER: Self = Self {
        name: "sprayer",
        version: Version::Four,
        describe: sprayer,
    };
    /// A sprayer with seven sections that are switched by setting DDI 161.
    pub const OLD_SPRAYER: Self = Self {
        name: "old-sprayer",
        version: Version::Three,
        describe: old_sprayer,
    };
    /// A fertiliser spreader whose two sides are each switched by setting DDI 141.
    pub(crate) const OLD_SPREADER: Self = Self {
        name: "old-spreader",
        version: Version::Three,
        describe: old_spreader,
    };
    /// All of them.
    pub const ALL: [Self; 3] = [Self::SPRAYER, Self::OLD_SPRAYER, Self::OLD_SPREADER];

    /// Its pool.
    pub fn pool(self) -> Pool {
        (self.describe)().finish()
    }
}

fn sprayer() -> Description {
    let mut pool = Description::new("Made-up sprayer 15 m", 0xA00C_8000_0000_0001, b"SPRAY15");
    pool.reported(0xDFFF, "Default reports")
        .reported(141, "Work state")
        .total(116, "Area")
        .total(117, "Distance in work")
        .total(119, "Time in work")
        .element(DEVICE, "Sprayer", 0, None);
    pool.constant(134, 3500, "Offset X")
        .constant(135, 0, "Offset Y")
        .constant(157, 1, "Connector type")
        .element(CONNECTOR, "Drawbar", 1, Some(0));
    pool.reported(67, "Width")
        .constant(70, 15_000, "Greatest width")
        .constant(134, -1200, "Offset X")
        .constant(135, 0, "Offset Y")
        .reported(141, "Work state")
        .settable(160, "Section control")
        .reported(161, "Sections")
        .constant(205, 300, "Turn-on time")
        .constant(206, 200, "Turn-off time")
        .settable(290, "Sections wanted")
        .element(FUNCTION, "Boom", 2, Some(0));
    pool.settable(1, "Rate wanted")
        .reported(2, "Rate")
        .constant(5, 50_000_000, "Greatest rate")
        .reported(72, "Content")
        .constant(73, 3_000_000, "Capacity")
        .total(80, "Volume applied")
        .constant(142, 500, "Rate latency")
        .settable(158, "Prescription control")
        .constant(178, 0, "Bin instance")
        .constant(179, 3, "Crop protection")
        .element(BIN, "Tank", 3, Some(2));
    for (section, offset) in (1..).zip([-6000, -3000, 0, 3000, 6000]) {
        let designator = format!("Section {section}");
        pool.constant(67, 3000, "Width")
            .constant(134, -1200, "Offset X")
            .constant(135, offset, "Offset Y")
            .element(SECTION, &designator, 10 + section, Some(2));
    }
    pool
}

/// Like many real ones, it has no boom element, and its geometry must be asked for.
fn old_sprayer() -> Description {
    let mut pool = Description::new("Made-up sprayer 21 m", 0xA00C_8000_0000_0003, b"SPRAY21");
    pool.settable(1, "Rate wanted")
        .reported(2, "Rate")
        .reported(67, "Width")
        .reported(72, "Content")
        .total(80, "Volume applied")
        .total(116, "Area")
        .reported(134, "Offset X")
        .reported(141, "Work state")
        .settable(160, "Section control")
        .settable(161, "Sections")
        .element(DEVICE, "Sprayer", 0, None);
    for section in 1..=7 {
        pool.reported(67, "Width")
            .reported(135, "Offset Y")
            .element(SECTION, &format!("Section {section}"), section, Some(0));
    }
    pool
}

/// It has no condensed state, and no DDI that says manual or automatic.
fn old_spreader() -> Description {
    let mut pool = Description::new("Made-up spreader 24 m", 0xA00A_8000_0000_0004, b"SPREAD2");
    pool.settable(6, "Rate wanted")
        .reported(7, "Rate")
        .reported(75, "Content")
        .total(81, "Mass applied")
        .total(116, "Area")
        .reported(141, "Work state")
        .element(DEVICE, "Spreader", 0, None);
    for (number, side, offset) in [(1, "Left", -6000), (2, "Right", 6000)] {
        pool.constant(70, 12_000, "Width")
            .constant(135, offset, "Offset Y")
            .settable(141, "Work state")
            .element(SECTION, side, number, Some(0));
    }
    pool
}
