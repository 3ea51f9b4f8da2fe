//! What tasks refer to by id: fields, products, devices and operations.

use std::collections::HashMap;
use std::sync::Arc;

use uagraft_input::Faults;
use uagraft_isobus_protocol::{ElementNumber, Name};

use super::{EXPORT_AGAIN, Warnings, shapes};
use crate::element::{Element, hex_number};
use crate::{Field, Ingredient, Product, ProductKind, StoredPool, Target, device};

/// They are only shown, and each value of each zone holds a copy.
const MOST_INGREDIENTS: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Catalog {
    pub(super) fields: Vec<Arc<Field>>,
    pub(super) devices: Vec<StoredPool>,
    fields_by_id: HashMap<String, Result<Arc<Field>, Faults>>,
    products: HashMap<String, Recipe>,
    elements: HashMap<String, Target>,
    /// Of product groups, operations and devices.
    names: HashMap<String, String>,
}

/// A product whose references are still ids.
#[derive(Debug)]
struct Recipe {
    name: String,
    kind: ProductKind,
    group: String,
    ingredients: Vec<String>,
}

impl Catalog {
    pub(super) fn add(&mut self, element: Element<'_>, warnings: &mut Warnings) {
        let id = element.label("A").to_owned();
        if id.is_empty() && element.tag() != "DVC" {
            return;
        }
        if matches!(element.tag(), "PGP" | "CPC" | "DVC") {
            self.names.insert(id.clone(), element.label("B").to_owned());
        }
        match element.tag() {
            "PFD" => self.add_field(id, element, warnings),
            "PDT" => drop(self.products.insert(id, Recipe::read(element))),
            "DVC" => self.add_device(element, warnings),
            _ => {}
        }
    }

    fn add_field(&mut self, id: String, element: Element<'_>, warnings: &mut Warnings) {
        let field = match self.fields_by_id.contains_key(&id) {
            false => shapes::field(element, warnings).map(Arc::new),
            true => {
                let message = format!("two fields have the id {id:?}");
                Err(element.fault_in("A", message, EXPORT_AGAIN).into())
            }
        };
        self.fields.extend(warnings.take(field.clone()));
        self.fields_by_id.insert(id, field);
    }

    fn add_device(&mut self, element: Element<'_>, warnings: &mut Warnings) {
        self.devices.extend(warnings.take(device::read(element)));
        let device = Name(hex_number(element.text("D")).unwrap_or(0));
        for part in element.children_named("DET").filter(|it| it.has("A")) {
            if let Ok(number) = part.label("E").parse().map(ElementNumber) {
                let id = part.label("A").to_owned();
                self.elements.insert(id, Target { device, number });
            }
        }
    }

    /// The field that a task names. Without its boundary, the task would treat the neighbour's.
    pub(super) fn field_of(&self, task: Element<'_>) -> Result<Option<Arc<Field>>, Faults> {
        match (task.label("E"), self.fields_by_id.get(task.label("E"))) {
            ("", _) => Ok(None),
            (_, Some(field)) => field.clone().map(Some),
            (id, None) => {
                let message = format!("the task is for the field {id:?}, which the set lacks");
                let cure = "export the task together with its field";
                Err(task.fault_in("E", message, cure).into())
            }
        }
    }

    pub(super) fn product(&self, id: &str) -> Option<Product> {
        let recipe = self.products.get(id)?;
        let ingredient = |id: &String| Ingredient {
            name: self.products.get(id).map_or(id, |it| &it.name).clone(),
        };
        Some(Product {
            id: id.to_owned(),
            name: recipe.name.clone(),
            kind: recipe.kind,
            group: self.name(&recipe.group),
            ingredients: recipe.ingredients.iter().map(ingredient).collect(),
        })
    }

    pub(super) fn element(&self, id: &str) -> Option<Target> {
        self.elements.get(id).copied()
    }

    /// What a product group, an operation or a device is called.
    pub(super) fn name(&self, id: &str) -> Option<String> {
        let name = self.names.get(id).filter(|_| !id.is_empty());
        name.filter(|name| !name.is_empty()).cloned()
    }
}

impl Recipe {
    fn read(product: Element<'_>) -> Self {
        let parts = product.children_named("PRN").take(MOST_INGREDIENTS);
        Self {
            name: product.label("B").to_owned(),
            kind: match product.label("F") {
                "2" => ProductKind::Mixture,
                "3" => ProductKind::TemporaryMixture,
                _ => ProductKind::Single,
            },
            group: product.label("C").to_owned(),
            ingredients: parts.map(|it| it.label("A").to_owned()).collect(),
        }
    }
}
