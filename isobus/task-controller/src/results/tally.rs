//! The implement's totals of the last second, for after a power cut. The set has them too, but
//! rewriting its XML so often would wear out a memory card.

use std::fs;

use serde::{Deserialize, Serialize};
use uagraft_isobus_isoxml::Total;
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name, Variable};

use super::Folder;
use crate::Error;

pub(super) const TALLY: &str = "tally.json";
const VERSION: u32 = 1;

#[derive(Deserialize, Serialize)]
struct Tally {
    version: u32,
    implement: String,
    /// Each is an element number, a DDI and a raw value.
    totals: Vec<(u16, u16, i32)>,
}

pub(super) fn write(folder: &Folder, implement: Name, totals: &[Total]) -> Result<(), Error> {
    let row = |total: &Total| (total.variable.element.0, total.variable.ddi.0, total.raw);
    let tally = Tally {
        version: VERSION,
        implement: implement.to_string(),
        totals: totals.iter().map(row).collect(),
    };
    let json = serde_json::to_vec(&tally).expect("it is only numbers and text");
    folder.replace(TALLY, &json)
}

/// Raises the totals that the set has to those of the tally. Without one, they stand.
pub(super) fn catch_up(folder: &Folder, implement: Name, totals: &mut Vec<Total>) {
    let json = fs::read(folder.join(TALLY)).unwrap_or_default();
    let tally = serde_json::from_slice::<Tally>(&json).ok();
    let tally = tally.filter(|it| it.version == VERSION && it.implement == implement.to_string());
    for (element, ddi, raw) in tally.into_iter().flat_map(|it| it.totals) {
        let (element, ddi) = (ElementNumber(element), Ddi(ddi));
        let variable = Variable { element, ddi };
        match totals.iter_mut().find(|total| total.variable == variable) {
            Some(total) => total.raw = total.raw.max(raw),
            None => totals.push(Total { variable, raw }),
        }
    }
}
