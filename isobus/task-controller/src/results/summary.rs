//! What the work has come to, as text and as JSON.

use std::fmt;
use std::time::Duration;

use serde_json::{Value, json};
use uagraft_isobus_field::{Coverage, FarmUnit, Layer, Map};
use uagraft_isobus_isoxml::{Status, Task, Total};
use uagraft_isobus_model::{Unit, si_scale, si_unit};
use uagraft_isobus_protocol::{Name, dictionary};
use uagraft_ua::printable;

use crate::implement::Description;
use crate::log::product_total;

const JSON_VERSION: u32 = 1;

/// The sums of a task over all its runs.
#[derive(Clone, Debug)]
pub struct Summary {
    id: String,
    name: String,
    is_done: bool,
    implement: Name,
    designator: String,
    is_simulated: bool,
    field_area: Option<f64>,
    work: uagraft_isobus_field::Summary,
    products: Vec<Amount>,
    /// By the implement's own counters.
    counted: Vec<Amount>,
}

#[derive(Clone, Debug)]
struct Amount {
    label: String,
    value: f64,
    unit: Unit,
}

impl Summary {
    /// It looks at the whole field, which takes a moment.
    pub(crate) fn new(
        (task, status): (&Task, Status),
        (implement, counted): (&Description, &[Total]),
        (map, coverage): (&Map, &Coverage),
        is_simulated: bool,
    ) -> Self {
        let work = coverage.summary(map);
        let layers = map.layers().iter().zip(&work.totals.products);
        let products = layers.filter_map(|(layer, &value)| Amount::of_layer(layer, value));
        Self {
            id: task.id.clone(),
            name: task.name.clone(),
            is_done: status == Status::Completed,
            implement: implement.name,
            designator: implement.designator.clone(),
            is_simulated,
            field_area: map.field_area(),
            products: products.collect(),
            counted: counted.iter().filter_map(Amount::of_total).collect(),
            work,
        }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn json(&self) -> Value {
        let sums = &self.work.totals;
        let list = |amounts: &[Amount]| Vec::from_iter(amounts.iter().map(Amount::json));
        json!({
            "version": JSON_VERSION,
            "task": { "id": self.id, "name": self.name, "status": self.status() },
            "implement": { "name": self.implement.to_string(), "designator": self.designator },
            "simulated_position": self.is_simulated,
            "field_area_m2": self.field_area,
            "treated_area_m2": sums.treated_area,
            "overlap_area_m2": sums.overlap_area,
            "missed_area_m2": self.work.missed_area,
            "outside_area_m2": self.work.outside_area,
            "distance_m": sums.distance,
            "working_distance_m": sums.working_distance,
            "time_s": sums.time.as_secs_f64(),
            "working_time_s": sums.working_time.as_secs_f64(),
            "products": list(&self.products),
            "counted_by_implement": list(&self.counted),
        })
    }

    fn status(&self) -> &'static str {
        if self.is_done { "done" } else { "paused" }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sums = &self.work.totals;
        let (id, name) = (printable(&self.id), printable(&self.name));
        writeln!(out, "Task {id} \"{name}\" is {}.", self.status())?;
        if self.is_simulated {
            writeln!(out, "The position was made up.")?;
        }
        let mut row = |label: &str, text: &str| writeln!(out, "  {label:<10} {}", printable(text));
        row(
            "Implement",
            format!("{} {}", self.designator, self.implement).trim(),
        )?;
        for (label, area, whole, of) in [
            ("Field", self.field_area, None, ""),
            (
                "Treated",
                Some(sums.treated_area),
                self.field_area,
                "the field",
            ),
            (
                "Overlap",
                Some(sums.overlap_area),
                Some(sums.treated_area),
                "the treated area",
            ),
            (
                "Missed",
                self.work.missed_area,
                self.field_area,
                "the field",
            ),
            ("Outside", Some(self.work.outside_area), None, ""),
        ] {
            let Some(area) = area else { continue };
            let share = whole.filter(|&whole| whole > 0.0);
            let share = share.map(|whole| format!(", {:.1}% of {of}", 100.0 * area / whole));
            row(
                label,
                &format!("{}{}", hectares(area), share.unwrap_or_default()),
            )?;
        }
        for product in &self.products {
            row("Product", &product.to_string())?;
        }
        let (all, working) = (sums.distance, sums.working_distance);
        row(
            "Distance",
            &format!("{all:.0} m, {working:.0} m of it working"),
        )?;
        let (all, working) = (clock(sums.time), clock(sums.working_time));
        row("Time", &format!("{all}, {working} of it working"))?;
        for total in self
            .counted
            .iter()
            .filter(|it| it.is_of_ground_or_product())
        {
            row("Counted", &total.to_string())?;
        }
        Ok(())
    }
}

impl Amount {
    fn of_layer(layer: &Layer, value: f64) -> Option<Self> {
        let unit = si_unit(product_total(layer.ddi)?)?;
        let label = layer.label.clone();
        Some(Self { label, value, unit })
    }

    fn of_total(total: &Total) -> Option<Self> {
        let (ddi, element) = (total.variable.ddi, total.variable.element.0);
        Some(Self {
            label: format!("{} of element {element}", dictionary::lookup(ddi)?.name),
            value: si_scale(ddi)?.apply(total.raw),
            unit: si_unit(ddi)?,
        })
    }

    fn is_of_ground_or_product(&self) -> bool {
        self.value > 0.0 && ["m2", "m3", "kg", "#"].contains(&self.unit.symbol)
    }

    fn json(&self) -> Value {
        json!({ "label": self.label, "amount": self.value, "unit": self.unit.symbol })
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = FarmUnit::of(self.unit).show(self.value);
        write!(out, "{}: {}", self.label, shown.replace('#', "seeds"))
    }
}

/// To the square metre.
pub(crate) fn hectares(square_metres: f64) -> String {
    format!("{:.4} ha", square_metres / 10_000.0)
}

/// Such as `1:02:09`.
pub(crate) fn clock(time: Duration) -> String {
    let seconds = time.as_secs();
    format!(
        "{}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    )
}
