//! One stretch of work, from a start or a resume to a pause or the end.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::{DateTime, FixedOffset};
use uagraft_input::Fault;
use uagraft_isobus_protocol::{Name, Variable};

use super::Sample;
use super::names::{DeviceIds, MOST_LOGS, Names};
use crate::disk;
use crate::log::{MOST_COLUMNS, Writer};

/// The raw value of each counter of an implement.
pub(super) type Totals = BTreeMap<Variable, i32>;

#[derive(Debug)]
pub(super) struct Stretch {
    pub(super) implement: Name,
    ids: DeviceIds,
    start: DateTime<FixedOffset>,
    stop: DateTime<FixedOffset>,
    pub(super) columns: usize,
    /// Side by side, each with its name and the next [`MOST_COLUMNS`] columns.
    logs: Vec<(String, Writer)>,
}

impl Stretch {
    pub(super) fn new(implement: Name, ids: DeviceIds, start: DateTime<FixedOffset>) -> Self {
        Self {
            implement,
            ids,
            start,
            stop: start,
            columns: 0,
            logs: Vec::new(),
        }
    }

    /// Puts empty logs on the disk, so that the set can name them.
    pub(super) fn create_logs(
        &mut self,
        folder: &Path,
        columns: &[Variable],
        names: &mut Names,
    ) -> Result<(), Fault> {
        let described = columns
            .iter()
            .map(|it| Ok((it.ddi, self.element_id(folder, *it)?)));
        let described: Vec<_> = described.collect::<Result<_, Fault>>()?;
        let mut logs = Vec::new();
        for share in shares(&described) {
            let name = names.new_log().ok_or_else(|| {
                let message = format!("the set has the most time logs that it can: {MOST_LOGS}");
                Fault::in_file(folder, message, "begin again from a new export")
            })?;
            logs.push((name.clone(), Writer::create(folder, &name, share)?));
        }
        (self.columns, self.logs) = (columns.len(), logs);
        disk::sync_names(folder)
    }

    pub(super) fn element_id(&self, folder: &Path, variable: Variable) -> Result<&str, Fault> {
        let id = self.ids.elements.get(&variable.element);
        let lack = || format!("it has no element {}", variable.element.0);
        id.map(String::as_str)
            .ok_or_else(|| undescribable(folder, &lack()))
    }

    pub(super) fn append(&mut self, sample: &Sample<'_>) -> Result<(), Fault> {
        let mut logs = self.logs.iter_mut().zip(shares(sample.values));
        logs.try_for_each(|((_, log), values)| log.append(&Sample { values, ..*sample }))
    }

    pub(super) fn sync(&self) -> Result<(), Fault> {
        self.logs.iter().try_for_each(|(_, log)| log.sync())
    }

    pub(super) fn extend_to(&mut self, time: DateTime<FixedOffset>) {
        // The clock may be set back while we work.
        self.stop = time.max(self.start);
    }

    /// What the stretch adds to its task.
    pub(super) fn xml(&self, major_version: u8, totals: &Totals) -> String {
        // Before version 4, times are local and name no zone.
        let form = match major_version {
            ..4 => "%Y-%m-%dT%H:%M:%S",
            _ => "%Y-%m-%dT%H:%M:%S%:z",
        };
        let (start, stop) = (self.start.format(form), self.stop.format(form));
        // The type 4 is for what took place, and was not just planned.
        let span = format!(r#"A="{start}" B="{stop}" D="4""#);
        let (name, device) = (self.implement, &self.ids.device);
        let mut lines = vec![
            format!(r#"<DAN A="{name}" C="{device}"><ASP {span}/></DAN>"#),
            format!("<TIM {span}>"),
        ];
        for (Variable { element, ddi }, raw) in totals {
            // An earlier stretch may have had elements that this one lacks.
            if let Some(id) = self.ids.elements.get(element) {
                lines.push(format!(r#"<DLV A="{:04X}" B="{raw}" C="{id}"/>"#, ddi.0));
            }
        }
        lines.push("</TIM>".to_owned());
        lines.extend(
            self.logs
                .iter()
                .map(|(name, _)| format!(r#"<TLG A="{name}" C="1"/>"#)),
        );
        lines.join("\n") + "\n"
    }
}

pub(super) fn undescribable(folder: &Path, reason: &str) -> Fault {
    let message = format!("the implement cannot be described in ISOXML: {reason}");
    Fault::in_file(folder, message, "tell the implement's maker")
}

/// What goes into each log. With no columns there is still one, for the positions.
fn shares<T>(columns: &[T]) -> impl Iterator<Item = &[T]> {
    let only_positions = columns.is_empty().then_some(columns);
    columns.chunks(MOST_COLUMNS).chain(only_positions)
}
