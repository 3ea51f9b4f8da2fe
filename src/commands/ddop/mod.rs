//! `uagraft ddop`: what a pool, or each device of an ISOXML set, says of an implement.

mod json;
mod parts;
mod tree;

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use uagraft_input::Fault;
use uagraft_isobus_isoxml::{StoredPool, read_pools};
use uagraft_isobus_model::{Implement, Supplement};
use uagraft_isobus_protocol::pool::{Device, ElementKind, Pool};
use uagraft_isobus_sim::BuiltIn;
use uagraft_ua::printable;

use super::devices;
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// A binary pool, an ISOXML set (its folder, its zip or its TASKDATA.XML), or a built-in machine
    file: PathBuf,
    /// Only the devices with this id, NAME or designator
    #[arg(long, value_name = "WHICH")]
    device: Option<String>,
    /// Print a JSON list, with an object for each device
    #[arg(long)]
    json: bool,
    /// Print a supplement to fill in with what the pool lacks
    #[arg(long, conflicts_with_all = ["json", "supplement"])]
    outline: bool,
    /// Show the implement as this supplement completes it
    #[arg(long, value_name = "FILE")]
    supplement: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let mut built_in = BuiltIn::ALL.into_iter();
    let all = match built_in.find(|it| args.file.as_os_str() == it.name && !args.file.exists()) {
        Some(built_in) => vec![built_in.pool().into()],
        None => read_pools(&args.file)?,
    };
    let stored = devices::called(&args.file, all, args.device.as_deref())?;
    let text = if args.outline {
        outline(&args.file, &devices::only(&args.file, stored)?.pool)?
    } else {
        let reports = reports(stored, args.supplement.as_deref())?;
        match (args.json, reports.is_empty()) {
            (true, _) => format!("{:#}", json::list(&reports)),
            (false, true) => format!("{} has no devices", args.file.display()),
            (false, false) => Vec::from_iter(reports.iter().map(Report::text)).join("\n\n"),
        }
    };
    let mut out = BufWriter::new(io::stdout().lock());
    // The escapes are those of JSON, and in an outline they can only fall into comments.
    for line in text.lines() {
        writeln!(out, "{}", printable(line))?;
    }
    Ok(out.flush()?)
}

fn outline(path: &Path, pool: &Pool) -> Result<String, Fault> {
    match (pool.device(), pool.loss()) {
        (Some(device), None) => Ok(Supplement::outline(device.name, pool)),
        _ => Err(Fault::in_file(
            path,
            "a part of the pool is lost, so its booms and bins cannot be counted",
            "see its findings without --outline, and get the pool again",
        )),
    }
}

fn reports(stored: Vec<StoredPool>, supplement: Option<&Path>) -> Result<Vec<Report>, Failure> {
    let Some(path) = supplement else {
        return Ok(stored.into_iter().map(|it| Report::new(it, None)).collect());
    };
    let supplement = Supplement::read(path)?;
    // An implement may claim another NAME than its pool holds, so a single device is taken as meant.
    let is_single = stored.len() == 1;
    let reports: Vec<Report> = stored
        .into_iter()
        .filter(|it| is_single || is_for(&supplement, &it.pool))
        .map(|it| Report::new(it, Some(&supplement)))
        .collect();
    if reports.is_empty() {
        let message = format!(
            "it is for {}, and no device has that NAME",
            supplement.name()
        );
        let cure = "correct `name`, or choose a device with --device";
        return Err(Fault::in_file(path, message, cure).into());
    }
    Ok(reports)
}

fn is_for(supplement: &Supplement, pool: &Pool) -> bool {
    pool.device().is_some_and(|it| it.name == supplement.name())
}

/// All that is shown of one device.
struct Report {
    id: Option<String>,
    pool: Pool,
    implement: Implement,
    findings: Vec<String>,
}

impl Report {
    fn new(stored: StoredPool, supplement: Option<&Supplement>) -> Self {
        let (id, pool) = (stored.id, stored.pool);
        let mut findings = Vec::from_iter(stored.warnings.iter().map(|it| it.message().to_owned()));
        findings.extend(pool.findings().iter().map(ToString::to_string));
        if let Some(other) = supplement.filter(|it| !is_for(it, &pool)) {
            let name = other.name();
            findings.push(format!(
                "the supplement is used only if the implement claims the NAME {name}"
            ));
        }
        // With a section lost, every later one would be shown in its neighbour's place.
        let implement = if pool.loss().is_some() {
            findings.push("a part of the pool is lost, so the agent does not use it".into());
            Implement::default()
        } else {
            Implement::supplemented(&pool, supplement)
        };
        findings.extend(implement.findings.iter().map(ToString::to_string));
        Self {
            id,
            pool,
            implement,
            findings,
        }
    }

    fn sections(&self) -> usize {
        let elements = self.pool.elements().iter();
        elements
            .filter(|it| it.kind == ElementKind::Section)
            .count()
    }

    fn text(&self) -> String {
        let mut lines = self.heading();
        let blocks = [
            ("elements", tree::lines(&self.pool)),
            (
                "task-controller view",
                parts::lines(&self.pool, &self.implement),
            ),
            ("findings", self.findings.clone()),
        ];
        for (title, block) in blocks.into_iter().filter(|(_, it)| !it.is_empty()) {
            lines.push(format!("  {title}:"));
            lines.extend(block.iter().map(|line| format!("    {line}")));
        }
        lines.join("\n")
    }

    fn heading(&self) -> Vec<String> {
        let id = self.id.as_ref().map(|id| format!("{}: ", printable(id)));
        let mut lines = match self.pool.device() {
            Some(device) => describe(&id.unwrap_or_default(), device),
            None => vec!["a pool without a device".to_owned()],
        };
        let counts = self.pool.counts();
        lines.push(format!(
            "  {} DET, {} DPD, {} DPT, {} DVP; sections: {}",
            counts.elements,
            counts.process_data,
            counts.constants,
            counts.presentations,
            self.sections()
        ));
        lines
    }
}

fn describe(id: &str, device: &Device) -> Vec<String> {
    let Device {
        name,
        designator,
        software,
        serial_number,
        structure_label,
        ..
    } = device;
    vec![
        format!("{id}{name} \"{designator}\""),
        format!("  software \"{software}\", serial number \"{serial_number}\""),
        format!("  structure label {structure_label}"),
    ]
}
