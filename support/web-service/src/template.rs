//! A URI or a body with places for values, such as `{"speed": ${value}}`. Whatever a value holds, it
//! stays one value there.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value as Json;

use crate::{Document, Format, Path, Url, Value, parse_url};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');
/// A body of an unknown kind may give these a meaning.
const MARKUP: &str = "\"'\\<>&;,={}[]";
/// It reads as [`PROBE_READ`] only where XML takes text.
const PROBE: &str = "&#xE000;";
const PROBE_READ: char = '\u{E000}';

/// The language of a template, which says how values are written in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Syntax {
    Uri,
    Json,
    Xml,
    Form,
    Plain,
}

/// Text with places, each written `${name}`, `${name.member}` or `${name.0}`.
#[derive(Clone, Debug)]
pub struct Template {
    /// Each place, after the text before it.
    places: Vec<(String, Place)>,
    end: String,
}

#[derive(Clone, Debug)]
struct Place {
    path: Vec<String>,
    context: Context,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Context {
    UriPath,
    Query,
    Json,
    JsonString,
    XmlContent,
    XmlAttribute,
    Plain,
}

/// Why a value cannot go into its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfit {
    /// It is a list or a record where only text can stand, or lacks the member that is named.
    Shape,
    /// It would change the meaning of what is around it, or the language cannot spell it.
    Text,
}

impl Syntax {
    /// That of a body with this Content-Type.
    pub fn of(content_type: &str) -> Self {
        let kind = content_type.split(';').next().unwrap_or_default();
        match kind.trim().to_ascii_lowercase().as_str() {
            "application/x-www-form-urlencoded" => Self::Form,
            kind if kind.contains("json") => Self::Json,
            kind if kind.contains("xml") => Self::Xml,
            _ => Self::Plain,
        }
    }

    /// The context of a place that comes after `before`, and before `after`.
    fn context(self, before: &str, after: &str) -> Context {
        let is_within = |open, close| before.rfind(open) > before.rfind(close);
        match self {
            Self::Uri if !before.contains('?') => Context::UriPath,
            Self::Uri | Self::Form => Context::Query,
            Self::Json if is_in_string(before) => Context::JsonString,
            Self::Json => Context::Json,
            Self::Xml if is_within('<', '>') || !after.trim_start().starts_with('<') => {
                Context::XmlAttribute
            }
            Self::Xml => Context::XmlContent,
            Self::Plain => Context::Plain,
        }
    }
}

impl Template {
    /// Fails unless the text is sound in its language, and each place is one for a value.
    pub fn parse(text: &str, syntax: Syntax) -> Result<Self, String> {
        let (mut places, mut before, mut rest) = (Vec::new(), String::new(), text);
        while let Some((start, tail)) = rest.split_once("${") {
            let (name, after) = tail.split_once('}').ok_or("a `${` has no `}`")?;
            before.push_str(start);
            let place = Place {
                path: name.trim().split('.').map(str::to_owned).collect(),
                context: syntax.context(&before, after),
            };
            places.push((start.to_owned(), place));
            rest = after;
        }
        let end = rest.to_owned();
        let template = Self { places, end };
        match syntax {
            Syntax::Uri => template.check_uri()?,
            Syntax::Json => template.check_json()?,
            Syntax::Xml => template.check_xml()?,
            Syntax::Form | Syntax::Plain => {}
        }
        Ok(template)
    }

    /// The first name of each place.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.places.iter().map(|(_, place)| place.path[0].as_str())
    }

    /// For a URI: a URL with its host.
    pub fn example_url(&self) -> Result<Url, String> {
        parse_url(&self.with_each("0"))
    }

    /// The text with these members of a record in their places.
    pub fn fill(&self, values: &Value) -> Result<String, Unfit> {
        let mut text = String::new();
        for (before, place) in &self.places {
            text.push_str(before);
            let mut steps = place.path.iter();
            let value = steps.try_fold(values, |value, step| match value {
                Value::List(items) => items.get(step.parse::<usize>().ok()?),
                _ => value.members(step).pop(),
            });
            text.push_str(&place.context.spell(value.ok_or(Unfit::Shape)?)?);
        }
        Ok(text + &self.end)
    }

    fn with_each(&self, filling: &str) -> String {
        let pieces = self.places.iter().map(|(before, _)| before.as_str());
        Vec::from_iter(pieces.chain([self.end.as_str()])).join(filling)
    }

    fn check_uri(&self) -> Result<(), String> {
        let origin = |filling| parse_url(&self.with_each(filling)).map(|url| url.origin());
        if origin("1")? != origin("2")? {
            return Err("a value can stand only after the host and its port".to_owned());
        }
        let is_doubtful = |(before, _): &(String, Place)| {
            before.contains('#') || before.chars().rev().take(2).any(|sign| sign == '%')
        };
        match self.places.iter().any(is_doubtful) {
            true => Err("a value cannot stand after a #, or within a % code".to_owned()),
            false => Ok(()),
        }
    }

    fn check_json(&self) -> Result<(), String> {
        // Nothing can join with it, and it would be no escape after a backslash.
        let parsed = serde_json::from_str::<Json>(&self.with_each("[]"));
        parsed.map(drop).map_err(|error| {
            format!("this is not JSON: {error}; for another kind of body, give its content type")
        })
    }

    fn check_xml(&self) -> Result<(), String> {
        let count = |document: &Document<'_>| {
            let paths = ["//text()", "//@*"].map(|it| Path::parse(Format::Xml, it, ""));
            let found = paths.iter().flatten().filter_map(|it| document.find(it));
            let probes = |it: Value| it.text().unwrap_or_default().matches(PROBE_READ).count();
            found.flatten().map(probes).sum::<usize>()
        };
        match Document::read(self.with_each(PROBE).as_bytes(), Format::Xml, count) {
            Ok(count) if count == self.places.len() => Ok(()),
            _ => Err(
                "this is not XML with its values in elements or attributes; \
                for another kind of body, give its content type"
                    .to_owned(),
            ),
        }
    }
}

fn is_in_string(json: &str) -> bool {
    let (mut is_in, mut signs) = (false, json.chars());
    while let Some(sign) = signs.next() {
        match sign {
            '\\' => drop(signs.next()),
            '"' => is_in = !is_in,
            _ => {}
        }
    }
    is_in
}

impl Context {
    fn spell(self, value: &Value) -> Result<String, Unfit> {
        let text = match (self, value.text()) {
            (Self::Json, _) => return Ok(json(value)),
            (Self::XmlContent, _) => return xml(value),
            (_, text) => text.ok_or(Unfit::Shape)?,
        };
        match self {
            // No spelling keeps these from naming another resource.
            Self::UriPath if text.trim_matches('.').is_empty() => Err(Unfit::Text),
            Self::UriPath | Self::Query => Ok(utf8_percent_encode(text, RESERVED).to_string()),
            Self::JsonString => {
                let quoted = Json::from(text).to_string();
                Ok(quoted[1..quoted.len() - 1].to_owned())
            }
            Self::Plain if text.contains(|it: char| it.is_control() || MARKUP.contains(it)) => {
                Err(Unfit::Text)
            }
            Self::Plain => Ok(text.to_owned()),
            _ => xml_text(text),
        }
    }
}

fn json(value: &Value) -> String {
    match value {
        Value::Literal(text) => text.clone(),
        Value::List(items) => format!("[{}]", Vec::from_iter(items.iter().map(json)).join(",")),
        Value::Record(members) => {
            let member = |it: &(String, Value)| format!("{}:{}", Json::from(&*it.0), json(&it.1));
            format!(
                "{{{}}}",
                Vec::from_iter(members.iter().map(member)).join(",")
            )
        }
        other => Json::from(other.text()).to_string(),
    }
}

/// A member is an element of its name, once for each item if it is a list. Other items are `item`.
fn xml(value: &Value) -> Result<String, Unfit> {
    let element = |name: &str, value: &Value| {
        let is_name = name.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && name
                .chars()
                .all(|it| it.is_alphanumeric() || "_-.".contains(it));
        is_name.then_some(()).ok_or(Unfit::Text)?;
        Ok(format!("<{name}>{}</{name}>", xml(value)?))
    };
    let member = |(name, value): &(String, Value)| match value {
        Value::List(items) => items.iter().map(|item| element(name, item)).collect(),
        single => element(name, single),
    };
    match value {
        Value::List(items) => items.iter().map(|item| element("item", item)).collect(),
        Value::Record(members) => members.iter().map(member).collect(),
        other => xml_text(other.text().unwrap_or_default()),
    }
}

fn xml_text(text: &str) -> Result<String, Unfit> {
    let spell = |sign: char| match sign {
        '<' | '>' | '&' | '"' | '\'' | '\t' | '\n' | '\r' => Ok(format!("&#{};", u32::from(sign))),
        ..' ' | '\u{FFFE}' | '\u{FFFF}' => Err(Unfit::Text),
        other => Ok(other.to_string()),
    };
    text.chars().map(spell).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn fill(template: &str, syntax: Syntax, value: Value) -> Result<String, Unfit> {
        let values = Value::Record(vec![("v".to_owned(), value)]);
        Template::parse(template, syntax).unwrap().fill(&values)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), ..Default::default() })]

        #[test]
        fn any_text_is_read_back_as_itself(text in r#"([<>&"'\\/?#%=+ \n\r\t.\]{}$]|\PC){0,12}"#) {
            let fill = |template, syntax| fill(template, syntax, Value::Text(text.clone()));

            let body = fill(r#"{"a": ${v}, "b": "\"${v}"}"#, Syntax::Json).unwrap();
            let expected = serde_json::json!({"a": text, "b": format!("\"{text}")});
            assert_eq!(serde_json::from_str::<Json>(&body).unwrap(), expected);

            let body = fill("<a b='${v}'>${v}</a>", Syntax::Xml).unwrap();
            let document = roxmltree::Document::parse(&body).unwrap();
            let root = document.root_element();
            assert_eq!(root.attribute("b").unwrap(), text);
            assert_eq!(root.text().unwrap_or_default(), text);

            let Ok(url) = fill("http://robot/io/${v}/set?to=${v}&a=b", Syntax::Uri) else {
                assert!(text.chars().all(|sign| sign == '.'));
                return Ok(());
            };
            let url = parse_url(&url).unwrap();
            assert_eq!(url.path_segments().unwrap().count(), 3);
            let pairs: Vec<_> = url.query_pairs().into_owned().collect();
            assert_eq!(pairs, [("to".into(), text.clone()), ("a".into(), "b".into())]);
        }
    }

    #[test]
    fn lists_and_records_go_only_where_the_language_has_them() {
        let number = |text: &str| Value::Literal(text.to_owned());
        let pose = || {
            let at = Value::List(vec![number("1"), number("2.5")]);
            Value::Record(vec![("On".into(), number("true")), ("At".into(), at)])
        };
        for (template, syntax, expected) in [
            ("${v}", Syntax::Json, Ok(r#"{"On":true,"At":[1,2.5]}"#)),
            (
                "<p>${v}</p>",
                Syntax::Xml,
                Ok("<p><On>true</On><At>1</At><At>2.5</At></p>"),
            ),
            ("y=${v.At.1}", Syntax::Form, Ok("y=2.5")),
            ("y=${v.At.2}", Syntax::Form, Err(Unfit::Shape)),
            ("y=${v}", Syntax::Form, Err(Unfit::Shape)),
            ("<p a='>${v}'/>", Syntax::Xml, Err(Unfit::Shape)),
        ] {
            let expected = expected.map(str::to_owned);
            assert_eq!(fill(template, syntax, pose()), expected, "{template}");
        }
        for text in ["1\nstart", "a\",\"start\":\"1", "</a>"] {
            let filled = fill("set ${v}", Syntax::Plain, Value::Text(text.into()));
            assert_eq!(filled, Err(Unfit::Text));
        }
        assert_eq!(
            Syntax::of("application/JSON-rpc; charset=utf-8"),
            Syntax::Json
        );
    }

    #[test]
    fn a_place_where_a_value_would_be_more_than_text_is_refused() {
        for (template, syntax) in [
            ("http://${v}/", Syntax::Uri),
            ("http://robot${v}", Syntax::Uri),
            ("http://robot:80${v}/", Syntax::Uri),
            ("http://robot/%2${v}", Syntax::Uri),
            ("http://robot/${v", Syntax::Uri),
            ("{${v}: 1}", Syntax::Json),
            ("[1${v}]", Syntax::Json),
            (r#""\${v}""#, Syntax::Json),
            ("<${v}/>", Syntax::Xml),
            ("<a ${v}/>", Syntax::Xml),
            ("<a><![CDATA[${v}]]></a>", Syntax::Xml),
            ("<a><!-- ${v} --></a>", Syntax::Xml),
        ] {
            assert!(Template::parse(template, syntax).is_err(), "{template}");
        }
    }
}
