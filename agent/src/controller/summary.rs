//! What would be polled and served, for `uagraft check`.

use std::fmt;

use super::gateway::ReadPlan;
use super::variables::Variable;
use super::{ControllerSettings, Cycle};
use crate::models::namespace_uri;

impl fmt::Display for ControllerSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "controller {} at {}", self.name, self.link)?;
        match self.cycle {
            Cycle::Auto => write!(out, "  cycle auto")?,
            Cycle::Every(period) => write!(out, "  cycle {period:?}")?,
        }
        writeln!(out, ", timeout {:?}, hold {:?}", self.timeout, self.hold)?;
        if let Some(build) = self.variables.build() {
            writeln!(
                out,
                "  expects the program with fingerprint {}",
                build.fingerprint
            )?;
            for call in &build.manifest.calls {
                writeln!(out, "  runs {} for {}", call.block.name(), call.instance)?;
            }
        }

        let variables = self.variables.all();
        writeln!(out, "  polls:")?;
        for block in ReadPlan::new(variables).blocks() {
            block
                .pieces()
                .try_for_each(|span| writeln!(out, "    {span}"))?;
        }
        writeln!(out, "  serves in {}:", namespace_uri(&self.name))?;
        let width = variables
            .iter()
            .map(|variable| variable.path.chars().count())
            .max()
            .unwrap_or(0)
            .min(60);
        for variable in variables {
            let (path, value) = (&variable.path, &variable.value);
            writeln!(
                out,
                "    {path:width$}  {:2}  {} at {}",
                access(variable),
                type_text(variable),
                value.span()
            )?;
        }
        Ok(())
    }
}

/// `r+` is an array of which only some elements are writable.
fn access(variable: &Variable) -> &'static str {
    if variable.is_writable(None) {
        "rw"
    } else if (0..variable.value.scalars()).any(|element| variable.is_writable(Some(element))) {
        "r+"
    } else {
        "r"
    }
}

fn type_text(variable: &Variable) -> String {
    let value = &variable.value;
    let bounds: Vec<String> = value
        .bounds
        .iter()
        .map(|bounds| format!("{}..{}", bounds.start(), bounds.end()))
        .collect();
    match variable.scaling {
        Some(scaling) => format!(
            "Double = {} + {} x {}",
            scaling.offset, scaling.scale, value.kind
        ),
        None if bounds.is_empty() => value.kind.to_string(),
        None => format!("ARRAY[{}] OF {}", bounds.join(","), value.kind),
    }
}
