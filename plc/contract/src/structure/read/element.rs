//! Checks on XML elements and attributes, each giving a fault at its place.

use roxmltree::{Document, Node};
use uagraft_input::{Fault, Faults, Text, one_of};

use crate::structure::DEEPEST_NESTING;

/// Parses XML without a DTD.
pub(crate) fn document(text: &Text) -> Result<Document<'_>, Fault> {
    if let Some(offset) = too_deep(text.as_str()) {
        let message = format!("variables nest more than {DEEPEST_NESTING} deep");
        return Err(text.fault(
            offset..offset + 1,
            message,
            "close the elements above, or flatten them",
        ));
    }
    Document::parse(text.as_str()).map_err(|error| {
        let line = match error {
            roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
                text.line_of(text.as_str().trim_end().len())
            }
            _ => error.pos().row as usize,
        };
        let message = format!("this is not well-formed XML: {error}");
        text.fault(
            text.line_span(line),
            message,
            "mend the XML, or translate the program again",
        )
    })
}

/// Where nesting passes the limit. The parser recurses, so this must be known before it runs.
fn too_deep(xml: &str) -> Option<usize> {
    /// The configuration, a resource and a program lie above the variables, and a value below.
    const DEEPEST: usize = DEEPEST_NESTING + 4;
    const OPAQUE: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let (mut depth, mut offset) = (0_usize, 0);
    loop {
        offset += xml[offset..].find('<')?;
        let rest = &xml[offset..];
        if let Some((open, close)) = OPAQUE.iter().find(|(open, _)| rest.starts_with(open)) {
            offset += open.len() + rest[open.len()..].find(close)?;
            continue;
        }
        let tag = &rest[..tag_length(rest)];
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with("/>") {
            depth += 1;
        }
        if depth > DEEPEST {
            return Some(offset);
        }
        offset += tag.len();
    }
}

/// The length of the tag at the front of `xml`: up to the first `>` outside quotes.
fn tag_length(xml: &str) -> usize {
    let mut quote = None;
    for (offset, byte) in xml.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return offset + 1,
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    xml.len()
}

pub(super) struct Checker<'a> {
    text: &'a Text,
    pub(super) faults: Faults,
}

impl<'a> Checker<'a> {
    pub(super) fn new(text: &'a Text) -> Self {
        Self {
            text,
            faults: Faults::new(),
        }
    }

    pub(super) fn at_element(
        &mut self,
        node: Node<'_, '_>,
        message: impl Into<String>,
        cure: impl Into<String>,
    ) {
        let start = node.range().start;
        let span = start..start + 1 + node.tag_name().name().len();
        self.faults.push(self.text.fault(span, message, cure));
    }

    pub(super) fn at_attribute(
        &mut self,
        node: Node<'_, '_>,
        name: &str,
        message: impl Into<String>,
        cure: impl Into<String>,
    ) {
        let span = node
            .attribute_node(name)
            .map_or(node.range(), |attribute| attribute.range());
        self.faults.push(self.text.fault(span, message, cure));
    }

    /// Refuses any attribute but these. Those of other namespaces are editors' business.
    pub(super) fn attributes(&mut self, node: Node<'_, '_>, known: &[&str]) {
        let own = node
            .attributes()
            .filter(|attribute| attribute.namespace().is_none());
        for name in own
            .map(|attribute| attribute.name())
            .filter(|name| !known.contains(name))
        {
            self.at_attribute(
                node,
                name,
                format!("unknown attribute `{name}`"),
                one_of(name, known),
            );
        }
    }

    /// Refuses any child element but these.
    pub(super) fn children(&mut self, node: Node<'_, '_>, known: &[&str]) {
        for child in node.children().filter(Node::is_element) {
            let name = child.tag_name().name();
            if !known.contains(&name) {
                let message = format!("<{name}> cannot stand in <{}>", node.tag_name().name());
                let cure = if known.is_empty() {
                    "remove it".into()
                } else {
                    one_of(name, known)
                };
                self.at_element(child, message, cure);
            }
        }
    }

    pub(super) fn required<'n>(&mut self, node: Node<'n, '_>, name: &str) -> Option<&'n str> {
        let value = node.attribute(name);
        if value.is_none() {
            self.at_element(
                node,
                format!("the attribute `{name}` is missing"),
                format!("add {name}=\"...\""),
            );
        }
        value.map(str::trim)
    }

    /// The value of an attribute, if it is there and right.
    pub(super) fn parsed<T>(
        &mut self,
        node: Node<'_, '_>,
        name: &str,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Option<T> {
        let text = node.attribute(name)?.trim();
        let value = parse(text);
        if value.is_none() {
            self.at_attribute(
                node,
                name,
                format!("`{text}` is no valid {name}"),
                format!("write {expected}"),
            );
        }
        value
    }

    /// The element's name: an identifier, or within an array the element's indexes.
    pub(super) fn name(&mut self, node: Node<'_, '_>) -> String {
        let in_array = node
            .parent_element()
            .is_some_and(|parent| parent.has_tag_name("Array"));
        let (expected, is_valid): (_, fn(&str) -> bool) = if in_array {
            ("the element's indexes, such as [1] or [1,2]", is_indexes)
        } else {
            ("letters, digits and _ only", is_identifier)
        };
        self.parsed(node, "name", expected, |name| is_valid(name).then_some(()));
        self.required(node, "name").unwrap_or_default().to_owned()
    }
}

fn is_identifier(name: &str) -> bool {
    !name.is_empty()
        && name
            .chars()
            .all(|character| character.is_alphanumeric() || character == '_')
}

fn is_indexes(name: &str) -> bool {
    let indexes = name
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    indexes.is_some_and(|indexes| indexes.split(',').all(|index| index.parse::<i32>().is_ok()))
}
