//! A task on its way from its files to the field: read, fitted to an implement, and run.

mod choice;
mod fitted;

use std::path::PathBuf;
use std::time::Duration;

use uagraft_isobus_field::Settings;
use uagraft_isobus_isoxml::TaskSet;
use uagraft_ua::client::Session;
use uagraft_ua::printable;

use self::choice::{Candidate, title};
pub use self::fitted::{Fitted, Outcome};
use crate::fit::{Choice, fit};
use crate::implement::{Implement, Wanted};
use crate::{Error, Folder};

/// What the user asks for.
#[derive(Clone, Debug)]
pub struct Order {
    /// An ISOXML set: its folder, its zip or its main file.
    pub set: PathBuf,
    /// The id or name of a task in it.
    pub task: Option<String>,
    /// Which implement of the server.
    pub device: Option<String>,
    /// Which bins take which of the task's rates.
    pub bins: Vec<Choice>,
    /// How sections are controlled.
    pub settings: Settings,
    /// How long to wait for the implement to connect and to describe itself.
    pub patience: Duration,
}

/// An order whose files have been read, and have nothing wrong with them.
#[derive(Debug)]
pub struct Job {
    order: Order,
    set: TaskSet,
    /// The first that fits is worked.
    candidates: Vec<Candidate>,
}

impl Job {
    /// Reads the set. If a task has been begun in `folder`, only that one will do.
    pub fn read(order: Order, folder: Option<&mut Folder>) -> Result<Self, Error> {
        let set = TaskSet::read(&order.set)?;
        for warning in &set.warnings {
            tracing::warn!(
                "{}: {}",
                warning.path().display(),
                printable(warning.message())
            );
        }
        let task = match (&order.task, folder.as_deref().and_then(Folder::task)) {
            (Some(told), _) => Some(choice::named(&set, told)?),
            (None, Some(begun)) => set.tasks.iter().find(|task| task.id == begun),
            (None, None) => None,
        };
        let chosen = task.map(|task| Candidate::of(&set, task)).transpose()?;
        if let Some(folder) = folder {
            folder.keep_off(&set.main)?;
            folder.expect(task)?;
        }
        let candidates = match chosen {
            Some(chosen) => vec![chosen],
            None => choice::by_default(&set)?,
        };
        Ok(Self {
            order,
            set,
            candidates,
        })
    }

    /// Finds the implement, and checks the task against it. Nothing moves.
    pub async fn fit(self, session: &Session) -> Result<Fitted, Error> {
        let allocations = self.candidates.iter().flat_map(|it| &it.task.allocations);
        let wanted = Wanted {
            told: self.order.device.clone(),
            allocated: allocations.map(|it| it.name).collect(),
            patience: self.order.patience,
        };
        let implement = Implement::find(session, &wanted, |wait| tracing::info!("{wait}")).await?;
        let mut refusals = Vec::new();
        for Candidate { task, map } in self.candidates {
            match fit(&map, implement.description(), &self.order.bins) {
                Ok(plan) => {
                    refusals
                        .iter()
                        .for_each(|refusal| tracing::warn!("{refusal}"));
                    if self.order.task.is_none()
                        && let Some(others) = choice::others(&self.set, &task)
                    {
                        tracing::info!("task {} is chosen; {others}", title(&task));
                    }
                    return Ok(Fitted {
                        order: self.order,
                        task,
                        map,
                        implement,
                        plan,
                    });
                }
                Err(mismatches) => {
                    let lines = mismatches.to_string().replace('\n', "\n  ");
                    let (task, implement) = (title(&task), implement.description().title());
                    refusals.push(format!("task {task} does not fit {implement}:\n  {lines}"));
                }
            }
        }
        Err(Error::Unfit(refusals.join("\n")))
    }
}
