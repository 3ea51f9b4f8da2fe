//! The points of an implement. The first are the cells of its image, each with a variable of the
//! address space. After them come those that are [`Derived`].

use std::collections::BTreeMap;
use std::sync::Arc;

use uagraft_isobus_model::{self as model, Boom, Supplement};
use uagraft_isobus_protocol::dictionary::{self, Meaning};
use uagraft_isobus_protocol::listener::Identity;
use uagraft_isobus_protocol::pool::{Entry, Pool};
use uagraft_isobus_protocol::{Ddi, Name, Variable};
use uagraft_process_image::{CellInfo, Format};

use super::derived::{self, Derived};
use super::implement::Implement;

/// What users know of their implements beyond the pools.
pub(crate) type Supplements = BTreeMap<Name, Supplement>;

#[derive(Debug)]
pub(crate) struct Layout {
    pub(crate) identity: Identity,
    pub(crate) pool: Option<Arc<Pool>>,
    /// Its booms and bins. There are none without a pool.
    pub(crate) parts: model::Implement,
    points: Vec<Point>,
    derived: Vec<Derived>,
    /// The points that follow from each variable, by rising number.
    dependents: BTreeMap<Variable, Vec<u32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Point {
    /// Whether it is connected to a task controller.
    Connected,
    /// What the implement says of a variable.
    Reported {
        variable: Variable,
        /// Its [`Point::Commanded`], if it can be set.
        commanded: Option<u32>,
    },
    /// What the task controller asked for.
    Commanded(Variable),
    /// Which sections work, on the boom with this index.
    ActualState(usize),
}

impl Layout {
    /// The number of [`Point::Connected`].
    pub(super) const CONNECTED: u32 = 0;

    pub(super) fn new(
        identity: Identity,
        implement: &Implement,
        supplements: &Supplements,
    ) -> Self {
        let pool = implement.pool().cloned();
        let supplement = identity.name().and_then(|name| supplements.get(&name));
        let parts = pool.as_deref();
        let parts = parts.map(|pool| model::Implement::supplemented(pool, supplement));
        let mut layout = Self {
            identity,
            pool,
            parts: parts.unwrap_or_default(),
            points: vec![Point::Connected],
            derived: Vec::new(),
            dependents: BTreeMap::new(),
        };
        for (&variable, value) in implement.values() {
            let commanded = layout.next_number() + 1;
            let reported = Point::Reported {
                variable,
                commanded: value.is_settable.then_some(commanded),
            };
            layout.add(reported, [variable]);
            if value.is_settable {
                layout.add(Point::Commanded(variable), [variable]);
            }
        }
        for boom in 0..layout.parts.booms.len() {
            layout.add(Point::ActualState(boom), sources(&layout.parts.booms[boom]));
        }
        if layout.pool.is_some() {
            for point in derived::all(&layout.parts) {
                layout.depend(layout.next_number(), point.variables());
                layout.derived.push(point);
            }
        }
        layout
    }

    /// That of a native implement, which has only the task-controller view and no image.
    pub(crate) fn native(name: Name, pool: Pool, parts: model::Implement) -> Self {
        let states = (0..parts.booms.len()).map(Point::ActualState);
        Self {
            identity: Identity::Named(name),
            pool: Some(Arc::new(pool)),
            points: [Point::Connected].into_iter().chain(states).collect(),
            derived: derived::all(&parts),
            dependents: BTreeMap::new(),
            parts,
        }
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = (u32, Point)> {
        (0..).zip(self.points.iter().copied())
    }

    /// `None` for a point that is no cell.
    pub(crate) fn point(&self, number: u32) -> Option<Point> {
        self.points.get(number as usize).copied()
    }

    pub(crate) fn derived_points(&self) -> impl Iterator<Item = (u32, &Derived)> {
        (count(self.points.len())..).zip(&self.derived)
    }

    pub(crate) fn derived(&self, number: u32) -> Option<&Derived> {
        let at = (number as usize).checked_sub(self.points.len())?;
        self.derived.get(at)
    }

    /// The number of a variable's [`Point::Reported`].
    pub(super) fn reported(&self, variable: Variable) -> Option<u32> {
        self.dependents(variable).first().copied()
    }

    /// What is wrong with the pool, and what a task controller will miss in it.
    pub(crate) fn findings(&self) -> Vec<String> {
        let of_pool = self.pool.iter().flat_map(|pool| pool.findings());
        let of_parts = self.parts.findings.iter().map(ToString::to_string);
        of_pool.map(ToString::to_string).chain(of_parts).collect()
    }

    pub(super) fn dependents(&self, variable: Variable) -> &[u32] {
        self.dependents.get(&variable).map_or(&[], Vec::as_slice)
    }

    /// The name of a point's cell, which is also the identifier of its NodeId.
    pub(crate) fn path(&self, point: Point) -> String {
        let identity = self.identity;
        match point {
            Point::Connected => format!("{identity}#Connected"),
            Point::Reported { variable, .. } => format!("{identity}.{variable}"),
            Point::Commanded(variable) => format!("{identity}.{variable}#Commanded"),
            Point::ActualState(boom) => {
                format!("{identity}.TC.Boom{}.WorkState.ActualState", boom + 1)
            }
        }
    }

    /// What a variable is called in the dictionary, or else by the maker.
    pub(crate) fn title(&self, variable: Variable) -> String {
        match (dictionary::lookup(variable.ddi), self.designator(variable)) {
            (Some(definition), _) => definition.name.clone(),
            (None, "") => format!("DDI {}", variable.ddi),
            (None, designator) => designator.to_owned(),
        }
    }

    /// What the maker calls a variable. May be empty.
    pub(crate) fn designator(&self, variable: Variable) -> &str {
        self.entry(variable).map_or("", |entry| &entry.designator)
    }

    /// What the pool says of a variable.
    pub(crate) fn entry(&self, variable: Variable) -> Option<&Entry> {
        let element = self.pool.as_ref()?.element(variable.element)?;
        element.entry(variable.ddi)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = CellInfo> {
        self.points().map(|(_, point)| {
            let (label, format, words) = match point {
                Point::Connected => ("Boolean".to_owned(), Format::Unsigned, 1),
                Point::Reported { variable, .. } | Point::Commanded(variable) => {
                    let (kind, format) = kind(variable.ddi);
                    (format!("{kind}: {}", self.title(variable)), format, 1)
                }
                Point::ActualState(boom) => {
                    let sections = self.sections(boom);
                    (format!("Boolean[{sections}]"), Format::Unsigned, sections)
                }
            };
            CellInfo {
                name: self.path(point),
                label,
                format,
                words,
            }
        })
    }

    /// How many sections the boom with this index has.
    pub(crate) fn sections(&self, boom: usize) -> u32 {
        count(self.parts.booms[boom].sections.len())
    }

    /// How many points there are, of both kinds.
    pub(crate) fn next_number(&self) -> u32 {
        count(self.points.len() + self.derived.len())
    }

    fn add(&mut self, point: Point, variables: impl IntoIterator<Item = Variable>) {
        self.depend(self.next_number(), variables);
        self.points.push(point);
    }

    fn depend(&mut self, number: u32, variables: impl IntoIterator<Item = Variable>) {
        for variable in variables {
            let dependents = self.dependents.entry(variable).or_default();
            if dependents.last() != Some(&number) {
                dependents.push(number);
            }
        }
    }
}

/// A number of points or of parts, as OPC UA takes it.
pub(crate) fn count(length: usize) -> u32 {
    u32::try_from(length).expect("the roster limits the elements and values")
}

/// How to read the values of a DDI. One that we do not know is left as it is.
pub(crate) fn meaning(ddi: Ddi) -> &'static Meaning {
    dictionary::lookup(ddi).map_or(&Meaning::Raw, |definition| &definition.meaning)
}

fn kind(ddi: Ddi) -> (String, Format) {
    match meaning(ddi) {
        Meaning::Quantity(scale) => match scale.unit() {
            Some(unit) => (format!("Double in {unit}"), Format::Float),
            None => ("Double".to_owned(), Format::Float),
        },
        Meaning::State => ("UInt32".to_owned(), Format::Unsigned),
        Meaning::Raw => ("Int32".to_owned(), Format::Signed),
    }
}

fn sources(boom: &Boom) -> Vec<Variable> {
    let sources = boom.sections.iter().flat_map(|it| &it.actual_state);
    sources.map(|source| source.variable).collect()
}
