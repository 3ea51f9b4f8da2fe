//! The section `[history]`.

use std::ops::RangeInclusive;
use std::time::Duration;

use uagraft_history::PostgresSettings;
use uagraft_input::Faults;

use super::document::{Entry, Keys, Section};
use super::names::Names;
use super::peers::{secret, text};
use crate::history::{Database, HistorySettings, Patterns};
use crate::secret::Secret;

const KEYS: Keys = &[
    "store", "password", "ca", "include", "exclude", "stepped", "keep", "max_size", "clock",
];
const AGES: RangeInclusive<Duration> = Duration::from_mins(1)..=Duration::from_hours(36_500 * 24);
const CLOCKS: &[(&str, bool)] = &[("auto", false), ("trusted", true)];
const SMALLEST_STORE: u64 = 1_000_000;
const UNITS: [(&str, f64); 6] = [
    ("MB", 1e6),
    ("GB", 1e9),
    ("TB", 1e12),
    ("MiB", 1_048_576.0),
    ("GiB", 1_073_741_824.0),
    ("TiB", 1_099_511_627_776.0),
];

pub(super) fn read(section: &Section<'_>, names: &Names, faults: &mut Faults) -> HistorySettings {
    section.check_keys(KEYS, faults);
    let (mut section, default) = (section.clone(), HistorySettings::default());
    let url = section
        .get("store")
        .map_or(Some(None), |it| faults.take(store(it)));
    if matches!(url, Some(None)) {
        for key in ["password", "ca"] {
            section.rule_out(
                key,
                "with SQLite",
                "remove it, or set `store` to a postgres:// URL",
                faults,
            );
        }
    }
    let database = url.flatten().map(|url| Database {
        url,
        password: section.read("password", faults, secret),
        authority: section.read("ca", faults, Entry::path),
    });
    let mut patterns = |key| {
        section.read(key, faults, |entry| {
            entry.list(|it| pattern(it, names)).map(Patterns)
        })
    };
    HistorySettings {
        database,
        include: patterns("include").unwrap_or(default.include),
        exclude: patterns("exclude").unwrap_or_default(),
        stepped: patterns("stepped").unwrap_or_default(),
        keep: section.read("keep", faults, |entry| entry.duration(AGES)),
        max_size: section.read("max_size", faults, size),
        trusts_clock: section
            .read("clock", faults, |entry| entry.choice(CLOCKS))
            .unwrap_or(false),
    }
}

/// None for SQLite.
fn store(entry: Entry<'_>) -> Result<Option<Secret>, Faults> {
    let cure = "write \"sqlite\", or a URL such as \"postgres://uagraft@localhost/history\"";
    match secret(entry)? {
        Secret::Given(word) if word == "sqlite" => Ok(None),
        Secret::Given(url) if url.contains("://") => match PostgresSettings::parse(&url) {
            Ok(_) => Ok(Some(Secret::Given(url))),
            Err(error) => Err(entry.fault(error.to_string(), cure)),
        },
        Secret::Given(_) => Err(entry.fault("this is not a kind of store", cure)),
        reference => Ok(Some(reference)),
    }
}

fn pattern(entry: Entry<'_>, names: &Names) -> Result<String, Faults> {
    let pattern = text(entry)?;
    if !pattern.contains(['/', '*']) {
        return Err(entry.fault(
            "this matches no variable",
            format!("write \"{pattern}/*\" for all of a source"),
        ));
    }
    let alone = Patterns(vec![pattern.clone()]);
    let source = pattern.split('/').next().unwrap_or_default();
    names.check(entry, source, |name| alone.touch(name))?;
    Ok(pattern)
}

#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "it saturates, and is checked"
)]
fn size(entry: Entry<'_>) -> Result<u64, Faults> {
    let cure = "write at least 1MB, as in `max_size = \"2GB\"`";
    let text = entry
        .string()
        .map_err(|_| entry.fault("a size needs a unit", cure))?;
    let bytes = UNITS.iter().find_map(|(unit, factor)| {
        let number: f64 = text.trim().strip_suffix(unit)?.trim().parse().ok()?;
        Some((number * factor) as u64)
            .filter(|bytes| number.is_finite() && *bytes >= SMALLEST_STORE)
    });
    bytes.ok_or_else(|| entry.fault("this is not a size that a store can have", cure))
}
