//! `uagraft isoxml`: what is in a task set.

mod json;
mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use chrono::NaiveDateTime;
use uagraft_input::{Fault, Faults};
use uagraft_isobus_isoxml::{LogContent, Logs, Record, TaskSet, TimeLog};
use uagraft_ua::printable;

use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// An ISOXML set: its folder, its zip or its TASKDATA.XML
    path: PathBuf,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let report = Report::read(&args.path)?;
    let lines = match args.json {
        true => Vec::from_iter(
            format!("{:#}", json::set(&report))
                .lines()
                .map(str::to_owned),
        ),
        false => text::set(&report),
    };
    let mut out = BufWriter::new(io::stdout().lock());
    // The escapes are those of JSON.
    for line in lines {
        writeln!(out, "{}", printable(&line))?;
    }
    out.flush()?;
    for warning in &report.set.warnings {
        eprintln!("{warning}\n");
    }
    Ok(report.faults().or(())?)
}

/// All that is shown.
struct Report {
    set: TaskSet,
    /// Those that could be read, by name.
    logs: BTreeMap<String, Log>,
}

struct Log {
    content: LogContent,
    first: Option<Record>,
    end: Option<NaiveDateTime>,
}

impl Report {
    fn read(path: &Path) -> Result<Self, Faults> {
        let (mut set, mut files) = (TaskSet::read(path)?, Logs::open(path)?);
        let named = set.tasks.iter().flat_map(|task| &task.time_logs);
        let (mut logs, mut seen) = (BTreeMap::new(), BTreeSet::new());
        for log in named.filter(|log| seen.insert(&log.name)) {
            let read = Log::read(&mut files, log).map_err(Fault::into_warning);
            let warning = match &read {
                Ok(read) => read.broken_tail(&set.main, log),
                Err(warning) => Some(warning.clone()),
            };
            let new = warning.filter(|it| !set.warnings.contains(it));
            set.warnings.extend(new);
            logs.extend(read.map(|read| (log.name.clone(), read)));
        }
        Ok(Self { set, logs })
    }

    fn faults(&self) -> Faults {
        let mut all = Faults::new();
        for fault in self.set.tasks.iter().flat_map(|task| task.faults.iter()) {
            all.push(fault.clone());
        }
        all
    }
}

impl Log {
    fn read(files: &mut Logs, log: &TimeLog) -> Result<Self, Fault> {
        let (mut first, mut end) = (None, None);
        let content = files.read(log, |record| {
            first.get_or_insert_with(|| record.clone());
            end = record.time;
        })?;
        Ok(Self {
            content,
            first,
            end,
        })
    }

    fn broken_tail(&self, main: &Path, log: &TimeLog) -> Option<Fault> {
        let (name, bytes) = (&log.name, self.content.leftover_bytes);
        let message = format!("the last {bytes} bytes of the time log {name} are no records");
        let cure = "the records before them are read; stop a task before switching off";
        (bytes > 0).then(|| Fault::in_file(main, message, cure).into_warning())
    }
}
