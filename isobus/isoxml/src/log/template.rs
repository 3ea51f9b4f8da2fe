//! What each record of a log holds. An empty attribute is stored in every record, a filled one is
//! constant, and an absent one is unknown.

use uagraft_input::{Fault, Text, parse_xml};
use uagraft_isobus_protocol::Ddi;

use crate::Record;
use crate::element::Element;
use crate::set::DEEPEST;

const CURE: &str = "export the set from the terminal again";
/// The attributes of a PTN that follow its north and east, with their bytes.
const DETAILS: [(&str, usize); 7] = [
    ("C", 4),
    ("D", 1),
    ("E", 2),
    ("F", 2),
    ("G", 1),
    ("H", 4),
    ("I", 2),
];

#[derive(Debug, Default)]
pub(super) struct Template {
    pub(super) stores_time: bool,
    pub(super) stores_north: bool,
    pub(super) stores_east: bool,
    /// Of height, quality and GNSS time.
    pub(super) detail_bytes: usize,
    pub(super) columns: Vec<(Ddi, String)>,
    /// What holds before the first record.
    pub(super) constants: Record,
}

impl Template {
    pub(super) fn read(text: &Text) -> Result<Self, Fault> {
        if text.as_str().trim().is_empty() {
            return Err(Fault::in_file(text.path(), "the file is empty", CURE));
        }
        let document = parse_xml(text, DEEPEST)?;
        let time = Element::new(text, document.root_element());
        if time.tag() != "TIM" {
            return Err(time.fault("this is no time log, whose root element is TIM", CURE));
        }
        let mut positions = time.children_named("PTN");
        let position = positions.next();
        if positions.next().is_some() || ["B", "C", "D"].iter().any(|it| is_stored(time, it)) {
            let message = "these records have an end, a type or a second position, \
                           which uagraft does not read";
            return Err(time.fault(message, "read this log with the terminal maker's software"));
        }
        let mut template = Self {
            stores_time: is_stored(time, "A"),
            ..Self::default()
        };
        // What may follow is a fraction and a zone.
        let start = time.label("A").get(.."2024-12-31T23:59:59".len());
        template.constants.time = start.and_then(|it| it.parse().ok());
        if let Some(position) = position {
            template.add_position(position)?;
        }
        for column in time.children_named("DLV") {
            (template.columns).push((column.ddi("A")?, column.label("C").to_owned()));
            let constant = column.has("B").then(|| column.raw_value("B"));
            template.constants.values.push(constant.transpose()?);
        }
        Ok(template)
    }

    fn add_position(&mut self, ptn: Element<'_>) -> Result<(), Fault> {
        let constant = |letter| {
            let read = || ptn.decimal(letter, "an angle in degrees", -180.0..=180.0);
            ptn.has(letter).then(read).transpose()
        };
        (self.constants.north, self.constants.east) = (constant("A")?, constant("B")?);
        (self.stores_north, self.stores_east) = (is_stored(ptn, "A"), is_stored(ptn, "B"));
        let stored = DETAILS.iter().filter(|(letter, _)| is_stored(ptn, letter));
        self.detail_bytes = stored.map(|(_, bytes)| bytes).sum();
        Ok(())
    }
}

fn is_stored(element: Element<'_>, letter: &str) -> bool {
    element.node().has_attribute(letter) && !element.has(letter)
}
