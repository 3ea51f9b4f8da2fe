//! Rates and amounts in the units that a farmer uses.

use uagraft_isobus_model::Unit;
use uagraft_isobus_protocol::Ddi;

/// An SI unit, the farmer's unit for it, and how many of those make one.
const UNITS: &[(&str, &str, f64)] = &[
    ("m3/m2", "L/ha", 1e7),
    ("kg/m2", "kg/ha", 1e4),
    ("1/m2", "seeds/m2", 1.0),
    ("m3/m", "L/100 m", 1e5),
    ("m3/m3", "L/m3", 1e3),
    ("kg/kg", "kg/t", 1e3),
    ("m3/kg", "L/t", 1e6),
    ("m3/s", "L/min", 6e4),
    ("kg/s", "kg/min", 60.0),
    ("J/m2", "kWh/ha", 1e4 / 3.6e6),
    ("m3", "L", 1e3),
    ("m2", "ha", 1e-4),
    ("m", "cm", 100.0),
    ("m/s", "km/h", 3.6),
    ("Pa", "bar", 1e-5),
    ("1", "%", 100.0),
    ("rad", "degrees", 180.0 / std::f64::consts::PI),
];

/// A unit for showing values to a farmer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FarmUnit {
    /// Such as `L/ha`.
    pub symbol: &'static str,
    per_si_unit: f64,
}

impl FarmUnit {
    /// The one for an SI unit. If farmers have none of their own, that unit itself.
    pub fn of(unit: Unit) -> Self {
        let known = UNITS.iter().find(|it| it.0 == unit.symbol);
        let (symbol, per_si_unit) = known.map_or((unit.symbol, 1.0), |it| (it.1, it.2));
        Self {
            symbol,
            per_si_unit,
        }
    }

    /// Counts and turns both come in 1/s, and only their DDI tells them apart.
    pub(crate) fn of_setpoint(ddi: Ddi, unit: Unit) -> Self {
        const COUNT_PER_TIME: Ddi = Ddi(46);
        match (unit.symbol, ddi) {
            ("1/s", COUNT_PER_TIME) => Self {
                symbol: "seeds/s",
                per_si_unit: 1.0,
            },
            ("1/s", _) => Self {
                symbol: "r/min",
                per_si_unit: 60.0,
            },
            _ => Self::of(unit),
        }
    }

    /// An SI value in this unit.
    pub fn convert(self, value: f64) -> f64 {
        value * self.per_si_unit
    }

    /// An SI value in this unit, with its symbol: `120 L/ha`.
    pub fn show(self, value: f64) -> String {
        let shown = format!("{} {}", figures(self.convert(value)), self.symbol);
        shown.trim_end().to_owned()
    }
}

/// To four significant figures, or whole if it has more before the point.
pub(crate) fn figures(value: f64) -> String {
    let decimals = (0..9).find(|&decimals| value.abs() * 10f64.powi(decimals) >= 1000.0);
    let decimals = usize::try_from(decimals.unwrap_or(9)).unwrap_or_default();
    let text = format!("{value:.decimals$}");
    match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text,
    }
}

#[cfg(test)]
mod tests {
    use uagraft_isobus_model::{si_scale, si_unit};

    use super::*;

    #[test]
    fn raw_values_are_shown_as_a_farmer_says_them() {
        for (ddi, raw, shown) in [
            (1, 935_408, "93.54 L/ha"),
            (1, 0, "0 L/ha"),
            (1, 1, "0.0001 L/ha"),
            (6, 22_000, "220 kg/ha"),
            (6, 3_000_000, "30000 kg/ha"),
            (11, 8_400, "8.4 seeds/m2"),
            (16, 165, "16.5 cm"),
            (36, 500_000, "30 L/min"),
            (46, 12_000, "12 seeds/s"),
            (140, 1_100_000, "110 %"),
            (389, 5_400_000, "540 r/min"),
            (426, 800, "800 N"),
        ] {
            let ddi = Ddi(ddi);
            let unit = FarmUnit::of_setpoint(ddi, si_unit(ddi).unwrap());
            assert_eq!(unit.show(si_scale(ddi).unwrap().apply(raw)), shown);
        }
    }
}
