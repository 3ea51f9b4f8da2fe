//! The things that a task prescribes, each gathered from all of its zones.

use std::fmt;

use uagraft_isobus_isoxml::{Product, Target, ZoneValue};
use uagraft_isobus_model::{Unit, si_unit};
use uagraft_isobus_protocol::{Ddi, dictionary};

use crate::{FarmUnit, Position};

/// One rate or setting, all over the field.
#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    /// The product, or else what is set. No other layer of the map has the same.
    pub label: String,
    /// The setpoint.
    pub ddi: Ddi,
    /// Of every value that the map gives for it.
    pub unit: Unit,
    /// What a zero means.
    pub kind: LayerKind,
    /// What is applied.
    pub product: Option<Product>,
    /// The part of an implement that it was planned for.
    pub element: Option<Target>,
    /// The cultural practice, as a value of DDI 179.
    pub practice: Option<i32>,
    /// Which of the bins of that practice, as a value of DDI 178.
    pub bin_instance: Option<i32>,
    /// Whether cells or polygons give it. If not, it is the same all over the field.
    pub varies: bool,
    /// The least above zero of its polygons and of the cells that touch the field. Of a layer that
    /// does not vary, its one rate.
    pub least: Option<Prescribed>,
    /// The most, likewise.
    pub most: Option<Prescribed>,
    /// Its other rates above zero: those of the default, out-of-field and position-lost zones.
    pub fallbacks: Vec<Prescribed>,
}

/// What a layer's values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LayerKind {
    /// An amount of product. Where it is zero or absent, none is to be applied.
    Rate,
    /// Such as a depth or a seed spacing. It says nothing about whether to work.
    Setting,
}

/// A rate, and one place where the task has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prescribed {
    /// In the layer's unit.
    pub rate: f64,
    /// Where.
    pub place: Place,
}

/// Where a rate is prescribed. Shown, it goes on from the rate: "120 L/ha outside the field".
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// In the cell or polygon round this position.
    At(Position),
    /// In the default zone.
    Default,
    /// In the out-of-field zone.
    OutOfField,
    /// In the position-lost zone.
    PositionLost,
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::At(Position {
                latitude,
                longitude,
            }) => write!(out, "at {latitude:.6}, {longitude:.6}"),
            Self::Default => out.write_str("as the default rate"),
            Self::OutOfField => out.write_str("outside the field"),
            Self::PositionLost => out.write_str("while there is no position"),
        }
    }
}

impl Layer {
    /// A value of it as a farmer would say it, such as `120 L/ha`.
    pub fn show(&self, value: f64) -> String {
        self.farm_unit().show(value)
    }

    /// The unit for showing its values.
    pub fn farm_unit(&self) -> FarmUnit {
        FarmUnit::of_setpoint(self.ddi, self.unit)
    }

    /// The layer of `value`, as yet without rates. `None` if that is no setpoint of a quantity.
    pub(super) fn of(value: &ZoneValue) -> Option<Self> {
        /// The dictionary calls it a rate, but less of it is more seed.
        const SPACING: Ddi = Ddi(16);
        let subject = subject(value.ddi)?;
        let is_rate = subject.to_lowercase().contains("application rate") && value.ddi != SPACING;
        Some(Self {
            label: String::new(),
            ddi: value.ddi,
            unit: si_unit(value.ddi)?,
            kind: if is_rate {
                LayerKind::Rate
            } else {
                LayerKind::Setting
            },
            product: value.product.clone(),
            element: value.element,
            practice: value.practice,
            bin_instance: value.bin_instance,
            varies: false,
            least: None,
            most: None,
            fallbacks: Vec::new(),
        })
    }

    /// Whether `value` names just what the layer does.
    pub(super) fn is_named_by(&self, value: &ZoneValue) -> bool {
        self.ddi == value.ddi
            && product_id(&self.product) == product_id(&value.product)
            && self.element == value.element
            && self.practice == value.practice
            && self.bin_instance == value.bin_instance
    }

    /// Whether they differ only in what one of them leaves out.
    pub(super) fn may_be(&self, other: &Self) -> bool {
        fn agree<T: PartialEq>(one: Option<T>, other: Option<T>) -> bool {
            one.is_none() || other.is_none() || one == other
        }
        self.ddi == other.ddi
            && agree(product_id(&self.product), product_id(&other.product))
            && agree(self.element, other.element)
            && agree(self.practice, other.practice)
            && agree(self.bin_instance, other.bin_instance)
    }

    /// Takes over what only `other` names.
    pub(super) fn absorb(&mut self, other: Self) {
        self.product = self.product.take().or(other.product);
        self.element = self.element.or(other.element);
        self.practice = self.practice.or(other.practice);
        self.bin_instance = self.bin_instance.or(other.bin_instance);
    }

    /// Whether `rate` would be its new least or most.
    pub(super) fn is_widened_by(&self, rate: f64) -> bool {
        let range = self.least.zip(self.most);
        rate > 0.0 && range.is_none_or(|(least, most)| rate < least.rate || rate > most.rate)
    }

    pub(super) fn widen(&mut self, found: Prescribed) {
        self.least = self
            .least
            .filter(|it| it.rate <= found.rate)
            .or(Some(found));
        self.most = self.most.filter(|it| it.rate >= found.rate).or(Some(found));
    }

    /// A label that another layer may have too.
    pub(super) fn plain_label(&self) -> String {
        let product = self
            .product
            .as_ref()
            .map(|product| match product.name.trim() {
                "" => product.id.as_str(),
                name => name,
            });
        let subject = subject(self.ddi).unwrap_or_default().to_lowercase();
        match (self.kind, product) {
            (LayerKind::Rate, Some(product)) => product.to_owned(),
            (LayerKind::Rate, None) => "application rate".to_owned(),
            (LayerKind::Setting, Some(product)) => format!("{subject} of {product}"),
            (LayerKind::Setting, None) => subject,
        }
    }
}

/// What a setpoint sets, such as `Tillage Depth`.
fn subject(ddi: Ddi) -> Option<&'static str> {
    let subject = dictionary::lookup(ddi)?.name.strip_prefix("Setpoint ")?;
    Some(if subject.starts_with("Spacing") {
        "Spacing"
    } else {
        subject
    })
}

fn product_id(product: &Option<Product>) -> Option<&str> {
    product.as_ref().map(|product| product.id.as_str())
}
