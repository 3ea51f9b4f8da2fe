//! The part of XPath that names values: steps down, by name, place, attribute or text.

use roxmltree::{Document, Node};

const FORM: &str = "write it as in /robot/axis[@id='1']/position, or //axis[2]/@position";

#[derive(Clone, Debug)]
pub(crate) struct XmlPath {
    steps: Vec<Step>,
}

pub(crate) enum Found<'a> {
    Element(Node<'a, 'a>),
    Text(&'a str),
}

#[derive(Clone, Debug)]
struct Step {
    /// Whether it comes after `//`.
    is_deep: bool,
    test: Test,
    filters: Vec<Filter>,
}

#[derive(Clone, Debug)]
enum Test {
    Element(Name),
    Attribute(Name),
    Text,
    Itself,
}

#[derive(Clone, Debug)]
struct Name {
    space: Space,
    /// None for `*`.
    local: Option<String>,
}

#[derive(Clone, Debug)]
enum Space {
    /// That of a name which the reply writes without a prefix.
    Unprefixed,
    Uri(String),
    /// Whatever the reply means by this prefix.
    Prefix(String),
}

#[derive(Clone, Debug)]
enum Filter {
    /// From 1.
    Place(usize),
    Last,
    /// That there is such a thing, perhaps with this text.
    Has(Test, Option<String>),
}

impl XmlPath {
    pub(crate) fn parse(text: &str, namespaces: &str) -> Result<Self, String> {
        let pairs = namespaces.split_whitespace().map(|it| it.split_once('='));
        let prefixes: Option<_> = pairs.collect();
        let mut parser = Parser {
            rest: text.trim(),
            prefixes: prefixes.ok_or("namespaces are written as in `a=urn:one b=urn:two`")?,
        };
        let steps = parser.steps().ok_or_else(|| match parser.rest {
            "" => format!("this XML path stops short; {FORM}"),
            rest => format!("this XML path cannot be read from `{rest}` on; {FORM}"),
        })?;
        Ok(Self { steps })
    }

    /// In the order of the document.
    pub(crate) fn find<'a>(&self, document: &'a Document<'a>) -> Vec<Found<'a>> {
        let mut nodes = vec![document.root()];
        for step in &self.steps {
            if step.is_deep {
                nodes = with_descendants(&nodes);
            }
            let Test::Element(name) = &step.test else {
                return nodes.iter().flat_map(|it| step.test.of(*it)).collect();
            };
            nodes = (nodes.iter().flat_map(|it| step.children(*it, name))).collect();
            nodes.sort_unstable();
        }
        nodes.into_iter().map(Found::Element).collect()
    }
}

/// Each once, if `nodes` are in order.
fn with_descendants<'a>(nodes: &[Node<'a, 'a>]) -> Vec<Node<'a, 'a>> {
    let mut all: Vec<Node<'a, 'a>> = Vec::new();
    for node in nodes {
        if all.last().is_none_or(|last| last < node) {
            all.extend(node.descendants().filter(|it| !it.is_text()));
        }
    }
    all
}

/// The text of an element, which comments may have cut in pieces.
pub(crate) fn own_text(element: Node<'_, '_>) -> String {
    let pieces = element.children().filter(Node::is_text);
    pieces.filter_map(|it| it.text()).collect()
}

impl Step {
    fn children<'a>(&self, parent: Node<'a, 'a>, name: &Name) -> Vec<Node<'a, 'a>> {
        let mut nodes: Vec<_> = name.children_of(parent).collect();
        for filter in &self.filters {
            match filter {
                Filter::Place(place) => nodes = Vec::from_iter(nodes.get(place - 1).copied()),
                Filter::Last => nodes = Vec::from_iter(nodes.pop()),
                Filter::Has(test, None) => nodes.retain(|it| !test.of(*it).is_empty()),
                Filter::Has(test, Some(text)) => {
                    nodes.retain(|it| test.of(*it).iter().any(|found| found.is(text)));
                }
            }
        }
        nodes
    }
}

impl Test {
    fn of<'a>(&self, node: Node<'a, 'a>) -> Vec<Found<'a>> {
        match self {
            Self::Element(name) => name.children_of(node).map(Found::Element).collect(),
            Self::Attribute(name) => {
                let all = node.attributes();
                let named = all.filter(|it| name.fits(node, (it.namespace(), it.name()), None));
                named.map(|it| Found::Text(it.value())).collect()
            }
            Self::Text => {
                let pieces = node.children().filter(Node::is_text);
                pieces.filter_map(|it| it.text()).map(Found::Text).collect()
            }
            Self::Itself => vec![Found::Element(node)],
        }
    }
}

impl Found<'_> {
    fn is(&self, text: &str) -> bool {
        match self {
            Self::Element(element) => own_text(*element) == text,
            Self::Text(own) => *own == text,
        }
    }
}

impl Name {
    fn children_of<'a>(&self, parent: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
        parent.children().filter(Node::is_element).filter(|it| {
            let name = (it.tag_name().namespace(), it.tag_name().name());
            self.fits(*it, name, it.default_namespace())
        })
    }

    fn fits(&self, at: Node<'_, '_>, name: (Option<&str>, &str), default: Option<&str>) -> bool {
        let (uri, local) = name;
        let is_in_space = match &self.space {
            Space::Unprefixed => self.local.is_none() || uri == default,
            Space::Uri(wanted) => uri == Some(wanted),
            Space::Prefix(prefix) => uri.is_some() && uri == at.lookup_namespace_uri(Some(prefix)),
        };
        is_in_space && self.local.as_ref().is_none_or(|wanted| wanted == local)
    }
}

struct Parser<'a> {
    rest: &'a str,
    prefixes: Vec<(&'a str, &'a str)>,
}

impl<'a> Parser<'a> {
    fn steps(&mut self) -> Option<Vec<Step>> {
        let mut steps = Vec::new();
        loop {
            self.take("/")?;
            let (is_deep, test) = (self.take("/").is_some(), self.test()?);
            let (is_element, mut filters) = (matches!(test, Test::Element(_)), Vec::new());
            while is_element && self.take("[").is_some() {
                filters.push(self.filter()?);
                self.take("]")?;
            }
            steps.push(Step {
                is_deep,
                test,
                filters,
            });
            if self.rest.is_empty() || !is_element {
                return self.rest.is_empty().then_some(steps);
            }
        }
    }

    fn test(&mut self) -> Option<Test> {
        Some(if self.take("text()").is_some() {
            Test::Text
        } else if self.take("@").is_some() {
            Test::Attribute(self.name()?)
        } else {
            Test::Element(self.name()?)
        })
    }

    fn filter(&mut self) -> Option<Filter> {
        if self.take("last()").is_some() {
            return Some(Filter::Last);
        }
        if let Some(digits) = self.run(|sign| sign.is_ascii_digit()) {
            return digits.parse().ok().filter(|it| *it > 0).map(Filter::Place);
        }
        let test = match self.take(".") {
            Some(()) => Test::Itself,
            None => self.test()?,
        };
        let text = match self.take("=") {
            Some(()) => Some(self.quoted()?.to_owned()),
            None => None,
        };
        Some(Filter::Has(test, text))
    }

    fn name(&mut self) -> Option<Name> {
        let (space, local) = match self.word()? {
            prefix if prefix != "*" && self.take(":").is_some() => {
                let stated = self.prefixes.iter().find(|it| it.0 == prefix);
                let stated = stated.map(|it| Space::Uri(it.1.to_owned()));
                let space = stated.unwrap_or_else(|| Space::Prefix(prefix.to_owned()));
                (space, self.word()?)
            }
            local => (Space::Unprefixed, local),
        };
        let local = (local != "*").then(|| local.to_owned());
        Some(Name { space, local })
    }

    fn word(&mut self) -> Option<&'a str> {
        if self.take("*").is_some() {
            return Some("*");
        }
        let is_first = |sign: char| sign.is_alphabetic() || sign == '_';
        self.rest.starts_with(is_first).then_some(())?;
        self.run(|sign| sign.is_alphanumeric() || "_-.".contains(sign))
    }

    fn quoted(&mut self) -> Option<&'a str> {
        let quote = self.rest.chars().next().filter(|it| "'\"".contains(*it))?;
        let (text, rest) = self.rest[1..].split_once(quote)?;
        self.rest = rest.trim_start();
        Some(text)
    }

    fn run(&mut self, is_part: impl Fn(char) -> bool) -> Option<&'a str> {
        let rest = self.rest.trim_start_matches(is_part);
        let run = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest.trim_start();
        (!run.is_empty()).then_some(run)
    }

    fn take(&mut self, token: &str) -> Option<()> {
        self.rest = self.rest.strip_prefix(token)?.trim_start();
        Some(())
    }
}
