//! A reply, and the paths that find values in it.

use serde_json::Value as Json;
use serde_json_path::JsonPath;
use uagraft_input::{Text, parse_xml};

use crate::xpath::{Found, XmlPath};
use crate::{Element, Value};

const DEEPEST_XML: usize = 64;
/// In what one path matches, at any depth.
const MOST_VALUES: usize = 1_000_000;
const LONGEST_PATH: usize = 1_000;
/// The parser of JSONPath recurses, and tries each level more than once.
const DEEPEST_PATH: usize = 6;
const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// What a service speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Format {
    Json,
    Xml,
}

/// A reply that has been parsed.
#[derive(Debug)]
pub struct Document<'a>(Tree<'a>);

#[derive(Debug)]
enum Tree<'a> {
    Json(Json),
    Xml(roxmltree::Document<'a>),
}

/// A JSONPath (RFC 9535), or a part of XPath.
#[derive(Clone, Debug)]
pub struct Path(Query);

#[derive(Clone, Debug)]
enum Query {
    Json(JsonPath),
    Xml(XmlPath),
}

impl Format {
    /// As it stands in a Content-Type.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Xml => "application/xml",
        }
    }
}

impl Document<'_> {
    /// Lends the document in `bytes`, or says why they are none. XML may have no DTD.
    pub fn read<T>(
        bytes: &[u8],
        format: Format,
        look: impl FnOnce(&Document<'_>) -> T,
    ) -> Result<T, String> {
        let text = Text::decode("reply".as_ref(), bytes);
        let text = text.map_err(|_| "the reply is not text")?;
        let tree = match format {
            Format::Json => serde_json::from_str(text.as_str())
                .map(Tree::Json)
                .map_err(|error| format!("the reply is not JSON: {error}"))?,
            Format::Xml => parse_xml(&text, DEEPEST_XML)
                .map(Tree::Xml)
                .map_err(|fault| format!("in the reply, {}", fault.message()))?,
        };
        Ok(look(&Document(tree)))
    }

    /// What a path of its format matches, in order. None if that is more than a million values.
    pub fn find(&self, path: &Path) -> Option<Vec<Value>> {
        let mut copier = Copier { left: MOST_VALUES };
        match (&self.0, &path.0) {
            (Tree::Json(root), Query::Json(path)) => {
                let found = path.query(root).into_iter();
                found.map(|it| copier.json(it)).collect()
            }
            (Tree::Xml(document), Query::Xml(path)) => {
                let copy = |found| match found {
                    Found::Element(element) => copier.element(element),
                    Found::Text(text) => Some(Value::Text(text.to_owned())),
                };
                path.find(document).into_iter().map(copy).collect()
            }
            _ => Some(Vec::new()),
        }
    }
}

impl Path {
    /// `namespaces` are an XML path's prefixes, as in `a=urn:one b=urn:two`.
    pub fn parse(format: Format, text: &str, namespaces: &str) -> Result<Self, String> {
        if text.len() > LONGEST_PATH || nesting(text) > DEEPEST_PATH {
            return Err(format!(
                "a path has at most {LONGEST_PATH} bytes and {DEEPEST_PATH} levels of brackets"
            ));
        }
        Ok(Self(match format {
            Format::Json => Query::Json(JsonPath::parse(text).map_err(|error| {
                format!("this is not a JSONPath such as $.axes[0].position: {error}")
            })?),
            Format::Xml => Query::Xml(XmlPath::parse(text, namespaces)?),
        }))
    }
}

fn nesting(text: &str) -> usize {
    let (mut depth, mut deepest, mut quote) = (0_usize, 0, None);
    let mut signs = text.chars();
    while let Some(sign) = signs.next() {
        match (quote, sign) {
            (Some(_), '\\') => drop(signs.next()),
            (Some(open), _) => quote = quote.filter(|_| open != sign),
            (None, '"' | '\'') => quote = Some(sign),
            (None, '(' | '[') => depth += 1,
            (None, ')' | ']') => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

struct Copier {
    left: usize,
}

impl Copier {
    fn json(&mut self, json: &Json) -> Option<Value> {
        self.left = self.left.checked_sub(1)?;
        Some(match json {
            Json::Null => Value::Null,
            Json::Bool(_) | Json::Number(_) => Value::Literal(json.to_string()),
            Json::String(text) => Value::Text(text.clone()),
            Json::Array(items) => {
                let items = items.iter().map(|it| self.json(it));
                Value::List(items.collect::<Option<_>>()?)
            }
            Json::Object(members) => {
                let members = members
                    .iter()
                    .map(|it| Some((it.0.clone(), self.json(it.1)?)));
                Value::Record(members.collect::<Option<_>>()?)
            }
        })
    }

    fn element(&mut self, element: roxmltree::Node<'_, '_>) -> Option<Value> {
        self.left = self.left.checked_sub(1 + element.attributes().len())?;
        if let Some("true" | "1") = element.attribute((SCHEMA_INSTANCE, "nil")) {
            return Some(Value::Null);
        }
        let attribute = |it: roxmltree::Attribute<'_, '_>| {
            (it.name().to_owned(), Value::Text(it.value().to_owned()))
        };
        let children = element.children().filter(roxmltree::Node::is_element);
        let children =
            children.map(|it| Some((it.tag_name().name().to_owned(), self.element(it)?)));
        Some(Value::Element(Box::new(Element {
            text: crate::xpath::own_text(element),
            attributes: element.attributes().map(attribute).collect(),
            children: children.collect::<Option<_>>()?,
        })))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(format: Format, reply: &str, path: &str) -> Vec<String> {
        let path = Path::parse(format, path, "r=urn:robot").unwrap();
        let found = Document::read(reply.as_bytes(), format, |it| it.find(&path));
        let found = found.unwrap().unwrap();
        let text = |it: &Value| it.text().unwrap_or("-").to_owned();
        found.iter().map(text).collect()
    }

    #[test]
    fn a_number_keeps_every_digit() {
        let reply = "\u{FEFF}[18446744073709551615, 0.21291890726713458, -0.0]";
        assert_eq!(
            texts(Format::Json, reply, "$[*]"),
            ["18446744073709551615", "0.21291890726713458", "-0.0"]
        );
    }

    #[test]
    fn members_come_in_the_order_of_the_reply() {
        assert_eq!(
            texts(Format::Json, r#"{"x": 1, "rx": 2}"#, "$.*"),
            ["1", "2"]
        );
    }

    /// The expected values are those of libxml2, but for the last two, where XPath would need a prefix.
    #[test]
    fn xml_paths_match_as_in_xpath() {
        let reply = r#"<s xmlns:q="urn:robot" xmlns:o="urn:other">
            <g><a id="1" q:u="mm">10</a><a id="2">2<!-- - -->0</a><o:a>99</o:a></g>
            <g><a id="3"><![CDATA[3<0]]></a><n>last</n></g>
            <q:a>40</q:a><d xmlns="urn:default"><e>50</e></d></s>"#;
        for (path, expected) in [
            ("/s/g/a", &["10", "20", "3<0"][..]),
            ("//a[1]", &["10", "3<0"]),
            ("//g[1]/a[last()]", &["20"]),
            ("/s//a[@id='2']", &["20"]),
            ("//*//a[ @id = \"3\" ]/text()", &["3<0"]),
            ("//a[@id][2]/@id", &["2"]),
            ("//g[n='last']/a/@id", &["3"]),
            ("//a[.='10']/@r:u", &["mm"]),
            ("//@id", &["1", "2", "3"]),
            ("/s/r:a", &["40"]),
            ("/s/g[1]/*", &["10", "20", "99"]),
            ("/s/g", &["-", "-"]),
            ("//a/@u", &[]),
            ("/g", &[]),
            ("//o:a", &["99"]),
            ("/s/d/e", &["50"]),
        ] {
            assert_eq!(texts(Format::Xml, reply, path), expected, "{path}");
        }
    }

    #[test]
    fn what_is_no_path_or_no_document_is_refused() {
        for path in [
            "", "a", "/", "/a/", "/a[", "/a[0]", "/a/@b/c", "/a[b>1]", "/a|/b", "/..",
        ] {
            assert!(Path::parse(Format::Xml, path, "").is_err(), "{path}");
        }
        let nested = format!("$[?{}@.a{}]", "(".repeat(400), ")".repeat(400));
        for path in ["position", "$.a[", &nested] {
            assert!(Path::parse(Format::Json, path, "").is_err(), "{path}");
        }
        let entity = r#"<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>"#;
        let (lists, elements) = ("[".repeat(100_000), "<a>".repeat(100_000));
        for (format, reply) in [
            (Format::Xml, entity),
            (Format::Xml, &elements),
            (Format::Json, &lists),
            (Format::Json, "{\"a\": 1"),
            (Format::Json, ""),
        ] {
            assert!(Document::read(reply.as_bytes(), format, |_| ()).is_err());
        }
    }
}
