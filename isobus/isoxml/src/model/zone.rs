//! Treatment zones, and what is to be applied in them.

use uagraft_isobus_protocol::{Ddi, ElementNumber, Name};

use super::Polygon;

/// A TZN element: what to apply wherever a polygon, a grid or the task names it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Zone {
    /// The number by which a grid or the task names it.
    pub code: u8,
    /// What the farmer calls it.
    pub name: String,
    /// One for each product or setting.
    pub values: Vec<ZoneValue>,
    /// Where it lies, unless a grid says so.
    pub polygons: Vec<Polygon>,
}

/// A PDV element.
#[derive(Clone, Debug, PartialEq)]
pub struct ZoneValue {
    /// What it sets.
    pub ddi: Ddi,
    /// In the resolution of the DDI. `None` if the zone gives no value.
    pub raw: Option<i32>,
    /// What is applied.
    pub product: Option<Product>,
    /// The part of an implement that it was planned for.
    pub element: Option<Target>,
    /// The cultural practice, as a value of DDI 179.
    pub practice: Option<i32>,
    /// Which of the bins of that practice, as a value of DDI 178.
    pub bin_instance: Option<i32>,
}

impl ZoneValue {
    /// A value that names no product, part or practice.
    pub fn new(ddi: Ddi, raw: i32) -> Self {
        Self {
            ddi,
            raw: Self::stated(raw),
            product: None,
            element: None,
            practice: None,
            bin_instance: None,
        }
    }

    /// A stored number, unless it is one of those that programs write for "no value".
    pub fn stated(raw: i32) -> Option<i32> {
        (!matches!(raw, -1 | i32::MIN | i32::MAX)).then_some(raw)
    }
}

/// An element of a device in the set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    /// The NAME of the device.
    pub device: Name,
    /// The number of the element.
    pub number: ElementNumber,
}

/// A PDT element.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Product {
    /// Such as `PDT1`.
    pub id: String,
    /// What the farmer calls it.
    pub name: String,
    /// Whether it is mixed.
    pub kind: ProductKind,
    /// The name of its group, such as "Herbicides".
    pub group: Option<String>,
    /// What a mixture is made of. A rate is always that of the whole mixture.
    pub ingredients: Vec<Ingredient>,
}

/// The type of a product.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ProductKind {
    /// It is applied as it is bought.
    #[default]
    Single,
    /// It is mixed from others.
    Mixture,
    /// It is mixed from others for one task.
    TemporaryMixture,
}

/// A PRN element: one part of a mixture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ingredient {
    /// The name of its product.
    pub name: String,
}
