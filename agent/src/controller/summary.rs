//! What would be polled and served, for `uagraft check`.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::ops::RangeInclusive;

use uagraft_modbus::Coding;
use uagraft_plc_contract::Structure;
use uagraft_plc_contract::structure::{Declared, Leaf, Offset, Origin};

use super::extent::{Area, Extent};
use super::gateway::{Limits, ReadPlan};
use super::storage::Storage;
use super::variable::Variable;
use super::{ControllerSettings, Cycle, Place};
use crate::link::LinkAddress;
use crate::models::namespace_uri;

/// The most characters by which a column of paths is padded.
const WIDEST: usize = 60;

impl fmt::Display for ControllerSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "controller {} at {}", self.name, self.link.address)?;
        if !self.enabled {
            writeln!(out, "  disabled: nothing below is sent")?;
        }
        match self.cycle {
            Cycle::Auto => write!(out, "  cycle auto")?,
            Cycle::Every(period) => write!(out, "  cycle {period:?}")?,
        }
        writeln!(
            out,
            ", timeout {:?}, hold {:?}",
            self.link.timeout, self.hold
        )?;
        self.describe_program(out)?;
        self.describe_requests(out)?;
        let of_project = self.variables.structure().map(Structure::declared);
        let of_project = of_project.unwrap_or_default();
        self.describe_variables(out, &of_project)?;
        self.describe_unread(out, &of_project)
    }
}

impl ControllerSettings {
    fn describe_program(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(located) = self.variables.located() {
            writeln!(
                out,
                "  finds locations by the address map `{}`",
                located.map
            )?;
        }
        let Some(build) = self.variables.build() else {
            return Ok(());
        };
        let (fingerprint, widths) = (build.fingerprint, self.variables.widths());
        writeln!(
            out,
            "  expects the program with fingerprint {fingerprint}, in {widths}"
        )?;
        for call in &build.manifest.calls {
            writeln!(out, "  runs {} for {}", call.block.name(), call.instance)?;
        }
        Ok(())
    }

    fn describe_requests(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let limits = Limits::new(&self.link, &self.variables);
        for unit in self.variables.units() {
            match unit.id {
                None => writeln!(out, "  polls:")?,
                Some(id) => writeln!(out, "  polls unit {id}:")?,
            }
            let plan = ReadPlan::new(&self.variables.all()[unit.variables.clone()], limits);
            for piece in plan.blocks().iter().flat_map(|block| block.pieces()) {
                writeln!(out, "    {}", self.place(piece))?;
            }
        }
        Ok(())
    }

    fn describe_variables(
        &self,
        out: &mut fmt::Formatter<'_>,
        of_project: &[Leaf<'_, Declared>],
    ) -> fmt::Result {
        let locations = of_project
            .iter()
            .filter_map(|leaf| Some((&*leaf.path, location(leaf.value)?)));
        let locations: HashMap<&str, String> = locations.collect();
        writeln!(out, "  serves in {}:", namespace_uri(&self.name))?;
        let all = self.variables.all();
        let widths = all.iter().map(|variable| variable.path.chars().count());
        let width = widths.max().unwrap_or(0).min(WIDEST);
        for unit in self.variables.units() {
            for variable in &all[unit.variables.clone()] {
                let (path, access, kind) = (&variable.path, access(variable), type_text(variable));
                write!(out, "    {path:width$}  {access:2}  {kind} at ")?;
                if let Some(id) = unit.id {
                    write!(out, "unit {id}, ")?;
                }
                if let Some(location) = locations.get(&**path) {
                    write!(out, "{location}, in ")?;
                }
                match variable.row().map(|row| &self.tags[row]) {
                    Some(tag) if matches!(tag.place, Place::Table { .. }) => {
                        write!(out, "{}", tag.whereabouts())?;
                    }
                    _ => write!(out, "{}{}", self.place(variable.extent()), bits(variable))?,
                }
                match variable.order() {
                    Some(order) => writeln!(out, " {order}")?,
                    None => writeln!(out)?,
                }
            }
        }
        Ok(())
    }

    /// The values of a PLCopen project that have nodes, but no place in the controller.
    fn describe_unread(
        &self,
        out: &mut fmt::Formatter<'_>,
        of_project: &[Leaf<'_, Declared>],
    ) -> fmt::Result {
        let read: HashSet<&str> = self.variables.all().iter().map(|it| &*it.path).collect();
        let unread = Vec::from_iter(of_project.iter().filter(|leaf| !read.contains(&*leaf.path)));
        let widths = unread.iter().map(|leaf| leaf.path.chars().count());
        let (Some(width), Some(located)) = (widths.max(), self.variables.located()) else {
            return Ok(());
        };
        let width = width.min(WIDEST);
        writeln!(out, "  serves without reading:")?;
        for Leaf { path, value, .. } in unread {
            let kind = with_bounds(value.kind.to_string(), &value.bounds);
            write!(out, "    {path:width$}  {kind}")?;
            if let Some(location) = location(value) {
                write!(out, " at {location}")?;
            }
            match (located.unplaced.get(path), &value.origin) {
                (Some(reason), _) => writeln!(out, ": {reason}")?,
                (None, Origin::Constant(_)) => writeln!(out, ": a constant")?,
                (None, _) => writeln!(out, ": no location")?,
            }
        }
        Ok(())
    }

    /// On Modbus, items are shown with their registers.
    fn place(&self, extent: Extent) -> String {
        let registers = match (extent.area, &self.link.address, self.variables.build()) {
            (Area::Memory(memory), LinkAddress::Modbus { .. }, Some(build)) => {
                build.memory_map().locate(extent.items(memory))
            }
            _ => None,
        };
        match registers {
            Some(registers) => format!("{extent}, in {}", Extent::from(registers)),
            None => extent.to_string(),
        }
    }
}

fn location(declared: &Declared) -> Option<String> {
    match &declared.origin {
        Origin::Located(location, Offset::Bytes(bytes @ 1..)) => {
            Some(format!("{location} + {bytes} bytes"))
        }
        Origin::Located(location, _) => Some(location.clone()),
        Origin::Unlocated | Origin::Constant(_) => None,
    }
}

/// Which bits of its register a variable has, if not all.
fn bits(variable: &Variable) -> String {
    let Storage::Table(field) = variable.storage else {
        return String::new();
    };
    match field.coding {
        Coding::Part { first, bits: 1, .. } => format!(", bit {first}"),
        Coding::Part { first, bits, .. } => format!(", bits {first}-{}", first + bits - 1),
        _ => String::new(),
    }
}

/// `r+` is an array of which only some elements are writable.
fn access(variable: &Variable) -> &'static str {
    if !variable.is_readable {
        "w"
    } else if variable.is_writable(None) {
        "rw"
    } else if (0..variable.scalars()).any(|element| variable.is_writable(Some(element))) {
        "r+"
    } else {
        "r"
    }
}

fn type_text(variable: &Variable) -> String {
    let scalar = match variable.scaling() {
        Some(scaling) => format!(
            "Double = {} + {} x {}",
            scaling.offset, scaling.scale, variable.kind
        ),
        None => variable.kind.to_string(),
    };
    with_bounds(scalar, variable.bounds())
}

fn with_bounds(scalar: String, bounds: &[RangeInclusive<i32>]) -> String {
    let bounds: Vec<String> = bounds
        .iter()
        .map(|bounds| format!("{}..{}", bounds.start(), bounds.end()))
        .collect();
    match bounds.is_empty() {
        true => scalar,
        false => format!("ARRAY[{}] OF {scalar}", bounds.join(",")),
    }
}
