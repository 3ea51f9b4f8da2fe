//! Everything that a controller has to serve, from its program and its tag list.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use uagraft_gateway_protocol::{Address, Memory, Span, layout};
use uagraft_input::{Faults, nearest};
use uagraft_plc_contract::structure::{self, Limit, Value};
use uagraft_plc_contract::{Build, Description, Structure};

use super::pattern::matches;
use super::{Scaling, Tag};

/// A controller's variables. The program's come first, in the order of [`Structure::values`].
#[derive(Debug)]
pub struct Variables {
    description: Option<Description>,
    tags: Vec<Tag>,
    all: Vec<Variable>,
}

/// A scalar or an array. Its index is also that of its cell in the image.
#[derive(Debug)]
pub(crate) struct Variable {
    pub(crate) path: String,
    pub(crate) value: Value,
    pub(crate) scaling: Option<Scaling>,
    /// Whether a translated program owns it, so that writes go through the inbox.
    pub(crate) in_script: bool,
    /// The point of the whole. Those of an array's elements follow it.
    pub(crate) point: u32,
    access: Access,
}

#[derive(Debug)]
enum Access {
    /// A constant or a read-only tag: no pattern makes it writable.
    Never,
    /// Only these elements.
    Elements(BTreeSet<u32>),
    Whole,
}

/// A `writable` pattern makes no variable writable.
#[derive(Debug, PartialEq, Eq)]
pub struct NoMatch {
    /// What to do about it.
    pub cure: String,
}

impl Variables {
    /// Joins a program and a tag list, of which either may be absent. The program's variables are
    /// read-only until [`allow_writes`](Self::allow_writes) names them.
    pub fn new(description: Option<Description>, tags: Vec<Tag>) -> Result<Self, Faults> {
        let mut variables = Self {
            description: None,
            tags: Vec::new(),
            all: Vec::new(),
        };
        let mut faults = Faults::new();
        if let Some(description) = &description {
            variables.add_program(description);
            check_tags(description, &variables.all, &tags, &mut faults);
        }
        for tag in &tags {
            let value = Value {
                kind: tag.kind,
                address: tag.address,
                bounds: Vec::new(),
                limit: None,
            };
            let access = if tag.writable {
                Access::Whole
            } else {
                Access::Never
            };
            variables.add(tag.name.clone(), value, access).scaling = tag.scaling;
        }
        faults.or(Self {
            description,
            tags,
            ..variables
        })
    }

    /// Lets clients write the program's variables that match `pattern`, with all their members and
    /// elements. `*` matches anything, and letter case does not count.
    ///
    /// # Errors
    /// If the pattern matches nothing. A pattern with `*` may match only tags, which it leaves as
    /// their list has them.
    pub fn allow_writes(&mut self, pattern: &str) -> Result<(), NoMatch> {
        let pattern = pattern.to_lowercase();
        let of_program = self.all.len() - self.tags.len();
        let (program, tags) = self.all.split_at_mut(of_program);
        let allowed = program
            .iter_mut()
            .map(|variable| variable.allow(&pattern))
            .filter(|allowed| *allowed);
        if allowed.count() > 0 {
            return Ok(());
        }
        let named = |variable: &&Variable| variable.is_within(&pattern);
        let cure = if let Some(tag) = tags.iter().find(named) {
            if tag.is_writable(None) || pattern.contains('*') {
                return Ok(());
            }
            "a tag is made writable by `rw` in the access column of its list".into()
        } else if let Some(constant) = program.iter().find(named) {
            format!("`{}` is a constant", constant.path)
        } else if let Some(meant) =
            nearest(&pattern, program.iter().map(|variable| &*variable.path))
        {
            format!("did you mean `{meant}`?")
        } else {
            "name a variable as in `Main.setpoint`, or several as in `Main.*`".into()
        };
        Err(NoMatch { cure })
    }

    pub(crate) fn all(&self) -> &[Variable] {
        &self.all
    }

    pub(crate) fn structure(&self) -> Option<&Structure> {
        self.description
            .as_ref()
            .map(|description| &description.structure)
    }

    pub(crate) fn build(&self) -> Option<&Build> {
        self.description.as_ref()?.build.as_ref()
    }

    /// Each tag with its variable.
    pub(crate) fn tags(&self) -> impl Iterator<Item = (&Tag, &Variable)> {
        self.tags
            .iter()
            .zip(&self.all[self.all.len() - self.tags.len()..])
    }

    /// The variable that has this point, by index, and the element if the point is one.
    pub(crate) fn locate(&self, point: u32) -> (usize, Option<u32>) {
        let index = self.all.partition_point(|variable| variable.point <= point) - 1;
        (index, (point - self.all[index].point).checked_sub(1))
    }

    /// Whether a variable's limit admits this whole number.
    pub(crate) fn admits(&self, variable: &Variable, number: i128) -> bool {
        match &variable.value.limit {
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

    fn add_program(&mut self, description: &Description) {
        for found in description.structure.leaves() {
            let access = if found.constant {
                Access::Never
            } else {
                Access::Elements(BTreeSet::new())
            };
            self.add(found.path, found.value.clone(), access).in_script =
                description.build.is_some();
        }
    }

    fn add(&mut self, path: String, value: Value, access: Access) -> &mut Variable {
        let point = self.all.last().map_or(0, |last| last.points().end);
        let index = self.all.len();
        self.all.push(Variable {
            path,
            value,
            scaling: None,
            in_script: false,
            point,
            access,
        });
        &mut self.all[index]
    }
}

impl Variable {
    pub(crate) fn is_array(&self) -> bool {
        !self.value.bounds.is_empty()
    }

    /// Its own point and its elements'.
    pub(crate) fn points(&self) -> Range<u32> {
        let elements = if self.is_array() {
            self.value.scalars()
        } else {
            0
        };
        self.point..self.point + 1 + elements
    }

    /// The length of each dimension.
    pub(crate) fn dimensions(&self) -> Vec<u32> {
        self.value
            .bounds
            .iter()
            .map(|bounds| bounds.end().abs_diff(*bounds.start()) + 1)
            .collect()
    }

    /// Whether clients may write the whole, or one element.
    pub(crate) fn is_writable(&self, element: Option<u32>) -> bool {
        match &self.access {
            Access::Never => false,
            Access::Elements(elements) => {
                element.is_some_and(|element| elements.contains(&element))
            }
            Access::Whole => true,
        }
    }

    /// Whether the pattern matches its path, or that of something which holds it.
    fn is_within(&self, pattern: &str) -> bool {
        let path = self.path.to_lowercase();
        let holders = path.match_indices(['.', '[']).map(|(end, _)| &path[..end]);
        holders
            .chain([path.as_str()])
            .any(|path| matches(pattern, path))
    }

    fn allow(&mut self, pattern: &str) -> bool {
        if matches!(self.access, Access::Never) {
            return false;
        }
        if self.is_within(pattern) {
            self.access = Access::Whole;
            return true;
        }
        if !pattern.contains(['[', ']']) {
            return false;
        }
        let path = self.path.to_lowercase();
        let names = (0..).zip(structure::element_names(&self.value.bounds));
        let named = names.filter(|(_, name)| matches(pattern, &format!("{path}{name}")));
        let named: Vec<u32> = named.map(|(element, _)| element).collect();
        if let Access::Elements(elements) = &mut self.access {
            elements.extend(&named);
            if !named.is_empty() && elements.len() == self.value.scalars() as usize {
                self.access = Access::Whole;
            }
        }
        !named.is_empty()
    }
}

/// Finds the tags that clash with a program, by name or in memory.
fn check_tags(description: &Description, program: &[Variable], tags: &[Tag], faults: &mut Faults) {
    let programs = description.structure.resources.iter().flat_map(|resource| {
        let scope = description.structure.scope_of(resource);
        resource
            .programs
            .iter()
            .map(move |program| structure::path(scope, &program.name))
    });
    let paths = program
        .iter()
        .map(|variable| variable.path.clone())
        .chain(programs);
    let taken: HashSet<String> = paths.map(|path| first_name(&path)).collect();
    let owned = description
        .build
        .as_ref()
        .map(|build| owned_memory(build, program));

    for tag in tags {
        if taken.contains(&first_name(&tag.name)) {
            let message = format!(
                "the tag `{}` begins with a name that the program uses",
                tag.name
            );
            faults.push(tag.fault(message, "rename the tag"));
        }
        let span = tag.address.span(tag.kind.items());
        if let Some(owned) = owned.iter().flatten().find(|owned| owned.overlaps(span)) {
            let message = format!(
                "the tag `{}` at {span} lies in the program's memory, {owned}",
                tag.name
            );
            faults.push(tag.fault(
                message,
                "list only addresses beyond that; the program's variables are served already",
            ));
        }
    }
}

fn first_name(path: &str) -> String {
    path.split(['.', '['])
        .next()
        .unwrap_or_default()
        .to_lowercase()
}

/// Each memory from its start to the last item that the files tell of.
fn owned_memory(build: &Build, program: &[Variable]) -> [Span; 2] {
    let plans = build.plan().calls;
    let arguments = plans
        .iter()
        .flat_map(|plan| [plan.integer_arguments, plan.float_arguments]);
    let spans: Vec<Span> = program
        .iter()
        .map(|variable| variable.value.span())
        .chain(arguments)
        .collect();
    [Memory::Integer, Memory::Float].map(|memory| {
        let ends = spans.iter().filter(|span| span.start.memory == memory);
        let ends = ends.map(|span| span.start.plus(span.count).index);
        Address { memory, index: 0 }.span(ends.fold(layout::first_variable(memory), u32::max))
    })
}
