//! A task as something to ask: what rate here, and is this inside the field?

mod cells;
mod error;
mod ground;
mod index;
mod lattice;
mod layer;
mod layering;
mod shape;
#[cfg(test)]
pub(crate) mod tests;
mod values;

use std::iter;
use std::sync::OnceLock;

use uagraft_isobus_isoxml::Task;

pub use error::MapError;
use ground::{Ground, Side, Site};
pub use layer::{Layer, LayerKind, Place, Prescribed};
use values::{Entry, Values};

use crate::{Extent, Plane, Point};

/// Of all of a task's polygons.
const MAX_VERTICES: usize = 2_000_000;
const MAX_LAYERS: usize = 256;
/// How far a point may be from the rest of its task, in metres.
const MAX_REACH: f64 = 50_000.0;

/// A task's field and prescription. An answer takes about the same time whatever their size.
///
/// Cells and edges are where the file has them, and edges run straight in degrees. A layer is named by
/// its index in [`Map::layers`].
#[derive(Debug)]
pub struct Map {
    ground: Option<Ground>,
    values: Values,
    layers: Vec<Layer>,
    notes: Vec<String>,
    area: OnceLock<Option<f64>>,
}

impl Map {
    /// The map of a task that has no faults.
    pub fn of(task: &Task) -> Result<Self, MapError> {
        if !task.faults.is_empty() {
            return Err(MapError::Incomplete);
        }
        let mut notes = Vec::new();
        let ground = Ground::of(task, &mut notes)?;
        let (values, mut layers) = Values::of(task, &mut notes)?;
        for (number, layer) in layers.iter_mut().enumerate() {
            if let Some(ground) = ground.as_ref().filter(|_| layer.varies) {
                survey_ground(layer, number, &values, ground);
            }
            survey_named_zones(layer, number, &values);
            if layer.kind == LayerKind::Rate && layer.most.is_none() {
                notes.push(format!(
                    "the map of {} has no rate above zero in the field",
                    layer.label
                ));
            }
        }
        Ok(Self {
            ground,
            values,
            layers,
            notes,
            area: OnceLock::new(),
        })
    }

    /// What the farmer should know of how the task was understood.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The plane of its points. A task that names no place has none: it is the same on any plane.
    pub fn plane(&self) -> Option<Plane> {
        self.ground.as_ref().map(|ground| ground.plane)
    }

    /// What holds the field. `None` if the field has no end.
    pub fn extent(&self) -> Option<Extent> {
        self.ground.as_ref()?.extent
    }

    /// In m², without holes and obstacles. `None` if the field has no end.
    pub fn field_area(&self) -> Option<f64> {
        *self.area.get_or_init(|| self.ground.as_ref()?.area())
    }

    /// The rings of the boundary and of the obstacles.
    pub(crate) fn outlines(&self) -> &[Vec<Point>] {
        self.ground.as_ref().map_or(&[], |ground| &ground.outlines)
    }

    /// What it prescribes. A task for section control alone has none.
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// Finds `point` once, for any number of questions.
    pub fn at(&self, point: Point) -> Spot<'_> {
        let site = self.ground.as_ref().map(|ground| ground.site(point));
        Spot {
            map: self,
            site: site.unwrap_or_default(),
        }
    }

    /// See [`Spot::is_inside`].
    pub fn is_inside(&self, point: Point) -> bool {
        self.ground
            .as_ref()
            .is_none_or(|ground| ground.side(point) == Side::Inside)
    }

    /// See [`Spot::rate`].
    pub fn rate(&self, layer: usize, point: Point) -> Option<f64> {
        self.at(point).rate(layer)
    }

    /// The layer's value in the position-lost zone.
    pub fn lost_rate(&self, layer: usize) -> Option<f64> {
        self.values.in_zone(self.values.position_lost, layer).rate()
    }
}

/// A point that has been found on a map.
#[derive(Clone, Copy, Debug)]
pub struct Spot<'a> {
    map: &'a Map,
    site: Site,
}

impl Spot<'_> {
    /// Whether it is in the field, and in no hole or obstacle.
    pub fn is_inside(&self) -> bool {
        self.site.side == Side::Inside
    }

    /// The layer's value, in its SI unit and never negative.
    ///
    /// In the field, that is the value of the smallest polygon that has the layer, or else of the
    /// cell, or else of the default zone. Outside it is that of the out-of-field zone. An obstacle has none.
    pub fn rate(&self, layer: usize) -> Option<f64> {
        let values = &self.map.values;
        let entry = match self.site.side {
            Side::Inside => self
                .in_patches(layer)
                .or_else(|| values.in_cell(self.site.cell, layer))
                .or_else(|| values.in_zone(values.default, layer)),
            Side::Outside => values.in_zone(values.out_of_field, layer),
            Side::Barred => Entry::NoRate,
        };
        entry.rate()
    }

    /// Whether there is work here: it is inside, and has a rate above zero if the map has rates.
    pub(crate) fn needs_work(&self) -> bool {
        let layers = self.map.layers.iter().enumerate();
        let mut rates = layers
            .filter(|(_, layer)| layer.kind == LayerKind::Rate)
            .peekable();
        let has_no_rates = rates.peek().is_none();
        self.is_inside() && (has_no_rates || rates.any(|(layer, _)| self.rate(layer) > Some(0.0)))
    }

    fn in_patches(&self, layer: usize) -> Entry {
        let Some(ground) = &self.map.ground else {
            return Entry::Silent;
        };
        let mut next = self.site.patch;
        while let Some(patch) = next {
            let zone = ground.patches[patch as usize].zone;
            match self.map.values.in_zone(Some(zone), layer) {
                Entry::Silent => next = ground.patch_under(&self.site, patch),
                said => return said,
            }
        }
        Entry::Silent
    }
}

/// Finds the least and the most that polygons and cells give.
fn survey_ground(layer: &mut Layer, number: usize, values: &Values, ground: &Ground) {
    for patch in ground.patches.iter().rev() {
        let rate = values.in_zone(Some(patch.zone), number).rate();
        if let Some(rate) = rate.filter(|&rate| layer.is_widened_by(rate)) {
            layer.widen(Prescribed {
                rate,
                place: Place::At(patch.inner_place),
            });
        }
    }
    let Some(mesh) = &ground.mesh else {
        return;
    };
    for cell in 0..mesh.len() {
        if let Some(rate) = values.in_cell(Some(cell), number).rate()
            && layer.is_widened_by(rate)
            && ground.reaches(mesh, cell)
        {
            let centre = ground.plane.position_by(mesh.within(cell, 0.5));
            layer.widen(Prescribed {
                rate,
                place: Place::At(centre),
            });
        }
    }
}

fn survey_named_zones(layer: &mut Layer, number: usize, values: &Values) {
    let zones = [values.default, values.out_of_field, values.position_lost];
    for (zone, place) in iter::zip(
        zones,
        [Place::Default, Place::OutOfField, Place::PositionLost],
    ) {
        let Some(rate) = values
            .in_zone(zone, number)
            .rate()
            .filter(|&rate| rate > 0.0)
        else {
            continue;
        };
        match place == Place::Default && !layer.varies {
            true => layer.widen(Prescribed { rate, place }),
            false => layer.fallbacks.push(Prescribed { rate, place }),
        }
    }
}
