//! Whether an implement can carry out a task, and which bin takes which of its layers.
//!
//! Nothing here does I/O. Every text is for the farmer, and every mismatch names its cure.

mod assign;
mod choice;
mod limits;
mod machine;
mod matching;
mod plan;
mod reach;
mod spares;
mod suit;
#[cfg(test)]
pub(crate) mod tests;
mod words;

use std::fmt;

use uagraft_isobus_field::Map;

pub use self::choice::{Choice, ChoiceError};
pub use self::plan::Plan;
pub(crate) use self::plan::{Outlet, RatePlace};
use crate::implement::{Access, Description};

/// All that stands in the way of a task, a sentence or two for each.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatches(pub Vec<String>);

impl fmt::Display for Mismatches {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.join("\n"))
    }
}

impl std::error::Error for Mismatches {}

/// Checks the layers of `map` against `implement`, and joins them to its bins and sections.
pub fn fit(map: &Map, implement: &Description, choices: &[Choice]) -> Result<Plan, Mismatches> {
    let mut remarks = Remarks::default();
    check_access(implement, &mut remarks);
    let wishes = choice::resolve(choices, map.layers(), implement, &mut remarks);
    let supplies = assign::assign(map.layers(), implement, &wishes, &mut remarks);
    for supply in &supplies {
        limits::check(&map.layers()[supply.layer], supply, implement, &mut remarks);
    }
    // Which booms would work cannot be told while no layer has a bin.
    if supplies.is_empty() && !remarks.mismatches.is_empty() {
        return Err(Mismatches(remarks.mismatches));
    }
    let mut plan = machine::build(map.layers(), &supplies, implement, &mut remarks);
    spares::secure(&mut plan, &supplies, implement, &wishes, &mut remarks);
    match remarks.mismatches.is_empty() {
        true => Ok(plan.with_notes(remarks.notes)),
        false => Err(Mismatches(remarks.mismatches)),
    }
}

#[derive(Debug, Default)]
struct Remarks {
    mismatches: Vec<String>,
    notes: Vec<String>,
}

impl Remarks {
    fn refuse(&mut self, text: String) {
        add_once(&mut self.mismatches, text);
    }

    fn note(&mut self, text: String) {
        add_once(&mut self.notes, text);
    }
}

fn add_once(texts: &mut Vec<String>, text: String) {
    if !texts.contains(&text) {
        texts.push(text);
    }
}

fn check_access(implement: &Description, remarks: &mut Remarks) {
    let why = match implement.access {
        Access::Open => return,
        Access::Disabled => {
            "may only be watched. To control it, put role = \"task-controller\" and control = true \
             into the agent's [[bus]]"
        }
        Access::Denied => "may only be watched by this user. Log in as one who may write",
        Access::Taken => "is being controlled by another program. Stop that first",
        Access::NotConnected => {
            "is not connected. Check that it is switched on and plugged in, and that no other task \
             controller is on its bus"
        }
    };
    remarks.refuse(format!("{} {why}.", implement.title()));
}
