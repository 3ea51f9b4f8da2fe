//! The files for people to look at, which are made whenever the work stops.

use uagraft_isobus_field::{Coverage, Map, picture};

use super::{Folder, Summary};
use crate::Error;

const TEXT: &str = "summary.txt";
const JSON: &str = "summary.json";
const COVERAGE: &str = "coverage.png";
/// Each is followed by the number of a layer, and `.png`.
const PRESCRIPTION: &str = "prescription-";
const APPLIED: &str = "applied-";

pub(super) fn write(
    folder: &Folder,
    map: &Map,
    coverage: &Coverage,
    summary: &Summary,
) -> Result<(), Error> {
    let task = summary.name();
    folder.replace(TEXT, summary.to_string().as_bytes())?;
    folder.replace(JSON, format!("{:#}\n", summary.json()).as_bytes())?;
    folder.replace(COVERAGE, &picture::coverage(map, coverage, task))?;
    for (number, layer) in (1..).zip(0..map.layers().len()) {
        let prescribed = picture::prescription(map, layer, task);
        folder.replace(&format!("{PRESCRIPTION}{number}.png"), &prescribed)?;
        let applied = picture::applied(map, coverage, layer, task);
        folder.replace(&format!("{APPLIED}{number}.png"), &applied)?;
    }
    Ok(())
}

/// Whether [`write`] may make a file of this name.
pub(super) fn has_file(name: &str) -> bool {
    let number = |start| {
        name.strip_prefix(start)?
            .strip_suffix(".png")?
            .parse::<u32>()
            .ok()
    };
    [TEXT, JSON, COVERAGE].contains(&name) || number(PRESCRIPTION).or(number(APPLIED)).is_some()
}
