//! What a task's zones and cells say of each layer.

use uagraft_isobus_isoxml::{Cells, Task, ZoneValue};
use uagraft_isobus_model::si_scale;
use uagraft_isobus_protocol::dictionary::{self, Scale};

use super::layering::Layering;
use super::{Layer, MapError};

/// What a zone or a cell says of one layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Entry {
    /// It does not have the layer, so what lies under it decides.
    Silent,
    /// It has the layer, with a negative number or "no value".
    NoRate,
    Rate(f64),
}

impl Entry {
    fn of(raw: Option<i32>, scale: &Scale) -> Self {
        match raw {
            Some(raw @ 0..) => Self::Rate(scale.apply(raw)),
            _ => Self::NoRate,
        }
    }

    pub(super) fn or_else(self, under: impl FnOnce() -> Self) -> Self {
        match self {
            Self::Silent => under(),
            said => said,
        }
    }

    pub(super) fn rate(self) -> Option<f64> {
        match self {
            Self::Rate(rate) => Some(rate),
            _ => None,
        }
    }
}

/// Zones are named by their index in the task.
#[derive(Debug)]
pub(super) struct Values {
    /// By zone and layer. A zone that nothing uses has none.
    zones: Vec<Vec<Entry>>,
    cells: Option<CellValues>,
    pub(super) default: Option<usize>,
    pub(super) out_of_field: Option<usize>,
    pub(super) position_lost: Option<usize>,
}

#[derive(Debug)]
enum CellValues {
    Zones {
        codes: Vec<u8>,
        zone_of_code: Vec<Option<usize>>,
    },
    Raw {
        values: Vec<i32>,
        per_cell: usize,
        /// For each layer, which of a cell's values is its own.
        slots: Vec<Option<(usize, &'static Scale)>>,
    },
}

impl Values {
    pub(super) fn of(task: &Task, notes: &mut Vec<String>) -> Result<(Self, Vec<Layer>), MapError> {
        let cells = task.grid.as_ref().map(|grid| &grid.cells);
        let mut is_in_grid = [false; 256];
        let template: &[ZoneValue] = match cells {
            Some(Cells::Values { layers, .. }) => layers,
            Some(Cells::Zones(codes)) => {
                codes
                    .iter()
                    .for_each(|&code| is_in_grid[usize::from(code)] = true);
                &[]
            }
            None => &[],
        };
        let named = [
            task.default_zone,
            task.out_of_field_zone,
            task.position_lost_zone,
        ];
        let mut mapped: Vec<&ZoneValue> = template.iter().collect();
        let mut lists = vec![template];
        for zone in &task.zones {
            let is_mapped = is_in_grid[usize::from(zone.code)] || !zone.polygons.is_empty();
            if is_mapped {
                mapped.extend(&zone.values);
            }
            let is_used = is_mapped || named.contains(&Some(zone.code));
            lists.push(if is_used { &zone.values } else { &[] });
        }

        let Layering {
            mut layers,
            lists: numbers,
        } = Layering::of(lists.iter().copied())?;
        if let Some(first) = mapped.first().filter(|_| layers.is_empty()) {
            return Err(MapError::NoSetpoint(name(first)));
        }
        notes.extend(left_out(&lists, &numbers));

        let mut zones = Vec::new();
        let mut slots = vec![None; layers.len()];
        for (slot, layer) in numbers[0].iter().enumerate() {
            if let Some(layer) = *layer {
                slots[layer] = si_scale(layers[layer].ddi).map(|scale| (slot, scale));
                layers[layer].varies = true;
            }
        }
        for (zone, numbers) in task.zones.iter().zip(&numbers[1..]) {
            let mut entries =
                vec![Entry::Silent; if numbers.is_empty() { 0 } else { layers.len() }];
            for (value, layer) in zone.values.iter().zip(numbers) {
                if let Some((layer, scale)) = layer.zip(si_scale(value.ddi)) {
                    entries[layer] = Entry::of(value.raw, scale);
                    layers[layer].varies |=
                        is_in_grid[usize::from(zone.code)] || !zone.polygons.is_empty();
                }
            }
            zones.push(entries);
        }

        let zone_of = |code| task.zones.iter().position(|zone| zone.code == code);
        let cells = cells.map(|cells| match cells {
            Cells::Zones(codes) => CellValues::Zones {
                codes: codes.clone(),
                zone_of_code: (0..=u8::MAX).map(zone_of).collect(),
            },
            Cells::Values { values, .. } => CellValues::Raw {
                values: values.clone(),
                per_cell: template.len(),
                slots,
            },
        });
        let [default, out_of_field, position_lost] = named.map(|code| code.and_then(zone_of));
        Ok((
            Self {
                zones,
                cells,
                default,
                out_of_field,
                position_lost,
            },
            layers,
        ))
    }

    pub(super) fn in_zone(&self, zone: Option<usize>, layer: usize) -> Entry {
        let entry = zone.and_then(|zone| self.zones[zone].get(layer));
        entry.copied().unwrap_or(Entry::Silent)
    }

    pub(super) fn in_cell(&self, cell: Option<usize>, layer: usize) -> Entry {
        match self.cells.as_ref().zip(cell) {
            Some((
                CellValues::Zones {
                    codes,
                    zone_of_code,
                },
                cell,
            )) => self.in_zone(zone_of_code[usize::from(codes[cell])], layer),
            Some((
                CellValues::Raw {
                    values,
                    per_cell,
                    slots,
                },
                cell,
            )) => match slots.get(layer) {
                Some(Some((slot, scale))) => {
                    Entry::of(ZoneValue::stated(values[cell * per_cell + slot]), scale)
                }
                _ => Entry::Silent,
            },
            None => Entry::Silent,
        }
    }
}

/// A note on the values that are in no layer.
fn left_out(lists: &[&[ZoneValue]], numbers: &[Vec<Option<usize>>]) -> Option<String> {
    const MAX_NAMED: usize = 10;
    let values = lists
        .iter()
        .copied()
        .flatten()
        .zip(numbers.iter().flatten());
    let mut names = Vec::new();
    for (value, _) in values.filter(|(_, layer)| layer.is_none()) {
        if names.len() < MAX_NAMED && !names.contains(&name(value)) {
            names.push(name(value));
        }
    }
    let names = names.join(", ");
    (!names.is_empty())
        .then(|| format!("what is not a setpoint is not sent to the implement: {names}"))
}

fn name(value: &ZoneValue) -> String {
    match dictionary::lookup(value.ddi) {
        Some(definition) => format!("{} (DDI {})", definition.name, value.ddi.0),
        None => format!("DDI {}", value.ddi.0),
    }
}
