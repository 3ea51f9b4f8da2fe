//! One file: its namespaces and aliases, and the attributes that are written with them.

use std::str::FromStr;

use hashbrown::HashMap;
use opcua::types::{Identifier, NodeClass, NodeId, QualifiedName};
use roxmltree::Document;
use uagraft_input::{Fault, Text};
use uagraft_standard_nodes::Node as StandardNode;

use super::{Host, scalar};
use crate::Place;

pub(super) type Element<'a> = roxmltree::Node<'a, 'a>;

pub(super) struct File<'a> {
    number: usize,
    pub(super) text: &'a Text,
    pub(super) root: Element<'a>,
    /// The host's index for each of the file's.
    namespaces: Vec<u16>,
    aliases: HashMap<&'a str, String>,
}

impl<'a> File<'a> {
    pub(super) fn open(
        number: usize,
        text: &'a Text,
        document: &'a Document<'a>,
        host: &dyn Host,
    ) -> Result<Self, Fault> {
        let root = document.root_element();
        let mut file = Self {
            number,
            text,
            root,
            namespaces: vec![0],
            aliases: HashMap::new(),
        };
        if !root.has_tag_name("UANodeSet") {
            let cure = "export the model as NodeSet2 XML, which begins with <UANodeSet>";
            return Err(file.fault(root, "this is not a NodeSet2 file", cure));
        }
        for element in child(root, "NamespaceUris").into_iter().flat_map(children) {
            let index = match self::text(element).trim() {
                "" => Err(("this namespace has no URI", "fill it in")),
                uri => host
                    .namespace(uri)
                    .ok_or(("no namespace index is left", "load fewer models")),
            };
            let index = index.map_err(|(what, cure)| file.fault(element, what, cure))?;
            file.namespaces.push(index);
        }
        for element in child(root, "Aliases").into_iter().flat_map(children) {
            let alias = file.required(element, "Alias")?;
            file.aliases.insert(alias, self::text(element));
        }
        Ok(file)
    }

    /// That of an element's opening tag.
    pub(super) fn place(&self, element: Element<'_>) -> Place {
        let whole = element.range();
        let end = element
            .first_child()
            .map_or(whole.end, |it| it.range().start);
        Place {
            file: self.number,
            span: whole.start..end,
        }
    }

    pub(super) fn fault(&self, at: Element<'_>, what: impl Into<String>, cure: &str) -> Fault {
        self.text.fault(self.place(at).span, what, cure)
    }

    pub(super) fn required<'e>(&self, element: Element<'e>, name: &str) -> Result<&'e str, Fault> {
        let lack = || self.fault(element, format!("this has no {name}"), "add that attribute");
        element.attribute(name).ok_or_else(lack)
    }

    pub(super) fn number<T: FromStr>(
        &self,
        at: Element<'_>,
        name: &str,
    ) -> Result<Option<T>, Fault> {
        self.attribute(at, name, "a whole number in its range", |it| {
            it.parse().ok()
        })
    }

    pub(super) fn flag(&self, at: Element<'_>, name: &str) -> Result<Option<bool>, Fault> {
        self.attribute(at, name, "true or false", scalar::truth)
    }

    pub(super) fn dimensions(&self, at: Element<'_>) -> Result<Vec<u32>, Fault> {
        let parse = |list: &str| list.split(',').map(|it| it.trim().parse().ok()).collect();
        let lengths = self.attribute(at, "ArrayDimensions", "lengths such as 2,3", parse)?;
        Ok(lengths.unwrap_or_default())
    }

    pub(super) fn id_attribute(
        &self,
        at: Element<'_>,
        name: &str,
    ) -> Result<Option<NodeId>, Fault> {
        let given = at.attribute(name).filter(|it| !it.is_empty());
        given.map(|it| self.node_id(at, it)).transpose()
    }

    /// A NodeId or an alias, which stands in `at`.
    pub(super) fn node_id(&self, at: Element<'_>, given: &str) -> Result<NodeId, Fault> {
        let given = self.aliases.get(given.trim()).map_or(given, String::as_str);
        // A string identifier may end in a blank, but hardly in a line of its own.
        let given = if given.contains('\n') {
            given.trim()
        } else {
            given.trim_start()
        };
        let (index, rest) = match given.strip_prefix("ns=").and_then(|it| it.split_once(';')) {
            Some((index, rest)) => (index.parse().ok(), rest),
            None => (Some(0), given),
        };
        if let Some((index, identifier)) = index.zip(identifier(rest)) {
            return Ok(NodeId::new(self.namespace(at, index)?, identifier));
        }
        // Some tools use the usual aliases without stating them.
        let is_meant = |node: &&StandardNode| {
            matches!(node.class(), NodeClass::DataType | NodeClass::ReferenceType)
                && node.display_name() == given
        };
        let meant = StandardNode::all().iter().find(is_meant);
        meant.map(|node| node.id().clone()).ok_or_else(|| {
            let what = format!("`{given}` is neither a NodeId nor an alias");
            self.fault(
                at,
                what,
                "write it as in ns=1;i=5001, or add it to <Aliases>",
            )
        })
    }

    pub(super) fn browse_name(&self, at: Element<'_>, given: &str) -> Result<QualifiedName, Fault> {
        let split = given.split_once(':');
        let split = split.and_then(|(index, name)| Some((index.parse().ok()?, name)));
        let (index, name) = split.unwrap_or((0, given));
        Ok(QualifiedName::new(self.namespace(at, index)?, name))
    }

    pub(super) fn namespace(&self, at: Element<'_>, index: usize) -> Result<u16, Fault> {
        self.namespaces.get(index).copied().ok_or_else(|| {
            let what = format!("the file has no namespace {index}");
            self.fault(
                at,
                what,
                "add its URI to <NamespaceUris>, which counts from 1",
            )
        })
    }

    fn attribute<T>(
        &self,
        at: Element<'_>,
        name: &str,
        wanted: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        let Some(given) = at
            .attribute(name)
            .map(str::trim)
            .filter(|it| !it.is_empty())
        else {
            return Ok(None);
        };
        let wrong = || {
            self.fault(
                at,
                format!("{name} cannot be `{given}`"),
                &format!("write {wanted}"),
            )
        };
        parse(given).map(Some).ok_or_else(wrong)
    }
}

fn identifier(text: &str) -> Option<Identifier> {
    match text.split_once('=')? {
        ("s", name) => Some(name.into()),
        ("i" | "g" | "b", _) => text.trim_end().parse().ok(),
        _ => None,
    }
}

pub(super) fn children(element: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    element.children().filter(Element::is_element)
}

pub(super) fn child<'a>(element: Element<'a>, name: &str) -> Option<Element<'a>> {
    children(element).find(|it| it.tag_name().name() == name)
}

/// All of an element's own text, which a comment may divide.
pub(super) fn text(element: Element<'_>) -> String {
    let parts = element.children().filter(Element::is_text);
    parts.filter_map(|it| it.text()).collect()
}

/// That of the first child of this name. Further ones are in other languages.
pub(super) fn text_of(element: Element<'_>, name: &str) -> String {
    child(element, name).map(text).unwrap_or_default()
}
