//! Questions about the tree of a pool's elements.

use std::collections::BTreeMap;

use uagraft_isobus_protocol::pool::{Element, EntryKind, Pool};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Variable};

/// An element, its parent, and so on to the top.
pub(super) fn lineage(pool: &Pool, number: ElementNumber) -> impl Iterator<Item = &Element> {
    let element = pool.element(number).into_iter();
    element.flat_map(|element| std::iter::once(element).chain(pool.ancestors(element)))
}

/// The value `ddi` of the element, or else of the nearest above it that has one.
pub(super) fn inherited(pool: &Pool, number: ElementNumber, ddi: u16) -> Option<Variable> {
    let holder = lineage(pool, number).find(|element| element.entry(Ddi(ddi)).is_some())?;
    Some(Variable::new(holder.number.0, ddi))
}

/// The element's value `ddi`, if the pool itself holds it.
pub(super) fn constant(element: &Element, ddi: u16) -> Option<i32> {
    match element.entry(Ddi(ddi))?.kind {
        EntryKind::Constant(value) => Some(value),
        EntryKind::ProcessData { .. } => None,
    }
}

/// For each element, which items of a list are at it or anywhere under it.
#[derive(Debug, Default)]
pub(super) struct Groups(BTreeMap<ElementNumber, Vec<usize>>);

impl Groups {
    /// Adds the item `index`, which is at the element `number`.
    pub(super) fn add(&mut self, pool: &Pool, number: ElementNumber, index: usize) {
        for element in lineage(pool, number) {
            self.add_at(element.number, index);
        }
    }

    /// Counts the item `index` as under the element `number`, but not for those above that.
    pub(super) fn add_at(&mut self, number: ElementNumber, index: usize) {
        self.0.entry(number).or_default().push(index);
    }

    pub(super) fn under(&self, number: ElementNumber) -> &[usize] {
        self.0.get(&number).map_or(&[], Vec::as_slice)
    }

    /// The element whose items concern `number`. A tank has no sections, but the boom above it has.
    pub(super) fn scope(&self, pool: &Pool, number: ElementNumber) -> ElementNumber {
        let mut numbers = lineage(pool, number).map(|element| element.number);
        let scope = numbers.find(|number| self.0.contains_key(number));
        scope.unwrap_or(number)
    }
}
