//! Concrete cultural practices. DDI 179 knows only "fertilizing", where a task must know whether
//! the implement can take a liquid.

use crate::{Quantity, Unit};

/// Something that a part can do to a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Practice {
    name: &'static str,
    general: i32,
    implied: Implied,
}

/// The practices of a part.
#[derive(Clone, Debug, PartialEq)]
pub enum Practices {
    /// Those that a supplement lists.
    Supplied(Vec<Practice>),
    /// Those that [`Practice::implied_by`] a value of DDI 179 and the form of the product.
    Following(Quantity, Option<Form>),
}

/// The form of a product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// It is metered by volume.
    Liquid,
    /// It is metered by mass, count or spacing.
    Solid,
}

/// When a practice follows from its value of DDI 179.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Implied {
    Always,
    For(Form),
    Never,
}

const LIQUID: Implied = Implied::For(Form::Liquid);
const SOLID: Implied = Implied::For(Form::Solid);

const ALL: &[(&str, i32, Implied)] = &[
    ("liquid-fertilizing", 1, LIQUID),
    ("granular-fertilizing", 1, SOLID),
    ("gaseous-fertilizing", 1, Implied::Never),
    ("sowing", 2, Implied::Always),
    ("planting", 2, Implied::Always),
    ("liquid-crop-protection", 3, LIQUID),
    ("granular-crop-protection", 3, SOLID),
    ("tillage", 4, Implied::Always),
    ("disk-tillage", 4, Implied::Never),
    ("tine-tillage", 4, Implied::Never),
    ("rotary-tillage", 4, Implied::Never),
    ("ploughing", 4, Implied::Never),
    ("baling", 5, Implied::Always),
    ("mowing", 6, Implied::Always),
    ("wrapping", 7, Implied::Always),
    ("harvesting", 8, Implied::Always),
    ("forage-harvesting", 9, Implied::Always),
    ("transport", 10, Implied::Always),
    ("swathing", 11, Implied::Always),
    ("slurry-application", 12, LIQUID),
    ("manure-spreading", 12, SOLID),
    ("self-loading", 13, Implied::Always),
    ("tedding", 14, Implied::Always),
    ("measuring", 15, Implied::Always),
    ("irrigation", 16, Implied::Always),
    ("feeding", 17, Implied::Always),
    ("mulching", 18, Implied::Always),
];

impl Practice {
    /// Every practice.
    pub fn all() -> impl Iterator<Item = Self> {
        ALL.iter().map(|&(name, general, implied)| Self {
            name,
            general,
            implied,
        })
    }

    /// What a part does that reports `general` in DDI 179. Nothing, for 0 or an unknown value.
    pub fn implied_by(general: i32, form: Option<Form>) -> Vec<Self> {
        let follows = |practice: &Self| match practice.implied {
            Implied::Always => true,
            Implied::For(needed) => form.is_none_or(|form| form == needed),
            Implied::Never => false,
        };
        let kin = Self::all().filter(|practice| practice.general == general);
        kin.filter(follows).collect()
    }

    /// Such as `liquid-fertilizing`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// The value of DDI 179 that covers it.
    pub fn general(self) -> i32 {
        self.general
    }
}

impl Form {
    /// The form of a product whose rate has this unit.
    pub(crate) fn metered_in(unit: Unit) -> Self {
        match unit.symbol.starts_with("m3") {
            true => Self::Liquid,
            false => Self::Solid,
        }
    }
}
