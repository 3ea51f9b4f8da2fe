//! SI units, and the way to them from those of the data dictionary.

use std::f64::consts::PI;

use uagraft_isobus_protocol::dictionary::Scale;

/// An SI unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unit {
    /// Its DataUnitId. Those below 100 are the ones that the task-controller paper prints.
    pub id: u32,
    /// Such as `m3/m2`.
    pub symbol: &'static str,
}

/// A unit of the dictionary, and how much of an SI unit it is, as a factor and a divisor.
type Multiple = (&'static str, f64, f64);

const UNITS: &[(u32, &str, &[Multiple])] = &[
    (4, "kg", &[("kg", 1.0, 1.0), ("g", 1.0, 1e3)]),
    (7, "kg/m2", &[("mg/m2", 1.0, 1e6)]),
    (10, "m", &[("m", 1.0, 1.0), ("mm", 1.0, 1e3)]),
    (11, "m2", &[("m2", 1.0, 1.0)]),
    (13, "m3", &[("L", 1.0, 1e3), ("ml", 1.0, 1e6)]),
    (16, "m3/m2", &[("ml/m2", 1.0, 1e6), ("mm3/m2", 1.0, 1e9)]),
    (100, "#", &[("#", 1.0, 1.0)]),
    (101, "1", &[("%", 1.0, 1e2), ("ppm", 1.0, 1e6)]),
    (102, "s", &[("h", 3600.0, 1.0), ("s", 1.0, 1.0), MS]),
    (103, "1/m2", &[("/m2", 1.0, 1.0)]),
    (104, "1/s", &[("/s", 1.0, 1.0), ("r/min", 1.0, 60.0)]),
    (105, "m3/m3", &[("mm3/m3", 1.0, 1e9)]),
    (106, "kg/kg", &[("mg/kg", 1.0, 1e6)]),
    (107, "m3/kg", &[("mm3/kg", 1.0, 1e9)]),
    (108, "m3/s", &[("ml/s", 1.0, 1e6), ("mm3/s", 1.0, 1e9)]),
    (109, "kg/s", &[("kg/h", 1.0, 3600.0), ("mg/s", 1.0, 1e6)]),
    (110, "m3/m", &[("ml/m", 1.0, 1e6)]),
    (111, "kg/m3", &[("mg/l", 1.0, 1e3)]),
    (112, "kg/#", &[("mg/1000", 1.0, 1e9)]),
    (113, "m3/#", &[("ml/1000", 1.0, 1e9)]),
    (114, "m/s", &[("mm/s", 1.0, 1e3)]),
    (115, "m2/s", &[("mm2/s", 1.0, 1e6)]),
    (116, "rad", &[("deg", PI, 180.0)]),
    (117, "K", &[("mK", 1.0, 1e3)]),
    (118, "Pa", &[("Pa", 1.0, 1.0)]),
    (119, "N", &[("N", 1.0, 1.0)]),
    (120, "N*m", &[("N*m", 1.0, 1.0)]),
    (121, "J", &[("kWh", 3.6e6, 1.0)]),
    (122, "J/m2", &[("kWh/m2", 3.6e6, 1.0)]),
    (123, "W", &[("W", 1.0, 1.0)]),
    (124, "A", &[("A", 1.0, 1.0)]),
    (125, "V", &[("V", 1.0, 1.0)]),
    (126, "Ohm", &[("Ohm", 1.0, 1.0)]),
    (127, "Hz", &[("Hz", 1.0, 1.0)]),
    (128, "S/m", &[("mS/m", 1.0, 1e3)]),
];
const MS: Multiple = ("ms", 1.0, 1e3);

impl Unit {
    /// For a state, a code or a plain number.
    pub const UNDEFINED: Self = Self { id: 0, symbol: "" };

    /// The unit with this DataUnitId.
    pub fn with_id(id: u32) -> Option<Self> {
        let known = UNITS.iter().map(|&(id, symbol, _)| Self { id, symbol });
        known.chain([Self::UNDEFINED]).find(|unit| unit.id == id)
    }

    /// The SI unit for a scale of the dictionary, and the scale that gives values in it.
    pub(crate) fn of(scale: &Scale) -> (Self, Scale) {
        for &(id, symbol, multiples) in UNITS {
            let mut multiples = multiples.iter();
            if let Some(&(_, factor, divisor)) = multiples.find(|it| Some(it.0) == scale.unit()) {
                let scale = scale.in_unit(Some(symbol), factor, divisor);
                return (Self { id, symbol }, scale);
            }
        }
        (Self::UNDEFINED, scale.clone())
    }
}
