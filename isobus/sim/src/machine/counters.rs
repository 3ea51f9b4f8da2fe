//! Totals that grow and tanks that empty, as a machine works.

use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::{ElementNumber, Variable};

use super::ddi;
use super::rates::Rates;
use super::sections::Sections;

/// From a raw rate times square metres to litres, kilograms and pieces.
const LITRES: f64 = 1e-8;
const KILOGRAMS: f64 = 1e-6;
const PIECES: f64 = 1e-3;
/// Working hours count in steps of 180 s.
const HOUR_STEPS: f64 = 1.0 / 180.0;

#[derive(Debug)]
pub(super) struct Counter {
    /// In the units of the bus, with the fraction that the bus does not carry.
    pub(super) value: f64,
    measure: Measure,
    /// How much of the measure each metre or second brings, as sections and rates are now.
    pace: f64,
    /// From the measure to the units of the bus.
    factor: f64,
    /// The element whose sections it goes by.
    scope: ElementNumber,
    /// If it is a tank's content, what the tank is filled up to when it is empty.
    refill: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
enum Measure {
    SquareMetres,
    Metres {
        working: bool,
    },
    Seconds {
        working: bool,
    },
    /// Raw rate times square metres, for the channels under this setpoint.
    Product(Variable),
}

impl Counter {
    /// `None` if the variable counts nothing that is simulated.
    pub(super) fn new(
        pool: &Pool,
        variable: Variable,
        sections: &Sections,
        rates: &Rates,
    ) -> Option<Self> {
        let product = |kind| Measure::Product(rates.scope(pool, variable.element, kind));
        let metres = |working| Measure::Metres { working };
        let seconds = |working| Measure::Seconds { working };
        let (measure, factor) = match variable.ddi.0 {
            ddi::TOTAL_AREA | ddi::LIFETIME_AREA => (Measure::SquareMetres, 1.0),
            ddi::EFFECTIVE_DISTANCE => (metres(true), 1000.0),
            ddi::INEFFECTIVE_DISTANCE => (metres(false), 1000.0),
            ddi::LIFETIME_EFFECTIVE_DISTANCE => (metres(true), 1.0),
            ddi::LIFETIME_INEFFECTIVE_DISTANCE => (metres(false), 1.0),
            ddi::EFFECTIVE_TIME | ddi::LIFETIME_EFFECTIVE_TIME => (seconds(true), 1.0),
            ddi::INEFFECTIVE_TIME | ddi::LIFETIME_INEFFECTIVE_TIME => (seconds(false), 1.0),
            ddi::LIFETIME_HOURS => (seconds(true), HOUR_STEPS),
            ddi::TOTAL_VOLUME | ddi::LIFETIME_VOLUME => (product(ddi::VOLUME_RATE), LITRES),
            ddi::TOTAL_MASS | ddi::LIFETIME_MASS => (product(ddi::MASS_RATE), KILOGRAMS),
            ddi::TOTAL_COUNT | ddi::LIFETIME_COUNT => (product(ddi::COUNT_RATE), PIECES),
            ddi::VOLUME_CONTENT => (product(ddi::VOLUME_RATE), -1000.0 * LITRES),
            ddi::MASS_CONTENT => (product(ddi::MASS_RATE), -1000.0 * KILOGRAMS),
            ddi::COUNT_CONTENT => (product(ddi::COUNT_RATE), -PIECES),
            _ => return None,
        };
        let refill = super::plausible::filling(pool, variable).map(f64::from);
        Some(Self {
            value: refill.unwrap_or_default(),
            measure,
            pace: 0.0,
            factor,
            scope: sections.groups.scope(pool, variable.element),
            refill,
        })
    }

    /// Takes note of the sections and rates, which hold until the next call.
    pub(super) fn follow(&mut self, sections: &Sections, rates: &Rates) {
        self.pace = match self.measure {
            Measure::SquareMetres => sections.working_width(self.scope),
            Measure::Metres { working } | Measure::Seconds { working } => {
                let is_working = sections.under(self.scope).any(|it| it.on.actual());
                (working == is_working).into()
            }
            Measure::Product(setpoint) => rates.output(setpoint),
        };
    }

    /// Counts a stretch in which no section and no rate changes.
    pub(super) fn count(&mut self, seconds: f64, metres: f64) {
        let stretch = match self.measure {
            Measure::Seconds { .. } => seconds,
            _ => metres,
        };
        self.value += stretch * self.pace * self.factor;
        if let Some(refill) = self.refill
            && self.value < 0.0
        {
            self.value = refill;
        }
    }
}
