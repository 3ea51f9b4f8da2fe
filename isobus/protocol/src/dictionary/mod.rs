//! What a DDI means: its name, unit, resolution and range (ISO 11783-11).

mod table;

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use crate::Ddi;

/// The definition of a DDI. `None` for a proprietary one, or one that is newer than our table.
pub fn lookup(ddi: Ddi) -> Option<&'static Definition> {
    // Those in daily use are numbered without a gap.
    let in_place = all().get(usize::from(ddi.0)).filter(|it| it.ddi == ddi);
    let search = || all().get(all().binary_search_by_key(&ddi, |it| it.ddi).ok()?);
    in_place.or_else(search)
}

/// Every definition, by rising DDI.
pub fn all() -> &'static [Definition] {
    static ALL: LazyLock<Vec<Definition>> = LazyLock::new(table::definitions);
    &ALL
}

/// An entry of the data dictionary.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Definition {
    /// Its number.
    pub ddi: Ddi,
    /// Its name, such as `Actual Working Width`.
    pub name: String,
    /// How to read the 32 bits of a value.
    pub meaning: Meaning,
}

/// How to read the 32 bits of a value.
#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    /// A measure or a count.
    Quantity(Scale),
    /// A state, a code or a bit field.
    State,
    /// Whatever its sender means by it.
    Raw,
}

/// Whether a value is wished for or measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// What the implement is to do.
    Setpoint,
    /// What the implement does.
    Actual,
    /// A total, a limit, a mode or the like.
    Other,
}

impl Definition {
    /// Whether the value is wished for or measured. The dictionary says so only in the name.
    pub fn role(&self) -> Role {
        let name = self.name.strip_prefix("SC ").unwrap_or(&self.name);
        match name.split(' ').next() {
            Some("Setpoint") => Role::Setpoint,
            Some("Actual") => Role::Actual,
            _ => Role::Other,
        }
    }
}

/// From the bus to a number in a unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Scale {
    unit: Option<&'static str>,
    /// The resolution is `factor / divisor`. Dividing gives 0.3 where multiplying by 0.1 does not.
    factor: f64,
    divisor: f64,
    raw_range: RangeInclusive<f64>,
}

impl Scale {
    /// The unit's symbol, such as `mm3/m2`. A count has `#`, and a plain number none.
    pub fn unit(&self) -> Option<&'static str> {
        self.unit
    }

    /// The value in the unit.
    pub fn apply(&self, raw: i32) -> f64 {
        let is_unsigned = *self.raw_range.end() > f64::from(i32::MAX);
        self.scaled(if is_unsigned {
            raw.cast_unsigned().into()
        } else {
            raw.into()
        })
    }

    /// The values, in the unit, that the dictionary allows.
    pub fn range(&self) -> RangeInclusive<f64> {
        self.scaled(*self.raw_range.start())..=self.scaled(*self.raw_range.end())
    }

    /// The raw value that is nearest to a value in the unit. `None` if that lies outside the
    /// dictionary's range, or is not a number.
    pub fn to_raw(&self, value: f64) -> Option<i32> {
        let raw = self.unscaled(value);
        #[expect(
            clippy::cast_possible_truncation,
            reason = "a range has 32 bits, and an unsigned value is meant to wrap"
        )]
        self.raw_range.contains(&raw).then_some(raw as i64 as i32)
    }

    /// The same quantity in another unit, of which this one is `factor / divisor`.
    #[must_use]
    pub fn in_unit(&self, unit: Option<&'static str>, factor: f64, divisor: f64) -> Self {
        Self {
            unit,
            factor: self.factor * factor,
            divisor: self.divisor * divisor,
            raw_range: self.raw_range.clone(),
        }
    }

    /// What `other` makes of the raw value of which this scale made `value`.
    pub fn convert(&self, value: f64, other: &Self) -> f64 {
        other.scaled(self.unscaled(value))
    }

    fn unscaled(&self, value: f64) -> f64 {
        (value * self.divisor / self.factor).round()
    }

    fn scaled(&self, raw: f64) -> f64 {
        raw * self.factor / self.divisor
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(ddi: u16, raw: i32) -> f64 {
        match &lookup(Ddi(ddi)).unwrap().meaning {
            Meaning::Quantity(scale) => scale.apply(raw),
            other => panic!("DDI {ddi} is {other:?}"),
        }
    }

    #[test]
    fn a_quantity_is_scaled_without_a_rounding_tail_and_with_its_own_sign() {
        assert_eq!(value(2, 1_200_030), 12_000.3);
        assert_eq!(value(135, -7500), -7500.0);
        assert_eq!(value(153, -250), -0.25);
        assert_eq!(value(215, i32::MIN), 107_374_182.4);
    }

    #[test]
    fn a_value_is_rounded_to_the_nearest_raw_one_and_never_clamped() {
        let raw = |ddi, value| match &lookup(Ddi(ddi)).unwrap().meaning {
            Meaning::Quantity(scale) => scale.to_raw(value),
            other => panic!("DDI {ddi} is {other:?}"),
        };
        assert_eq!(raw(1, 12_000.296), Some(1_200_030));
        assert_eq!(raw(1, 12_000.294), Some(1_200_029));
        assert_eq!(raw(135, -7499.6), Some(-7500));
        assert_eq!(raw(215, 107_374_182.4), Some(i32::MIN));
        assert_eq!(raw(1, 21_474_836.47), Some(i32::MAX));
        for refused in [-0.01, 21_474_836.48, f64::NAN, f64::INFINITY, f64::MIN] {
            assert_eq!(raw(1, refused), None, "{refused}");
        }
    }

    #[test]
    fn the_role_follows_from_the_name() {
        let role = |ddi| lookup(Ddi(ddi)).unwrap().role();
        assert_eq!([1, 205, 289, 305].map(role), [Role::Setpoint; 4]);
        assert_eq!([2, 141, 161, 656].map(role), [Role::Actual; 4]);
        // DDI 142 is the latency of a setpoint, not a setpoint.
        assert_eq!([116, 142, 158, 160].map(role), [Role::Other; 4]);
        assert_eq!(lookup(Ddi(57_344)), None);
    }
}
