//! A task, an implement and a tractor for `tc`, and the results that it leaves.

use std::fs;

use serde_json::Value;
use uagraft_isobus_isoxml::{Logs, Record, Status, Task, TaskSet};
use uagraft_plc_examples::SPRAYING_TASK;

use crate::support::{Running, Site, python, wait_for};

/// On the example's field, heading north with 110 m of it ahead, clear of its edges and its pond.
pub(super) const IN_THE_FIELD: &str = "place 52.00018 10.00055 0";

/// A folder with a task in `farm`, whose results go to `results`.
pub(super) struct Farm {
    pub(super) site: Site,
}

impl Farm {
    /// With the example task.
    pub(super) fn new() -> Self {
        Self::with(SPRAYING_TASK)
    }

    pub(super) fn with(task: &str) -> Self {
        let site = Site::new();
        fs::create_dir(site.path("farm")).unwrap();
        site.write("farm/TASKDATA.XML", task);
        Self { site }
    }

    pub(super) fn native(&self, machine: &str) -> Implement {
        let arguments = ["sim", "implement", machine, "--serve", "127.0.0.1:0"];
        let mut process = Running::start(&mut self.site.uagraft(&arguments));
        let url = process.wait_for_word("opc.tcp://");
        Implement { process, url }
    }

    pub(super) fn tc(&self, url: &str, options: &str) -> Running {
        let arguments = ["tc", "--implement", url, "--task", "farm", "-o", "results"];
        Running::start((self.site.uagraft(&arguments)).args(options.split_whitespace()))
    }

    /// A `tc` that is in control, and follows a tractor by NMEA.
    pub(super) fn tc_behind(&self, tractor: &mut Tractor, url: &str) -> Running {
        let receiver = tractor.0.wait_for_word("nmea+tcp://");
        let mut tc = self.tc(url, &format!("--position {receiver}"));
        tc.wait_for_text("in control");
        self.wait_for_a_position();
        tc
    }

    /// Waits until the newest time log has two more records with a position, so that what came
    /// before them has been stored as well.
    pub(super) fn wait_for_a_position(&self) {
        let count = || {
            let set = self.site.path("results/TASKDATA");
            let mut tasks = TaskSet::read(&set).ok()?.tasks.into_iter();
            let task = tasks.find(|task| task.status == Status::Running)?;
            let (mut logs, mut count) = (Logs::open(&set).ok()?, 0);
            let visit = |record: &Record| count += usize::from(record.position().is_some());
            logs.read(task.time_logs.last()?, visit).ok()?;
            Some(count)
        };
        let before = wait_for("a time log", count);
        wait_for("a position in the log", || {
            count().filter(|&count| count >= before + 2)
        });
    }

    pub(super) fn summary(&self) -> Summary {
        let json = fs::read(self.site.path("results/summary.json")).unwrap();
        Summary(serde_json::from_slice(&json).unwrap())
    }

    /// The first task of the results, and the records of each of its time logs, which must be whole.
    pub(super) fn logged(&self) -> (Task, Vec<u64>) {
        let set = self.site.path("results/TASKDATA");
        let task = TaskSet::read(&set).unwrap().tasks.swap_remove(0);
        let mut logs = Logs::open(&set).unwrap();
        let records = task.time_logs.iter().map(|log| {
            let content = logs.read(log, |_| {}).unwrap();
            assert_eq!(content.leftover_bytes, 0, "{}", log.name);
            content.records
        });
        let records = records.collect();
        (task, records)
    }
}

/// `sim implement --serve`.
pub(super) struct Implement {
    pub(super) process: Running,
    pub(super) url: String,
}

impl Implement {
    /// Waits until the last word of the native sprayer is that so many sections are on.
    #[track_caller]
    pub(super) fn wait_for_sections(&self, count: usize) {
        wait_for(&format!("{count} sections to be on"), || {
            let output = self.process.output();
            let last = output.lines().rfind(|line| line.contains("boom 1 has"))?;
            last.contains(&format!("has {count} of")).then_some(())
        });
    }
}

/// `tests/peers/tractor.py`.
pub(super) struct Tractor(pub(super) Running);

impl Tractor {
    pub(super) fn start(receiver: &str, place: &str) -> Self {
        let mut tractor = Self(Running::start(python("tractor.py").arg(receiver)));
        tractor.0.wait_for_text("ready");
        tractor.order(place);
        tractor
    }

    #[track_caller]
    pub(super) fn order(&mut self, command: &str) {
        assert_eq!(self.0.ask(command), "ok");
    }

    /// Sets off so slowly that it stays in the field for longer than any test.
    pub(super) fn crawl(&mut self) {
        self.order("drive 150 1.5");
    }

    /// Drives, and waits until it stands again.
    pub(super) fn drive(&mut self, metres: u32, speed: u32) {
        self.order(&format!("drive {metres} {speed}"));
        wait_for("the tractor to stop", || {
            (self.0.ask("driven") != "driving").then_some(())
        });
    }
}

/// `summary.json`.
pub(super) struct Summary(pub(super) Value);

impl Summary {
    #[track_caller]
    pub(super) fn number(&self, pointer: &str) -> f64 {
        let number = self.0.pointer(pointer).and_then(Value::as_f64);
        number.unwrap_or_else(|| panic!("no {pointer} in {:#}", self.0))
    }

    /// One of the implement's own totals, in SI units.
    #[track_caller]
    pub(super) fn counted(&self, label: &str) -> f64 {
        let mut totals = self.0["counted_by_implement"].as_array().unwrap().iter();
        let total = totals.find(|total| total["label"] == label);
        total.unwrap_or_else(|| panic!("no {label} in {:#}", self.0))["amount"]
            .as_f64()
            .unwrap()
    }
}

/// On a loaded machine, commands are late by a share of so short a drive.
#[track_caller]
pub(super) fn assert_about(found: f64, expected: f64) {
    assert!(
        (found / expected - 1.0).abs() < 0.25,
        "{found} is not about {expected}"
    );
}
