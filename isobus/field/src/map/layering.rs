//! Which values of different zones are the same layer.

use std::collections::BTreeSet;

use uagraft_isobus_isoxml::ZoneValue;

use super::{Layer, MAX_LAYERS, MapError};

/// The layers that some lists of values make.
#[derive(Debug, Default)]
pub(super) struct Layering {
    /// In the order in which the lists first have them.
    pub(super) layers: Vec<Layer>,
    /// For each list, the layer of each value. `None` for a value that is no setpoint.
    pub(super) lists: Vec<Vec<Option<usize>>>,
}

impl Layering {
    pub(super) fn of<'a>(lists: impl Iterator<Item = &'a [ZoneValue]>) -> Result<Self, MapError> {
        let mut layering = Self::default();
        for values in lists {
            layering.add(values)?;
        }
        layering.join_halves();
        layering.label();
        Ok(layering)
    }

    /// Two values of one list are never one layer, however alike they are.
    fn add(&mut self, values: &[ZoneValue]) -> Result<(), MapError> {
        let mut is_taken = [false; MAX_LAYERS];
        let mut list = Vec::new();
        for value in values {
            let mut layers = self.layers.iter().zip(&is_taken);
            let known = layers.position(|(layer, is_taken)| !is_taken && layer.is_named_by(value));
            let number = known.or_else(|| {
                self.layers.push(Layer::of(value)?);
                Some(self.layers.len() - 1)
            });
            if let Some(number) = number {
                *is_taken.get_mut(number).ok_or(MapError::TooManyLayers)? = true;
            }
            list.push(number);
        }
        self.lists.push(list);
        Ok(())
    }

    /// Programs name the product in one zone and leave it out in the next. Layers are joined if each
    /// may be any of the others and no further one, and no zone has two of them.
    fn join_halves(&mut self) {
        let mut first = 0;
        while first < self.layers.len() {
            let kin = self.kin(first);
            let is_closed = || kin.iter().all(|&layer| self.kin(layer) == kin);
            let has_two = |list: &Vec<Option<usize>>| {
                list.iter()
                    .flatten()
                    .filter(|layer| kin.contains(layer))
                    .count()
                    > 1
            };
            if kin.len() > 1 && !self.lists.iter().any(has_two) && is_closed() {
                for &other in kin.range(first + 1..).rev() {
                    self.join(first, other);
                }
            }
            first += 1;
        }
    }

    fn kin(&self, layer: usize) -> BTreeSet<usize> {
        let may_be = |other: &usize| self.layers[layer].may_be(&self.layers[*other]);
        (0..self.layers.len()).filter(may_be).collect()
    }

    fn join(&mut self, first: usize, later: usize) {
        let gone = self.layers.remove(later);
        self.layers[first].absorb(gone);
        for layer in self.lists.iter_mut().flatten().flatten() {
            if *layer == later {
                *layer = first;
            } else if *layer > later {
                *layer -= 1;
            }
        }
    }

    fn label(&mut self) {
        let labels: Vec<String> = self.layers.iter().map(Layer::plain_label).collect();
        for (number, (layer, label)) in (1..).zip(self.layers.iter_mut().zip(&labels)) {
            let is_shared = labels.iter().filter(|other| *other == label).count() > 1;
            layer.label = match is_shared {
                true => format!("{label} (layer {number})"),
                false => label.clone(),
            };
        }
    }
}
