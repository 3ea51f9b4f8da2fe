//! What the native machines are made of. Lengths are in mm, times in ms, and rates raw.

use uagraft_isobus_model::Outlets;
use uagraft_isobus_protocol::ElementNumber;

use super::Design;
use crate::description::{BIN, CONNECTOR, DEVICE, Description, FUNCTION, SECTION, UNIT};
use crate::machine::ddi;

// Element numbers. Booms and bins count from theirs, and sections and outlets after them.
const ROOT: u16 = 0;
const HITCH: u16 = 1;
const FIRST_BOOM: u16 = 11;
const FIRST_BIN: u16 = 21;
const LAST_FIXED: u16 = 100;

// The codes of DDI 179.
const FERTILIZING: i32 = 1;
const SOWING: i32 = 2;
const CROP_PROTECTION: i32 = 3;

/// From 0 to all that DDI 1 can carry, which is 21 L/m2, with 150 L/ha by default.
const ANY_LIQUID: Product = Product {
    rate: ddi::VOLUME_RATE,
    default_least_most: [1_500_000, 0, i32::MAX],
    latency: 400,
};
/// From 10 to 2000 L/ha.
const LIQUID: Product = Product {
    default_least_most: [1_500_000, 100_000, 20_000_000],
    ..ANY_LIQUID
};
/// From 0 to 10 t/ha, with 50 kg/ha by default.
const SEED: Product = Product {
    rate: ddi::MASS_RATE,
    default_least_most: [5000, 0, 1_000_000],
    latency: 300,
};

#[derive(Clone, Copy)]
struct Product {
    /// The DDI of its setpoint.
    rate: u16,
    default_least_most: [i32; 3],
    latency: i32,
}

struct Boom {
    /// Where its middle is: forward, and to the right.
    offset: [i32; 2],
    sections: i32,
    section_width: i32,
}

pub(super) fn sprayer() -> Design {
    let mut machine = Builder::new(
        "Made-up sprayer, 4 booms",
        0xA00C_8000_0000_0011,
        b"SPRAY4B",
    );
    let practices = [
        CROP_PROTECTION,
        CROP_PROTECTION,
        CROP_PROTECTION,
        FERTILIZING,
    ];
    for (index, practice) in (0..).zip(practices) {
        let boom = Boom {
            offset: [-1000 - 500 * i32::from(index), 0],
            sections: 200,
            section_width: 120,
        };
        machine.boom(index, &boom);
        machine.rate(ANY_LIQUID);
        machine.bin(index, ANY_LIQUID, practice, FIRST_BOOM + index);
    }
    machine.finish()
}

pub(super) fn seed_drill() -> Design {
    const SEED_OR_FERTILIZER: &[&str] = &["sowing", "planting", "granular-fertilizing"];
    let mut machine = Builder::new("Made-up seed drill", 0xA008_8000_0000_0012, b"DRILL6B");
    let boom = Boom {
        offset: [-1500, 0],
        sections: 400,
        section_width: 30,
    };
    let sections = machine.boom(0, &boom);
    for bin in 0..6 {
        machine.bin(bin, SEED, SOWING, ROOT);
        for &section in &sections {
            machine.outlet(bin, SEED, section);
        }
    }
    Design {
        practices: (3..6).map(|bin| (bin, SEED_OR_FERTILIZER)).collect(),
        ..machine.finish()
    }
}

pub(super) fn three_booms() -> Design {
    let mut machine = Builder::new(
        "Made-up sprayer, 3 booms",
        0xA00C_8000_0000_0013,
        b"SPRAY3B",
    );
    for (bin, practice) in (0..).zip([CROP_PROTECTION, CROP_PROTECTION, FERTILIZING]) {
        machine.bin(bin, LIQUID, practice, ROOT);
    }
    for (index, (right, bins)) in (0..).zip([(-8000, [0, 1]), (0, [0, 2]), (8000, [1, 2])]) {
        let boom = Boom {
            offset: [-1500, right],
            sections: 8,
            section_width: 1000,
        };
        machine.boom(index, &boom);
        for bin in bins {
            machine.outlet(bin, LIQUID, FIRST_BOOM + index);
        }
    }
    machine.finish()
}

struct Builder {
    pool: Description,
    outlets: Outlets,
    last_element: u16,
}

impl Builder {
    fn new(designator: &str, name: u64, label: &[u8; 7]) -> Self {
        let mut pool = Description::new(designator, name, label);
        pool.reported(ddi::ACTUAL_WORK_STATE, "Work state")
            .total(ddi::TOTAL_AREA, "Area")
            .total(ddi::EFFECTIVE_DISTANCE, "Distance in work")
            .total(ddi::EFFECTIVE_TIME, "Time in work")
            .element(DEVICE, designator, ROOT, None);
        pool.constant(ddi::OFFSET_X, 3000, "Offset X")
            .constant(ddi::OFFSET_Y, 0, "Offset Y")
            .constant(ddi::CONNECTOR_TYPE, 1, "Connector type")
            .element(CONNECTOR, "Drawbar", HITCH, Some(ROOT));
        Self {
            pool,
            outlets: Outlets::new(),
            last_element: LAST_FIXED,
        }
    }

    /// Gives the numbers of its sections, from left to right. Each has a work state of its own, as
    /// the condensed ones end at 256.
    fn boom(&mut self, index: u16, boom: &Boom) -> Vec<u16> {
        let (number, [forward, right]) = (FIRST_BOOM + index, boom.offset);
        let width = boom.sections * boom.section_width;
        self.pool
            .constant(ddi::ACTUAL_WIDTH, width, "Width")
            .constant(ddi::OFFSET_X, forward, "Offset X")
            .constant(ddi::OFFSET_Y, right, "Offset Y")
            .reported(ddi::ACTUAL_WORK_STATE, "Work state")
            .settable(ddi::SECTION_CONTROL, "Section control")
            .constant(ddi::TURN_ON_TIME, 200, "Turn-on time")
            .constant(ddi::TURN_OFF_TIME, 100, "Turn-off time")
            .element(FUNCTION, &format!("Boom {}", index + 1), number, Some(ROOT));
        let leftmost = right - width / 2 + boom.section_width / 2;
        let section = |place: i32| {
            let middle = leftmost + place * boom.section_width;
            self.pool
                .constant(ddi::ACTUAL_WIDTH, boom.section_width, "Width")
                .constant(ddi::OFFSET_Y, middle, "Offset Y")
                .settable(ddi::ACTUAL_WORK_STATE, "Work state");
            self.numbered(SECTION, &format!("Section {}", place + 1), number)
        };
        (0..boom.sections).map(section).collect()
    }

    fn bin(&mut self, index: u16, product: Product, practice: i32, parent: u16) {
        let [default, least, most] = product.default_least_most;
        let (content, total) = match product.rate {
            ddi::VOLUME_RATE => (ddi::VOLUME_CONTENT, ddi::TOTAL_VOLUME),
            _ => (ddi::MASS_CONTENT, ddi::TOTAL_MASS),
        };
        let designator = format!("Bin {}", index + 1);
        self.pool
            .constant(product.rate + ddi::DEFAULT, default, "Default rate")
            .constant(product.rate + ddi::MINIMUM, least, "Least rate")
            .constant(product.rate + ddi::MAXIMUM, most, "Greatest rate")
            .reported(content, "Content")
            .total(total, "Applied")
            .constant(ddi::RATE_LATENCY, product.latency, "Rate latency")
            .settable(ddi::PRESCRIPTION_CONTROL, "Prescription control")
            .constant(ddi::BIN_INSTANCE, index.into(), "Bin instance")
            .constant(ddi::CULTURAL_PRACTICE, practice, "Practice")
            .element(BIN, &designator, FIRST_BIN + index, Some(parent));
    }

    /// Leads the product of a bin to the boom or the section `fed`.
    fn outlet(&mut self, bin: u16, product: Product, fed: u16) {
        self.rate(product);
        let outlet = self.numbered(UNIT, "Outlet", fed);
        let bin = ElementNumber(FIRST_BIN + bin);
        self.outlets.insert(ElementNumber(outlet), bin);
    }

    /// Gives the next element a rate.
    fn rate(&mut self, product: Product) {
        self.pool
            .settable(product.rate, "Rate wanted")
            .reported(product.rate + ddi::ACTUAL, "Rate");
    }

    fn numbered(&mut self, kind: u8, designator: &str, parent: u16) -> u16 {
        self.last_element += 1;
        self.pool
            .element(kind, designator, self.last_element, Some(parent));
        self.last_element
    }

    fn finish(self) -> Design {
        Design {
            pool: self.pool.finish(),
            outlets: self.outlets,
            practices: Vec::new(),
        }
    }
}
