//! Which of a server's implements is meant.

use std::time::Duration;

use uagraft_isobus_protocol::Name;

use super::Description;

/// Which implement is wanted.
#[derive(Clone, Debug, Default)]
pub struct Wanted {
    /// The NAME or the designator that the user has given.
    pub told: Option<String>,
    /// The NAMEs that the task is planned for.
    pub allocated: Vec<Name>,
    /// How long to wait for it to come, and to report its measures.
    pub patience: Duration,
}

impl Wanted {
    /// The indexes of those that may be meant. A task names its tractor too.
    pub(super) fn among(&self, all: &[&Description]) -> Vec<usize> {
        let those = |is_it: &dyn Fn(&Description) -> bool| -> Vec<usize> {
            (0..all.len()).filter(|&at| is_it(all[at])).collect()
        };
        if let Some(told) = &self.told {
            return those(&|it| it.is_called(told));
        }
        let planned = those(&|it| it.can_work() && self.allocated.contains(&it.name));
        match planned.is_empty() {
            true => those(&Description::can_work),
            false => planned,
        }
    }
}

impl Description {
    /// Its designator and its NAME, for a message.
    pub fn title(&self) -> String {
        match self.designator.as_str() {
            "" => self.name.to_string(),
            designator => format!("{designator} ({})", self.name),
        }
    }

    fn is_called(&self, told: &str) -> bool {
        let told = told.trim().to_lowercase();
        [self.name.to_string(), self.designator.clone()]
            .iter()
            .any(|it| !it.is_empty() && it.to_lowercase() == told)
    }

    fn can_work(&self) -> bool {
        !self.booms.is_empty() || self.bins.iter().any(|bin| !bin.rates.is_empty())
    }
}
