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

/// A scalar or an array. There may be a million, so what few of them have is kept apart.
#[derive(Debug)]
pub(crate) struct Variable {
    pub(crate) path: Box<str>,
    pub(crate) kind: Elementary,
    pub(crate) storage: Storage,
    pub(crate) owner: Owner,
    /// The point of the whole. Those of an array's elements follow it.
    pub(crate) point: u32,
    pub(crate) is_readable: bool,
    writable: Writable,
    traits: Option<Box<Traits>>,
}

#[derive(Debug, Default, PartialEq)]
struct Traits {
    bounds: Vec<RangeInclusive<i32>>,
    limit: Option<Limit>,
    scaling: Option<Scaling>,
    range: Option<RangeInclusive<f64>>,
    fault_marker: Option<u64>,
    writable_elements: BTreeSet<u32>,
}

/// What declares a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    /// A translated program, so that writes go through the inbox.
    Script,
    /// A structure file written by hand, or a PLCopen project.
    Structure,
    /// The row of the tag list with this index.
    Tag(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Writable {
    /// A constant, an input or a read-only tag: no pattern makes it writable.
    Never,
    /// Only the elements that its traits list.
    Elements,
    Whole,
}

impl Writable {
    fn at_first(is_read_only: bool) -> Self {
        match is_read_only {
            true => Self::Never,
            false => Self::Elements,
        }
    }
}

impl Traits {
    fn declared(bounds: &[RangeInclusive<i32>], limit: Option<&Limit>) -> Self {
        Self {
            bounds: bounds.to_vec(),
            limit: limit.cloned(),
            ..Self::default()
        }
    }

    fn if_any(self) -> Option<Box<Self>> {
        (self != Self::default()).then(|| Box::new(self))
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
            owner,
            point: 0,
            is_readable: true,
            writable: Writable::at_first(is_constant),
            traits: Traits::declared(&value.bounds, value.limit.as_ref()).if_any(),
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
            owner: Owner::Structure,
            point: 0,
            is_readable: true,
            writable: Writable::at_first(is_read_only),
            traits: Traits::declared(&leaf.value.bounds, leaf.value.limit.as_ref()).if_any(),
        }
    }

    pub(super) fn listed(index: u32, tag: &Tag, widths: Widths) -> Self {
        let (storage, length) = match tag.place {
            Place::Memory(address) => (Storage::Memory(address, widths), None),
            Place::Table { field, .. } => (Storage::Table(field), field.length),
        };
        let bounds =
            length.map(|length| tag.first_index..=tag.first_index + (i32::from(length) - 1));
        let traits = Traits {
            bounds: bounds.into_iter().collect(),
            scaling: tag.scaling,
            range: tag.range.clone(),
            fault_marker: tag.fault_marker,
            ..Traits::default()
        };
        Self {
            path: tag.name.as_str().into(),
            kind: tag.kind,
            storage,
            owner: Owner::Tag(index),
            point: 0,
            is_readable: tag.access != Access::Write,
            writable: match tag.access {
                Access::Read => Writable::Never,
                Access::ReadWrite | Access::Write => Writable::Whole,
            },
            traits: traits.if_any(),
        }
    }

    /// Its place in the tag list, if it is a tag.
    pub(crate) fn row(&self) -> Option<usize> {
        match self.owner {
            Owner::Tag(index) => Some(index as usize),
            Owner::Script | Owner::Structure => None,
        }
    }

    /// Empty for a scalar.
    pub(crate) fn bounds(&self) -> &[RangeInclusive<i32>] {
        self.traits.as_ref().map_or(&[], |it| &it.bounds)
    }

    pub(crate) fn limit(&self) -> Option<&Limit> {
        self.traits.as_ref()?.limit.as_ref()
    }

    pub(crate) fn scaling(&self) -> Option<Scaling> {
        self.traits.as_ref()?.scaling
    }

    pub(super) fn fault_marker(&self) -> Option<u64> {
        self.traits.as_ref()?.fault_marker
    }

    pub(crate) fn is_array(&self) -> bool {
        !self.bounds().is_empty()
    }

    pub(crate) fn scalars(&self) -> u32 {
        structure::element_count(self.bounds())
    }

    /// Its own point and its elements'.
    pub(crate) fn points(&self) -> Range<u32> {
        let elements = if self.is_array() { self.scalars() } else { 0 };
        self.point..self.point + 1 + elements
    }

    /// What clients see of a stored number.
    pub(super) fn scaled(&self, number: Number) -> f64 {
        let raw = as_float(number);
        self.scaling().map_or(raw, |scaling| scaling.apply(raw))
    }

    /// Whether a scaled value is within a tag's range. A float's imprecision takes none out of it.
    pub(super) fn is_in_range(&self, value: f64) -> bool {
        let precision = match self.kind {
            Elementary::Real => f32::EPSILON.into(),
            _ => 16.0 * f64::EPSILON,
        };
        let range = self.traits.as_ref().and_then(|it| it.range.as_ref());
        // Each end has its own, or a huge `max` would take away a `min` of 0.
        let offset = self.scaling().map_or(0.0, |it| it.offset.abs());
        let slack = |end: f64| precision * (end.abs() + offset);
        range.is_none_or(|range| {
            let (min, max) = (*range.start(), *range.end());
            (min - slack(min)..=max + slack(max)).contains(&value)
        })
    }

    /// Whether clients may write the whole, or one element.
    pub(crate) fn is_writable(&self, element: Option<u32>) -> bool {
        match &self.writable {
            Writable::Never => false,
            Writable::Elements => {
                let listed = self.traits.as_ref().zip(element);
                listed.is_some_and(|(traits, element)| traits.writable_elements.contains(&element))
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
        let names = (0..).zip(structure::element_names(self.bounds()));
        let named = names.filter(|(_, name)| matches(pattern, &format!("{path}{name}")));
        let named: Vec<u32> = named.map(|(element, _)| element).collect();
        if let Some(traits) = &mut self.traits {
            let elements = &mut traits.writable_elements;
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
