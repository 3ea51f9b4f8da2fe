//! Everything that a controller has to serve, from its program and its tag list.

use std::ops::Range;

use uagraft_gateway_protocol::Widths;
use uagraft_input::{Faults, nearest};
use uagraft_plc_contract::structure::Limit;
use uagraft_plc_contract::{Build, Description, Number, Structure};

use super::located::{self, AddressMap, Located};
use super::variable::{Owner, Variable};
use super::{Place, Tag, clash};
use crate::link::{LinkAddress, LinkSettings};
use crate::pattern::is_within;

/// A controller's variables. The program's come first, in the order of [`Structure::leaves`], and
/// then the tags, unit by unit.
#[derive(Debug)]
pub struct Variables {
    description: Option<Description>,
    /// Present if that is a PLCopen project's, of which only some values are among `all`.
    located: Option<Located>,
    /// The address of each tag as its list writes it, a line each. Messages name it so.
    addresses: Box<str>,
    widths: Widths,
    all: Vec<Variable>,
    /// For each point, the place of its variable.
    owners: Vec<u32>,
    units: Vec<Unit>,
}

/// One device of a controller. Only a Modbus tag list can name more than one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Unit {
    /// None for the one that the link names, which has the program.
    pub(crate) id: Option<u8>,
    /// Its variables. Each has the cell of its place among these in the unit's image.
    pub(crate) variables: Range<usize>,
}

impl Unit {
    /// What people call it, in the controller with this name.
    pub(crate) fn label(&self, controller: &str) -> String {
        match self.id {
            None => controller.into(),
            Some(id) => format!("{controller}, unit {id}"),
        }
    }
}

/// A `writable` pattern makes no variable writable.
#[derive(Debug, PartialEq, Eq)]
pub struct NoMatch {
    /// What to do about it.
    pub cure: String,
}

impl Variables {
    /// Joins a program and a tag list, of which either may be absent. The program's variables are
    /// read-only until `allow_writes` names them.
    pub fn new(
        description: Option<Description>,
        tags: &[Tag],
        link: &LinkSettings,
    ) -> Result<Self, Faults> {
        let program = description.iter().flat_map(declared).collect();
        Self::join(description, program, tags, link)
    }

    /// As [`new`](Self::new), for a PLCopen project whose locations lie as `map` says.
    pub(crate) fn of_project(
        project: Description,
        map: &AddressMap,
        tags: &[Tag],
        link: &LinkSettings,
    ) -> Result<Self, Faults> {
        let (program, located) = located::place(&project.structure, map, link);
        Ok(Self {
            located: Some(located),
            ..Self::join(Some(project), program, tags, link)?
        })
    }

    fn join(
        description: Option<Description>,
        program: Vec<Variable>,
        tags: &[Tag],
        link: &LinkSettings,
    ) -> Result<Self, Faults> {
        let mut faults = Faults::new();
        let widths = match (&description, &link.address) {
            (Some(description), _) => description.structure.widths,
            (None, LinkAddress::Gateway { options, .. }) => options.widths(Widths::WIDE),
            (None, LinkAddress::Modbus { .. }) => Widths::WIDE,
        };
        let addresses = tags
            .iter()
            .map(|tag| tag.origin.address.replace('\n', " ") + "\n");
        let mut variables = Self {
            description: None,
            located: None,
            addresses: addresses.collect::<String>().into(),
            widths,
            all: Vec::with_capacity(tags.len()),
            owners: Vec::with_capacity(tags.len()),
            units: Vec::new(),
        };
        if let Some(description) = &description {
            // Even a program with no variables makes calls, and has a status.
            variables.begin_unit(None);
            for variable in program {
                variables.add(None, variable);
            }
            clash::check_names(&description.structure, tags, &mut faults);
        }
        let build = description.as_ref().and_then(|found| found.build.as_ref());
        let mut listed: Vec<_> = (0..).zip(tags).collect();
        listed.sort_by_key(|(_, tag)| other_unit(tag, &link.address));
        for (index, tag) in listed {
            let unit = other_unit(tag, &link.address);
            let overlap = build.filter(|_| unit.is_none());
            if let Some(fault) = overlap.and_then(|build| tag.overlap_with(build)) {
                faults.push(fault);
            }
            variables.add(unit, Variable::listed(index, tag, widths));
        }
        faults.or(Self {
            description,
            ..variables
        })
    }

    /// Lets clients write the program's variables that match `pattern`, with all their members and
    /// elements. `*` matches anything, and letter case does not count.
    ///
    /// # Errors
    /// If the pattern matches nothing. A pattern with `*` may match only tags, which it leaves as
    /// their list has them, or only variables that have no place.
    pub(crate) fn allow_writes(&mut self, pattern: &str) -> Result<(), NoMatch> {
        let pattern = pattern.to_lowercase();
        let of_program = self.all.partition_point(|it| it.row().is_none());
        let (program, tags) = self.all.split_at_mut(of_program);
        let allowed = program
            .iter_mut()
            .map(|variable| variable.allow(&pattern))
            .filter(|allowed| *allowed);
        if allowed.count() > 0 {
            return Ok(());
        }
        let structure = self.description.iter().map(|found| &found.structure);
        let mut of_project = structure.flat_map(Structure::declared);
        let named = |variable: &&Variable| variable.is_within(&pattern);
        let cure = if let Some(tag) = tags.iter().find(named) {
            if tag.is_writable(None) || pattern.contains('*') {
                return Ok(());
            }
            "a tag is made writable by `rw` in the access column of its list".into()
        } else if let Some(constant) = program.iter().find(named) {
            match self.located {
                Some(_) => format!("`{}` is an input or a constant", constant.path),
                None => format!("`{}` is a constant", constant.path),
            }
        } else if let Some(unread) = of_project.find(|leaf| is_within(&leaf.path, &pattern)) {
            if pattern.contains('*') {
                return Ok(());
            }
            format!(
                "`{}` is not read from the controller; give it an address in `locations`",
                unread.path
            )
        } else if let Some(meant) =
            nearest(&pattern, program.iter().map(|variable| &*variable.path))
        {
            format!("did you mean `{meant}`?")
        } else {
            "name a variable as in `Main.setpoint`, or several as in `Main.*`".into()
        };
        Err(NoMatch { cure })
    }

    /// Whether two that were made of the same list alone have come out the same.
    pub(crate) fn is_twin_of(&self, other: &Self) -> bool {
        self.description.is_none()
            && other.description.is_none()
            && (self.widths, &self.units) == (other.widths, &other.units)
    }

    pub(crate) fn all(&self) -> &[Variable] {
        &self.all
    }

    pub(crate) fn units(&self) -> &[Unit] {
        &self.units
    }

    pub(crate) fn widths(&self) -> Widths {
        self.widths
    }

    pub(crate) fn structure(&self) -> Option<&Structure> {
        self.description
            .as_ref()
            .map(|description| &description.structure)
    }

    pub(crate) fn located(&self) -> Option<&Located> {
        self.located.as_ref()
    }

    pub(crate) fn build(&self) -> Option<&Build> {
        self.description.as_ref()?.build.as_ref()
    }

    /// The address of a tag as its list writes it. It takes a search.
    pub(crate) fn written_address(&self, variable: &Variable) -> Option<&str> {
        self.addresses.lines().nth(variable.row()?)
    }

    /// The first point that no variable has.
    pub(crate) fn end_of_points(&self) -> u32 {
        self.all.last().map_or(0, |last| last.points().end)
    }

    /// The variable that has this point, by index, and the element if the point is one.
    pub(crate) fn locate(&self, point: u32) -> (usize, Option<u32>) {
        let index = self.owners[point as usize] as usize;
        (index, (point - self.all[index].point).checked_sub(1))
    }

    /// Whether a stored number is finite, and within the variable's range and limit.
    pub(crate) fn admits(&self, variable: &Variable, number: Number) -> bool {
        let within_limit = match number {
            Number::Float(value) => value.is_finite(),
            Number::Integer(whole) => self.is_within_limit(variable, whole),
        };
        within_limit && variable.is_in_range(variable.scaled(number))
    }

    fn is_within_limit(&self, variable: &Variable, number: i128) -> bool {
        match variable.limit() {
            Some(Limit::Range(range)) => range.contains(&number),
            Some(Limit::Enumeration(name)) => {
                let enumerations = self
                    .structure()
                    .into_iter()
                    .flat_map(|all| &all.enumerations);
                let mut values = enumerations
                    .filter(|known| known.name == *name)
                    .flat_map(|known| &known.values);
                values.any(|(_, value)| i128::from(*value) == number)
            }
            Some(Limit::Length(_)) | None => true,
        }
    }

    fn begin_unit(&mut self, id: Option<u8>) {
        let variables = self.all.len()..self.all.len();
        self.units.push(Unit { id, variables });
    }

    fn add(&mut self, unit: Option<u8>, mut variable: Variable) {
        if self.units.last().is_none_or(|last| last.id != unit) {
            self.begin_unit(unit);
        }
        variable.point = self.end_of_points();
        let place = self.owners.last().map_or(0, |last| last + 1);
        self.owners.resize(variable.points().end as usize, place);
        self.all.push(variable);
        if let Some(unit) = self.units.last_mut() {
            unit.variables.end = self.all.len();
        }
    }
}

/// The variables of a program that has its addresses.
fn declared(description: &Description) -> impl Iterator<Item = Variable> {
    let owner = match description.build {
        Some(_) => Owner::Script,
        None => Owner::Structure,
    };
    let widths = description.structure.widths;
    let leaves = description.structure.leaves().into_iter();
    leaves.map(move |leaf| Variable::declared(leaf.path, leaf.value, leaf.constant, owner, widths))
}

/// The unit of a tag, unless that is the one which the link names.
fn other_unit(tag: &Tag, link: &LinkAddress) -> Option<u8> {
    match (tag.place, link) {
        (Place::Table { unit_id, .. }, LinkAddress::Modbus { unit, .. }) => {
            unit_id.filter(|id| id != unit)
        }
        _ => None,
    }
}
