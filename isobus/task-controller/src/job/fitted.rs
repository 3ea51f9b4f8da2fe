//! A task that fits its implement, and its run from the first file to the last.

use std::fmt;
use std::sync::Arc;

use tokio::task::spawn_blocking;
use uagraft_isobus_field::{Controller, Coverage, Drive, Footprint, Map, Pattern};
use uagraft_isobus_isoxml::{Status, Task};
use uagraft_isobus_protocol::ElementNumber;
use uagraft_ua::client::Client;
use uagraft_ua::printable;

use super::Order;
use super::choice::title;
use crate::fit::Plan;
use crate::implement::{Implement, Remote};
use crate::log::{Counters, Logbook, OwnTotals};
use crate::position::Source;
use crate::results::{Store, Writer, device, hectares};
use crate::work::{Books, Driver, Work};
use crate::{Cab, Error, Folder, Glance, Summary};

/// A task and an implement that go together. It is shown as what would be done.
#[derive(Debug)]
pub struct Fitted {
    pub(super) order: Order,
    pub(super) task: Task,
    pub(super) map: Arc<Map>,
    pub(super) implement: Implement,
    pub(super) plan: Plan,
}

/// How a run has ended.
#[derive(Debug)]
pub struct Outcome {
    /// What the task has come to.
    pub summary: Summary,
    /// What broke the run off, and what could not be stored.
    pub failures: Vec<Error>,
}

impl Fitted {
    /// A made-up drive that crosses its own track on the task's field. `speed` is in m/s.
    pub fn drive(&self, pattern: Pattern, speed: f64) -> Result<Drive, Error> {
        let drive = Drive::new(pattern, &self.map, self.footprint(), speed);
        drive.map_err(|error| Error::Unfit(error.to_string()))
    }

    /// Takes control, works until the end, switches off and writes the results. An error means that
    /// nothing was commanded.
    pub async fn run(
        self,
        client: &Client,
        source: Source<'_>,
        folder: Folder,
        cab: Cab<impl Future<Output = ()>, impl FnMut(&Glance)>,
    ) -> Result<Outcome, Error> {
        let (store, coverage) = self.open(folder).await?;
        let implement = self.implement.description();
        let is_simulated = matches!(source, Source::Drive(_));
        let books = self.books(&store, &coverage, is_simulated);
        let (device, columns) = (
            device(implement, books.own_totals.variables()),
            books.log.columns(),
        );
        let settings = self.order.settings;
        let controller = Controller::new(self.map.clone(), &self.plan.machine, settings, coverage);
        let mut work = Work::new(
            controller.map_err(|it| Error::Unfit(it.to_string()))?,
            books,
        );

        let remote = Remote::take_control(client, &self.implement, &self.plan).await?;
        tracing::info!("in control of {}", implement.title());
        let mut writer = Writer::start(store, device, columns);
        let driver = Driver {
            work: &mut work,
            remote,
            writer: &mut writer,
            source: &source,
        };
        let (status, loss) = driver.run(implement.name, settings.step, cab).await;

        let (store, written) = writer.finish().await;
        let (summary, closed) = blocking(move || {
            let (coverage, counted) = work.into_results();
            let implement = (self.implement.description(), &counted[..]);
            let summary = Summary::new(
                (&self.task, status),
                implement,
                (&self.map, &coverage),
                is_simulated,
            );
            let closed = store.close(&self.map, &coverage, &summary);
            (summary, closed)
        })
        .await;
        let failures = loss
            .map(Error::from)
            .into_iter()
            .chain(written.and(closed).err());
        Ok(Outcome {
            summary,
            failures: failures.collect(),
        })
    }

    async fn open(&self, folder: Folder) -> Result<(Store, Coverage), Error> {
        let (set, task) = (self.order.set.clone(), self.task.id.clone());
        let (map, machine) = (self.map.clone(), self.plan.machine.clone());
        let (place, is_begun) = (folder.path().to_owned(), folder.task().is_some());
        let (store, coverage) =
            blocking(move || Store::open(folder, &set, &task, &map, &machine)).await?;
        if is_begun {
            let treated = hectares(coverage.totals().treated_area);
            tracing::info!(
                "carrying on with the results in {}: {treated} treated",
                place.display()
            );
        }
        if !self.task.time_logs.is_empty() {
            tracing::warn!(
                "the task has logs of earlier work, whose ground is not known as treated"
            );
        }
        if store.status() == Status::Completed {
            tracing::warn!("the task was marked as done, and is opened again");
        }
        Ok((store, coverage))
    }

    fn books(&self, store: &Store, coverage: &Coverage, is_simulated: bool) -> Books {
        let implement = self.implement.description();
        let (name, loggables) = (implement.name, &implement.loggables);
        let root = implement
            .elements
            .first()
            .map_or(ElementNumber(0), |it| it.number);
        let feeds = self.plan.machine.feeds.iter().enumerate();
        let feeds = feeds
            .map(|(index, feed)| (feed.layer, self.plan.element_of_feed(index).unwrap_or(root)));
        let saved = store.totals(name);
        let own_totals = OwnTotals::new(loggables, root, self.map.layers(), feeds);
        Books {
            log: Logbook::new(
                &self.task.triggers,
                name,
                loggables,
                self.order.settings.step,
            ),
            counters: Counters::new(loggables, &saved),
            own_totals: own_totals.going_on_from(&saved, coverage.totals()),
            is_simulated,
        }
    }

    fn footprint(&self) -> Footprint {
        let (settings, machine) = (&self.order.settings, &self.plan.machine);
        let x = settings.hitch.x - settings.antenna.x - machine.hitch.x;
        let y = settings.hitch.y - settings.antenna.y - machine.hitch.y;
        let sections = || machine.booms.iter().flat_map(|boom| &boom.sections);
        let tips = sections().map(|it| (y + it.y).abs() + it.width / 2.0);
        Footprint {
            width: 2.0 * tips.fold(0.0, f64::max),
            length: sections().map(|it| (x + it.x).abs()).fold(0.0, f64::max),
        }
    }
}

impl fmt::Display for Fitted {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let implement = self.implement.description().title();
        writeln!(out, "Task {} fits {implement}.", title(&self.task))?;
        for note in self.map.notes().iter().chain(&self.plan.notes) {
            writeln!(out, "  {}", printable(note))?;
        }
        Ok(())
    }
}

/// Keeps the connections alive meanwhile.
async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    spawn_blocking(work)
        .await
        .expect("storing results does not panic")
}
