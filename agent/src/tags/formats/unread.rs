//! Whether a column under an unknown heading can be passed over.
//!
//! No list of headings that scale, swap or move a value could be complete. So the content decides,
//! and it is the harmless headings that are listed.

use uagraft_modbus::Order;

use super::own::is_nothing;
use crate::tags::headings::plain;
use crate::tags::modbus::{is_type, table_named};
use crate::tags::number;
use crate::tags::sheet::Sheet;
use crate::tags::source::{Cell, Flaw};

/// Columns that say nothing of where a value lies or what it means, in their plain form.
#[rustfmt::skip]
const HARMLESS: [&str; 22] = [
    "#", "no", "nr", "item", "row", "line", "page", "parameternumber", "parameterno", "range",
    "default", "defaultvalue", "initialvalue", "factorysetting", "example", "lengthbytes",
    "retentive", "nonvolatile", "scanrate", "updaterate", "version", "firmware",
];
#[rustfmt::skip]
const SETTINGS: [&str; 17] = [
    "yes", "no", "y", "n", "x", "true", "false", "on", "off", "ja", "nein", "signed", "unsigned",
    "input", "big", "little", "rw",
];

/// Refuses a column in which half of the cells or more are settings rather than prose.
pub(super) fn check(sheet: &Sheet<'_>, heading: &Cell) -> Result<(), Flaw> {
    if HARMLESS.contains(&plain(&heading.text).as_str()) {
        return Ok(());
    }
    let rows = sheet.rows.iter().filter(|row| row.cells.len() > 1);
    let cells = rows.filter_map(|row| row.cell(heading.spot.column));
    let (settings, prose): (Vec<_>, Vec<_>) = cells
        .filter(|cell| !is_nothing(cell))
        .partition(|cell| is_setting(&cell.text));
    let (example, cure) = match settings.iter().find(|cell| is_fixed_point(&cell.text)) {
        Some(cell) => (
            cell,
            "put its factors in a column `scale`, such as 0.01 for `FIX2`; then head it `notes`",
        ),
        None if settings.is_empty() || settings.len() < prose.len() => return Ok(()),
        None => (
            &settings[0],
            "say it in a column that is read, such as `scale` (which multiplies), `type`, `order`, \
            `table`, `bit`, `registers` or `unit_id`; if it is only a note, begin its \
                heading with `note`",
        ),
    };
    let message = format!(
        "the column `{}` is not read, but a cell such as `{}` may change what a tag means",
        heading.text, example.text
    );
    Err(heading.flaw(message, cure))
}

/// A number, a factor, yes or no, a type, a table or a byte order.
fn is_setting(text: &str) -> bool {
    let is_factor = text.split_whitespace().count() <= 2 && number::holds_factor(text);
    number::value(text).is_some()
        || number::hexadecimal(text).is_some()
        || is_factor
        || is_fixed_point(text)
        || SETTINGS.contains(&plain(text).as_str())
        || is_type(text)
        || table_named(text).is_ok()
        || text.parse::<Order>().is_ok()
}

/// As in `FIX2`, a number with two decimal places.
fn is_fixed_point(text: &str) -> bool {
    plain(text)
        .strip_prefix("fix")
        .and_then(number::decimal)
        .is_some_and(|places| places > 0)
}
