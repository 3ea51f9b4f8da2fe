//! XML, with bounds on what makes its parser recurse or slow down.

use roxmltree::{Document, Error};

use crate::{Fault, Text};

/// The parser compares each attribute with the others, and each namespace with those in scope.
const MOST_ATTRIBUTES: usize = 128;
const MOST_NAMESPACES: usize = 32;

/// Parses XML that has no DTD, and whose elements nest at most `deepest` deep.
pub fn parse_xml(text: &Text, deepest: usize) -> Result<Document<'_>, Fault> {
    if let Some((offset, message)) = excess(text.as_str(), deepest) {
        let cure = "check that the elements above are closed, or simplify the file";
        return Err(text.fault(offset..offset + 1, message, cure));
    }
    Document::parse(text.as_str()).map_err(|error| {
        let line = match error {
            Error::DtdDetected => {
                let start = text.as_str().find("<!DOCTYPE").unwrap_or_default();
                let cure = "remove it, and write out any entities that it defines";
                return text.fault(start..usize::MAX, "a DTD is not read", cure);
            }
            Error::UnclosedRootNode | Error::UnexpectedEndOfStream => {
                text.line_of(text.as_str().trim_end().len())
            }
            _ => error.pos().row as usize,
        };
        text.fault(
            text.line_span(line),
            format!("this is not well-formed XML: {error}"),
            "mend the XML, or save it again with the program that wrote it",
        )
    })
}

/// The first tag that passes a limit, and what is wrong with it.
fn excess(xml: &str, deepest: usize) -> Option<(usize, String)> {
    const OPAQUE: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    // For each open element, how many namespaces are in scope.
    let mut open: Vec<usize> = Vec::new();
    let mut offset = 0;
    loop {
        offset += xml[offset..].find('<')?;
        let rest = &xml[offset..];
        if let Some((start, end)) = OPAQUE.iter().find(|(start, _)| rest.starts_with(start)) {
            offset += start.len() + rest[start.len()..].find(end)?;
            continue;
        }
        let (tag, attributes) = tag_at(rest);
        let namespaces = open.last().unwrap_or(&0) + tag.matches("xmlns").count();
        if tag.starts_with("</") {
            open.pop();
        } else if !tag.ends_with("/>") {
            open.push(namespaces);
        }
        let limits = [
            (open.len(), deepest, "elements inside one another"),
            (attributes, MOST_ATTRIBUTES, "attributes"),
            (namespaces, MOST_NAMESPACES, "namespaces"),
        ];
        if let Some((_, most, what)) = limits.iter().find(|(count, most, _)| count > most) {
            return Some((offset, format!("there are more than {most} {what} here")));
        }
        offset += tag.len();
    }
}

/// The tag at the front of `xml`, up to the first `>` outside quotes, and how many attributes it has.
fn tag_at(xml: &str) -> (&str, usize) {
    let (mut quote, mut attributes) = (None, 0);
    for (offset, byte) in xml.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return (&xml[..=offset], attributes),
            (None, b'=') => attributes += 1,
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    (xml, attributes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(xml: &str) -> Option<(Option<usize>, String)> {
        let fault = parse_xml(&Text::new("a.xml", xml), 3).err()?;
        Some((fault.line(), fault.message().to_owned()))
    }

    #[test]
    fn only_elements_count_as_nesting() {
        let xml = "<a><b x='>'><!--<x><x>--><c><![CDATA[<x><x>]]><d/></c></b><b/></a>";
        assert_eq!(refusal(xml), None);
    }

    #[test]
    fn each_limit_is_a_fault_on_its_line() {
        let attributes = |name: &str, count| -> String {
            (0..count).map(|n| format!(" {name}{n}='v'")).collect()
        };
        let namespaces = attributes("xmlns:n", 20);
        let cases = [
            (format!("<a>\n{}", "<a>".repeat(100_000)), "3 elements"),
            (format!("\n<a{}/>", attributes("a", 129)), "128 attributes"),
            (
                format!("<a{namespaces}>\n<a{namespaces}/>"),
                "32 namespaces",
            ),
            ("<a>\n<b>\n".to_owned(), "not well-formed"),
            ("\n<!DOCTYPE a [<!ENTITY b 'c'>]><a/>".to_owned(), "a DTD"),
        ];
        for (xml, words) in cases {
            let (line, message) = refusal(&xml).unwrap();
            assert!(line == Some(2) && message.contains(words), "{message}");
        }
    }
}
