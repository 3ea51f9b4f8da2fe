//! The sections `[files]` and `[[download]]`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use uagraft_input::Faults;

use super::document::{Entry, Keys, Section};
use super::peers::{self, text, url};
use crate::files::DownloadSettings;

const FILES: Keys = &["folder"];
const DOWNLOAD: Keys = &[
    "url", "security", "user", "password", "timeout", "from", "to", "every",
];
const PERIODS: RangeInclusive<Duration> = Duration::from_secs(1)..=Duration::from_hours(30 * 24);
const USUAL_PERIOD: Duration = Duration::from_mins(1);

/// The folder that is served.
pub(super) fn read(
    section: &Section<'_>,
    state_dir: &Path,
    faults: &mut Faults,
) -> Option<PathBuf> {
    section.check_keys(FILES, faults);
    faults.take(section.require("folder", "tasks").and_then(|entry| {
        let folder = entry.path()?;
        if !folder.is_dir() {
            return Err(entry.fault(
                format!("there is no folder {}", folder.display()),
                "make it",
            ));
        }
        if overlap(&folder, state_dir) || holds(&folder, entry.folder()) {
            let cure = "name a folder that holds nothing but the files for clients";
            return Err(entry.fault(
                "this would serve the agent's own keys or configuration",
                cure,
            ));
        }
        Ok(folder)
    }))
}

pub(super) fn read_downloads(
    sections: &[Section<'_>],
    faults: &mut Faults,
) -> Vec<DownloadSettings> {
    let mut downloads: Vec<DownloadSettings> = Vec::new();
    for section in sections {
        section.check_keys(DOWNLOAD, faults);
        let url = faults.take(
            section
                .require("url", "opc.tcp://192.168.0.2:4840")
                .and_then(url),
        );
        let from = faults.take(section.require("from", "Files/tractor1").and_then(text));
        let to = faults.take(
            section
                .require("to", "tasks")
                .and_then(|entry| target(entry, &downloads)),
        );
        let every = section.read("every", faults, |entry| entry.duration(PERIODS));
        let peer = peers::read(section, faults);
        downloads.extend(
            url.zip(from)
                .zip(to)
                .map(|((url, from), to)| DownloadSettings {
                    url,
                    peer,
                    from: from.trim_matches('/').to_owned(),
                    to,
                    every: every.unwrap_or(USUAL_PERIOD),
                }),
        );
    }
    downloads
}

fn target(entry: Entry<'_>, others: &[DownloadSettings]) -> Result<PathBuf, Faults> {
    let to = entry.path()?;
    let is_shared = others.iter().any(|other| overlap(&other.to, &to));
    if is_shared || to.file_name().is_none() || holds(&to, entry.folder()) {
        return Err(entry.fault(
            "this folder cannot be replaced",
            "name one that is this download's alone",
        ));
    }
    Ok(to)
}

fn overlap(one: &Path, other: &Path) -> bool {
    holds(one, other) || holds(other, one)
}

/// Links are followed as far as the paths exist.
fn holds(outer: &Path, inner: &Path) -> bool {
    let real = |path: &Path| {
        let path = std::path::absolute(Path::new(".").join(path)).unwrap_or_default();
        let resolve = |start: &Path| {
            Some(
                start
                    .canonicalize()
                    .ok()?
                    .join(path.strip_prefix(start).ok()?),
            )
        };
        path.ancestors().find_map(resolve).unwrap_or(path.clone())
    };
    real(inner).starts_with(real(outer))
}
