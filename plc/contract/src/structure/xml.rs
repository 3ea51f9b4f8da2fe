//! Parses a structure file of either kind.

use roxmltree::Document;
use uagraft_input::{Fault, Text, parse_xml};

/// The bodies in a PLCopen project, and vendors' additions, nest far deeper than variables do.
const DEEPEST: usize = 200;
const MOST_TAGS: usize = 16_000_000;

pub(crate) fn document(text: &Text) -> Result<Document<'_>, Fault> {
    if text.as_str().matches('<').count() > MOST_TAGS {
        let message = format!("the file has more than {MOST_TAGS} tags");
        return Err(Fault::in_file(
            text.path(),
            message,
            "leave out what no client needs",
        ));
    }
    parse_xml(text, DEEPEST)
}
