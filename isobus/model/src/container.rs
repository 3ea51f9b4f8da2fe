//! Data containers: the values of a part, grouped by what they are about.

use uagraft_isobus_protocol::pool::{Entry, EntryKind};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Variable};

use crate::catalog::{self, APPLICATION_RATE};
use crate::{Definition, Practices, Role, Unit, may_be_written};

/// Values with one definition and one unit, each in a role of its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Container {
    /// The definition's name. If a part has several such containers, the one with a setpoint that
    /// can be set comes first, and the others end in `_2`, `_3` and so on.
    pub name: String,
    /// What they are about.
    pub definition: Definition,
    /// What they are measured in.
    pub unit: Unit,
    /// By role.
    pub members: Vec<Member>,
}

/// A value in a container.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    /// What it says.
    pub role: Role,
    /// The DDI that gives it its definition and its unit.
    pub ddi: Ddi,
    /// Where it comes from.
    pub value: Value,
    /// Whether a client may set it.
    pub is_writable: bool,
}

/// Where the value of a member comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// The first of these that is known. A write goes to the first.
    Single(Vec<Quantity>),
    /// An array, with an element for each section or group of sections that has its own rate.
    PerChannel(Vec<Quantity>),
    /// The value that all of these have. A write goes to them all.
    Common(Vec<Quantity>),
    /// Whether each section of the boom is working.
    SectionStates,
    /// A list of cultural practices.
    Practices(Practices),
}

/// Where a number comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    /// The pool holds this raw value.
    Constant(Variable, i32),
    /// The bus carries it.
    Live(Variable),
    /// A supplement gives it, in its SI unit.
    Supplied(f64),
}

impl Container {
    /// Puts members into containers. One whose DDI is not in the dictionary is left out.
    pub fn group(members: impl IntoIterator<Item = Member>) -> Vec<Self> {
        let mut containers: Vec<Self> = Vec::new();
        for member in members {
            let Some(slot) = catalog::slot(member.ddi) else {
                continue;
            };
            let (definition, unit) = (slot.definition(), slot.unit);
            let has_room = |it: &&mut Self| {
                (it.definition, it.unit) == (definition, unit) && it.member(member.role).is_none()
            };
            match containers.iter_mut().find(has_room) {
                Some(container) => container.members.push(member),
                None => containers.push(Self {
                    name: definition.name.to_owned(),
                    definition,
                    unit,
                    members: vec![member],
                }),
            }
        }
        containers.sort_by_key(|it| (it.definition.name, it.setpoint().is_none()));
        for namesakes in containers.chunk_by_mut(|one, next| one.definition == next.definition) {
            for (count, container) in (1..).zip(namesakes) {
                container.members.sort_by_key(|member| member.role);
                if count > 1 {
                    container.name = format!("{}_{count}", container.name);
                }
            }
        }
        containers
    }

    /// Its DataContainerStructureId: a bit for each of its roles.
    pub fn structure(&self) -> u32 {
        let bits = self.members.iter().map(|member| 1 << member.role as u32);
        bits.sum()
    }

    /// The member in this role.
    pub fn member(&self, role: Role) -> Option<&Member> {
        self.members.iter().find(|member| member.role == role)
    }

    /// Its setpoint, if a client may set that.
    pub fn setpoint(&self) -> Option<&Member> {
        self.member(Role::SetpointValue).filter(|it| it.is_writable)
    }

    /// Whether it holds an application rate.
    pub fn is_rate(&self) -> bool {
        self.definition.name == APPLICATION_RATE
    }
}

impl Member {
    /// A read-only member in the role of its DDI. `None` if the dictionary lacks that.
    pub fn new(ddi: Ddi, value: Value) -> Option<Self> {
        Some(Self {
            role: catalog::slot(ddi)?.role,
            ddi,
            value,
            is_writable: false,
        })
    }

    pub(crate) fn of_entry(element: ElementNumber, entry: &Entry) -> Option<Self> {
        let value = Value::Single(vec![Quantity::of_entry(element, entry)]);
        Some(Self {
            is_writable: is_settable(entry) && may_be_written(entry.ddi),
            ..Self::new(entry.ddi, value)?
        })
    }

    /// The variables that a write sets. For an array, one for each element.
    pub fn targets(&self) -> Vec<Variable> {
        let quantities = self.value.quantities().iter();
        let count = match self.value {
            Value::Single(_) => 1,
            _ => quantities.len(),
        };
        let variables = quantities.take(count).filter_map(Quantity::variable);
        variables.collect()
    }
}

impl Value {
    /// The numbers that it follows from. The states of sections are not among them.
    pub fn quantities(&self) -> &[Quantity] {
        match self {
            Self::Single(all) | Self::PerChannel(all) | Self::Common(all) => all,
            Self::Practices(Practices::Following(code, _)) => std::slice::from_ref(code),
            Self::Practices(Practices::Supplied(_)) | Self::SectionStates => &[],
        }
    }
}

impl Quantity {
    /// Its place in the pool.
    pub fn variable(&self) -> Option<Variable> {
        match *self {
            Self::Constant(variable, _) | Self::Live(variable) => Some(variable),
            Self::Supplied(_) => None,
        }
    }

    pub(crate) fn of_entry(element: ElementNumber, entry: &Entry) -> Self {
        let variable = Variable::new(element.0, entry.ddi.0);
        match entry.kind {
            EntryKind::Constant(raw) => Self::Constant(variable, raw),
            EntryKind::ProcessData { .. } => Self::Live(variable),
        }
    }
}

pub(crate) fn is_settable(entry: &Entry) -> bool {
    matches!(entry.kind, EntryKind::ProcessData { settable: true, .. })
}
