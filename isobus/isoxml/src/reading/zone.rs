//! TZN elements.

use uagraft_input::{Fault, Faults};

use super::catalog::Catalog;
use super::{EXPORT_AGAIN, Warnings, shapes};
use crate::element::Element;
use crate::{Product, Zone, ZoneValue};

pub(super) const CODE: &str = "a zone code from 0 to 255";

pub(super) fn read_all(
    task: Element<'_>,
    catalog: &Catalog,
    warnings: &mut Warnings,
) -> Result<Vec<Zone>, Faults> {
    let (mut zones, mut faults) = (Vec::<Zone>::new(), Faults::new());
    for element in task.children_named("TZN") {
        let Some(zone) = faults.take(read(element, catalog, warnings)) else {
            continue;
        };
        match zones.iter_mut().find(|it| it.code == zone.code) {
            None => zones.push(zone),
            // A zone in several pieces may be written once for each.
            Some(same) if same.values == zone.values => same.polygons.extend(zone.polygons),
            Some(_) => {
                let message = format!("two different zones have the code {}", zone.code);
                faults.push(element.fault_in("A", message, EXPORT_AGAIN));
            }
        }
    }
    faults.or(zones)
}

fn read(element: Element<'_>, catalog: &Catalog, warnings: &mut Warnings) -> Result<Zone, Fault> {
    let mut zone = Zone {
        code: element.number("A", CODE)?,
        name: element.label("B").to_owned(),
        ..Zone::default()
    };
    for pdv in element.children_named("PDV") {
        zone.values.push(value(pdv, catalog, warnings)?);
    }
    for pln in element.children_named("PLN") {
        let shape = shapes::shape(pln, warnings)?;
        if !shape.strays.is_empty() {
            let message = "a hole of this polygon lies in none of its outer rings";
            return Err(pln.fault(message, EXPORT_AGAIN));
        }
        zone.polygons.extend(shape.polygons);
    }
    Ok(zone)
}

fn value(pdv: Element<'_>, catalog: &Catalog, warnings: &mut Warnings) -> Result<ZoneValue, Fault> {
    if let Some(inner) = pdv.children_named("PDV").next() {
        let message = "a value inside another value is not applied";
        warnings.push(inner.fault(message, "set it on the implement, if it matters"));
    }
    let mut warn_of_lack = |letter, what: &str| {
        let message = format!("the set lacks the {what} {:?}", pdv.label(letter));
        warnings.push(pdv.fault_in(letter, message, EXPORT_AGAIN));
    };
    let product = pdv.has("C").then(|| {
        let id = pdv.label("C");
        catalog.product(id).unwrap_or_else(|| {
            // Its id still tells it from the task's other products.
            warn_of_lack("C", "product");
            Product {
                id: id.to_owned(),
                name: id.to_owned(),
                ..Product::default()
            }
        })
    });
    let element = catalog.element(pdv.label("D"));
    if pdv.has("D") && element.is_none() {
        warn_of_lack("D", "device element");
    }
    let stated = |letter| match pdv.has(letter) {
        true => pdv.raw_value(letter).map(ZoneValue::stated),
        false => Ok(None),
    };
    Ok(ZoneValue {
        ddi: pdv.ddi("A")?,
        raw: stated("B")?,
        product,
        element,
        // DDI 179 has 0 for "unknown".
        practice: stated("F")?.filter(|practice| *practice != 0),
        bin_instance: stated("G")?,
    })
}
