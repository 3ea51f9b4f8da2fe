//! An XML element, whose attributes are named by letters, and the faults that point at them.

use std::str::FromStr;

use roxmltree::Node;
use uagraft_input::{Fault, Text};

const LONGEST_QUOTE: usize = 40;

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
