//! What JSON and XML have in common.

/// A part of a reply, or what goes into a request.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// JSON's null, or an element with `xsi:nil`.
    Null,
    /// A number, `true` or `false`, as JSON writes it.
    Literal(String),
    /// A string, an attribute or a text node.
    Text(String),
    /// An array.
    List(Vec<Value>),
    /// An object.
    Record(Vec<(String, Value)>),
    /// In XML, only a reader knows whether this is a text, a list or a record.
    Element(Box<Element>),
}

/// An XML element. Names have no prefix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element {
    pub(crate) text: String,
    pub(crate) attributes: Vec<(String, Value)>,
    pub(crate) children: Vec<(String, Value)>,
}

impl Value {
    /// Its text, unless it holds other values.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Literal(text) | Self::Text(text) => Some(text),
            Self::Element(element) if element.children.is_empty() => Some(&element.text),
            _ => None,
        }
    }

    /// Its items, if it is a list. An element is one if it has only children of one name, and that
    /// is not the name of a field of the items that are looked for.
    pub fn items(&self, is_field: impl Fn(&str) -> bool) -> Option<Vec<&Self>> {
        let element = match self {
            Self::List(items) => return Some(items.iter().collect()),
            Self::Element(element) if element.text.trim().is_empty() => element,
            _ => return None,
        };
        let mut names = element.attributes.iter().chain(&element.children);
        let mut pairs = element.children.windows(2);
        let is_list = !names.any(|it| is_field(&it.0)) && pairs.all(|it| it[0].0 == it[1].0);
        is_list.then(|| element.children.iter().map(|it| &it.1).collect())
    }

    /// Whether it has members by name.
    pub fn is_record(&self) -> bool {
        matches!(self, Self::Record(_) | Self::Element(_))
    }

    /// Its members of this name, or else of this name in another case.
    pub fn members(&self, name: &str) -> Vec<&Self> {
        let (first, second) = match self {
            Self::Record(members) => (&members[..], &[][..]),
            Self::Element(element) => (&element.attributes[..], &element.children[..]),
            _ => return Vec::new(),
        };
        let all = || first.iter().chain(second);
        let is_there = all().any(|it| it.0 == name);
        let is_it = |other: &str| other == name || (!is_there && other.eq_ignore_ascii_case(name));
        all().filter(|it| is_it(&it.0)).map(|it| &it.1).collect()
    }
}
