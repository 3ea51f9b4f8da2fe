//! One value that a controller has to serve.

use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};

use uagraft_gateway_protocol::Widths;
use uagraft_plc_contract::structure::{self, Declared, Leaf, Limit, Value};
use uagraft_plc_contract::{Elementary, Number};

use super::storage::Storage;
use super::value::as_float;
use super::{Access, Place, Scaling, Tag};
use crate::pattern::{is_within, matches};

/// A scalar or an array.
#[derive(Debug)]
pub(crate) struct Variable {
    pub(crate) path: Box<str>,
    pub(crate) kind: Elementary,
    pub(crate) storage: Storage,
    /// Empty for a scalar.
    pub(crate) bounds: Box<[RangeInclusive<i32>]>,
    pub(crate) limit: Option<Box<Limit>>,
    pub(crate) scaling: Option<Scaling>,
    pub(super) range: Option<RangeInclusive<f64>>,
    pub(super) fault_marker: Option<u64>,
    pub(crate) owner: Owner,
    /// The point of the whole. Those of an array's elements follow it.
    pub(crate) point: u32,
    pub(crate) is_readable: bool,
    writable: Writable,
}

/// What declares a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    /// A translated program, so that writes go through the inbox.
    Script,
    /// A structure file written by hand, or a PLCopen project.
    Structure,
    /// The row of the tag list with this index.
    Tag(usize),
}

#[derive(Debug)]
enum Writable {
    /// A constant, an input or a read-only tag: no pattern makes it writable.
    Never,
    /// Only these elements.
    Elements(BTreeSet<u32>),
    Whole,
}

impl Writable {
    fn at_first(is_read_only: bool) -> Self {
        match is_read_only {
            true => Self::Never,
            false => Self::Elements(BTreeSet::new()),
        }
    }
}

impl Variable {
    /// A program's variable, which is read-only until [`allow`](Self::allow) names it.
    pub(super) fn declared(
        path: String,
        value: &Value,
        is_constant: bool,
        owner: Owner,
        widths: Widths,
    ) -> Self {
        Self {
            path: path.into(),
            kind: value.kind,
            storage: Storage::Memory(value.address, widths),
            bounds: value.bounds.clone().into(),
            limit: value.limit.clone().map(Box::new),
            scaling: None,
            range: None,
            fault_marker: None,
            owner,
            point: 0,
            is_readable: true,
            writable: Writable::at_first(is_constant),
        }
    }

    /// A variable of a PLCopen project, which is likewise read-only at first.
    pub(super) fn located(
        leaf: &Leaf<'_, Declared>,
        kind: Elementary,
        storage: Storage,
        is_read_only: bool,
    ) -> Self {
        Self {
            path: leaf.path.as_str().into(),
            kind,
            storage,
            bounds: leaf.value.bounds.clone().into(),
            limit: leaf.value.limit.clone().map(Box::new),
            scaling: None,
            range: None,
            fault_marker: None,
            owner: Owner::Structure,
            point: 0,
            is_readable: true,
            writable: Writable::at_first(is_read_only),
        }
    }

    pub(super) fn listed(index: usize, tag: &Tag, widths: Widths) -> Self {
        let (storage, length) = match tag.place {
            Place::Memory(address) => (Storage::Memory(address, widths), None),
            Place::Table { field, .. } => (Storage::Table(field), field.length),
        };
        let bounds =
            length.map(|length| tag.first_index..=tag.first_index + (i32::from(length) - 1));
        Self {
            path: tag.name.as_str().into(),
            kind: tag.kind,
            storage,
            bounds: bounds.into_iter().collect(),
            limit: None,
            scaling: tag.scaling,
            range: tag.range.clone(),
            fault_marker: tag.fault_marker,
            owner: Owner::Tag(index),
            point: 0,
            is_readable: tag.access != Access::Write,
            writable: match tag.access {
                Access::Read => Writable::Never,
                Access::ReadWrite | Access::Write => Writable::Whole,
            },
        }
    }

    pub(crate) fn is_array(&self) -> bool {
        !self.bounds.is_empty()
    }

    pub(crate) fn scalars(&self) -> u32 {
        structure::element_count(&self.bounds)
    }

    /// Its own point and its elements'.
    pub(crate) fn points(&self) -> Range<u32> {
        let elements = if self.is_array() { self.scalars() } else { 0 };
        self.point..self.point + 1 + elements
    }

    /// What clients see of a stored number.
    pub(super) fn scaled(&self, number: Number) -> f64 {
        let raw = as_float(number);
        self.scaling.map_or(raw, |scaling| scaling.apply(raw))
    }

    /// Whether a scaled value is within a tag's range. A float's imprecision takes none out of it.
    pub(super) fn is_in_range(&self, value: f64) -> bool {
        let precision = match self.kind {
            Elementary::Real => f32::EPSILON.into(),
            _ => 16.0 * f64::EPSILON,
        };
        self.range.as_ref().is_none_or(|range| {
            let slack = precision * range.start().abs().max(range.end().abs());
            (range.start() - slack..=range.end() + slack).contains(&value)
        })
    }

    /// Whether clients may write the whole, or one element.
    pub(crate) fn is_writable(&self, element: Option<u32>) -> bool {
        match &self.writable {
            Writable::Never => false,
            Writable::Elements(elements) => {
                element.is_some_and(|element| elements.contains(&element))
            }
            Writable::Whole => true,
        }
    }

    /// Whether the pattern matches its path, or that of something which holds it.
    pub(super) fn is_within(&self, pattern: &str) -> bool {
        is_within(&self.path, pattern)
    }

    /// Makes writable what the pattern matches, and says whether that is anything.
    pub(super) fn allow(&mut self, pattern: &str) -> bool {
        if matches!(self.writable, Writable::Never) {
            return false;
        }
        if self.is_within(pattern) {
            self.writable = Writable::Whole;
            return true;
        }
        if !pattern.contains(['[', ']']) {
            return false;
        }
        let (path, scalars) = (self.path.to_lowercase(), self.scalars() as usize);
        let names = (0..).zip(structure::element_names(&self.bounds));
        let named = names.filter(|(_, name)| matches(pattern, &format!("{path}{name}")));
        let named: Vec<u32> = named.map(|(element, _)| element).collect();
        if let Writable::Elements(elements) = &mut self.writable {
            elements.extend(&named);
            if !named.is_empty() && elements.len() == scalars {
                self.writable = Writable::Whole;
            }
        }
        !named.is_empty()
    }
}

/// The length of each dimension.
pub(crate) fn dimensions(bounds: &[RangeInclusive<i32>]) -> Vec<u32> {
    let length = |bounds: &RangeInclusive<i32>| bounds.end().abs_diff(*bounds.start()) + 1;
    bounds.iter().map(length).collect()
}
