//! An XML element, whose attributes are named by letters, and the faults that point at them.

use std::ops::{Range, RangeInclusive};
use std::str::FromStr;

use roxmltree::Node;
use uagraft_input::{Fault, Text};
use uagraft_isobus_protocol::Ddi;

use crate::Position;

const LONGEST_QUOTE: usize = 40;
/// In bytes. The schema allows 32 characters, and programs write more.
const LONGEST_LABEL: usize = 200;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Element<'a> {
    text: &'a Text,
    node: Node<'a, 'a>,
}

impl<'a> Element<'a> {
    pub(crate) fn new(text: &'a Text, node: Node<'a, 'a>) -> Self {
        Self { text, node }
    }

    pub(crate) fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub(crate) fn children(self) -> impl Iterator<Item = Self> {
        let elements = self.node.children().filter(Node::is_element);
        elements.map(move |node| Self::new(self.text, node))
    }

    pub(crate) fn children_named(self, tag: &str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.tag() == tag)
    }

    pub(crate) fn node(self) -> Node<'a, 'a> {
        self.node
    }

    /// A stretch of the file that it stands in.
    pub(crate) fn source(self, bytes: Range<usize>) -> &'a str {
        &self.text.as_str()[bytes]
    }

    /// An id, a reference or a name.
    pub(crate) fn label(self, letter: &str) -> &'a str {
        let text = self.text(letter).trim();
        &text[..text.floor_char_boundary(LONGEST_LABEL)]
    }

    /// An attribute, which is empty if it is absent.
    pub(crate) fn text(self, letter: &str) -> &'a str {
        self.node.attribute(letter).unwrap_or_default()
    }

    /// Whether the attribute is there and not blank.
    pub(crate) fn has(self, letter: &str) -> bool {
        !self.text(letter).trim().is_empty()
    }

    /// A decimal attribute that must be there. `meaning` is like "an object id from 0 to 65535".
    pub(crate) fn number<T: FromStr>(self, letter: &str, meaning: &str) -> Result<T, Fault> {
        self.parsed(letter, meaning, |text| text.parse().ok())
    }

    /// A decimal attribute that may be absent or blank.
    pub(crate) fn optional<T: FromStr>(
        self,
        letter: &str,
        meaning: &str,
    ) -> Result<Option<T>, Fault> {
        let number = self.has(letter).then(|| self.number(letter, meaning));
        number.transpose()
    }

    pub(crate) fn ddi(self, letter: &str) -> Result<Ddi, Fault> {
        let parse = |text: &str| hex_number(text)?.try_into().ok().map(Ddi);
        self.parsed(letter, "a DDI of four hex digits", parse)
    }

    /// A value of the bus, which carries 32 bits. They are written with a sign or without.
    pub(crate) fn raw_value(self, letter: &str) -> Result<i32, Fault> {
        self.parsed(letter, "a whole number of 32 bits", |text| {
            let unsigned = || text.parse().ok().map(u32::cast_signed);
            text.parse().ok().or_else(unsigned)
        })
    }

    /// A number with a fraction that must lie in `range`.
    pub(crate) fn decimal(
        self,
        letter: &str,
        meaning: &str,
        range: RangeInclusive<f64>,
    ) -> Result<f64, Fault> {
        // Some programs write the decimal sign of their user's language.
        let parse = |text: &str| text.replace(',', ".").parse().ok();
        self.parsed(letter, meaning, |text| {
            parse(text).filter(|it| range.contains(it))
        })
    }

    pub(crate) fn position(self, north: &str, east: &str) -> Result<Position, Fault> {
        Ok(Position {
            latitude: self.decimal(north, "a latitude in degrees", -90.0..=90.0)?,
            longitude: self.decimal(east, "a longitude in degrees", -180.0..=180.0)?,
        })
    }

    /// An attribute that must be there, and that `parse` must accept.
    pub(crate) fn parsed<T>(
        self,
        letter: &str,
        meaning: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, Fault> {
        let (tag, text) = (self.tag(), self.text(letter).trim());
        parse(text).ok_or_else(|| {
            // Many files are a single line, so the quote is all that leads to the place.
            let quote = &text[..text.floor_char_boundary(LONGEST_QUOTE)];
            let message = match self.has(letter) {
                true => format!("{letter}={quote:?} of this {tag} is not {meaning}"),
                false => format!("this {tag} lacks {letter}, {meaning}"),
            };
            self.fault_in(letter, message, "correct it, or export the set again")
        })
    }

    /// A fault of the element as a whole.
    pub(crate) fn fault(self, message: impl Into<String>, cure: &str) -> Fault {
        let start = self.node.range().start;
        let opening = start..start + "<".len() + self.tag().len();
        self.text.fault(opening, message, cure)
    }

    /// A fault of one attribute, or of the element if it lacks that.
    pub(crate) fn fault_in(self, letter: &str, message: impl Into<String>, cure: &str) -> Fault {
        match self.node.attribute_node(letter) {
            Some(attribute) => self.text.fault(attribute.range(), message, cure),
            None => self.fault(message, cure),
        }
    }
}

pub(crate) fn hex_number(text: &str) -> Option<u64> {
    u64::from_str_radix(text.trim(), 16).ok()
}
