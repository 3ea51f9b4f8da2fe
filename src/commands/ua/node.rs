//! Nodes as a user writes them.

use std::fmt;
use std::str::FromStr;

use opcua::types::{ByteString, Identifier, NodeId};
use uagraft_agent::models::NAMESPACE_PREFIX;
use uagraft_input::nearest;
use uagraft_ua::client::Session;
use uagraft_ua::printable;

use crate::failure::Failure;

/// A NodeId in a standard form, or `SOURCE/IDENTIFIER`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Node {
    written: String,
    namespace: Namespace,
    identifier: Identifier,
}

#[derive(Clone, Debug, PartialEq)]
enum Namespace {
    Index(u16),
    Uri(String),
}

impl Node {
    /// What the node is called on this server.
    pub(super) fn id(&self, session: &Session) -> Result<NodeId, Failure> {
        let namespace = match &self.namespace {
            Namespace::Index(index) => session.namespace_uri(*index).map(|_| *index),
            Namespace::Uri(uri) => session.namespace_index(uri),
        };
        Ok(NodeId {
            namespace: namespace.ok_or_else(|| self.no_namespace(session))?,
            identifier: self.identifier.clone(),
        })
    }

    fn no_namespace(&self, session: &Session) -> Failure {
        let known = session.namespaces();
        let (missing, near) = match &self.namespace {
            Namespace::Index(index) => (index.to_string(), None),
            Namespace::Uri(uri) => (printable(uri), nearest(uri, known.iter().map(|uri| &**uri))),
        };
        let cure = match near {
            Some(near) => format!("did you mean {}?", printable(near)),
            None => "`uagraft ua browse URL` shows its nodes".to_owned(),
        };
        Failure::run(format!(
            "{self}: the server has no namespace {missing}; {cure}"
        ))
    }
}

/// The shortest form in which a node can be given to another command.
pub(super) fn name(node: &NodeId, session: &Session) -> String {
    let uri = session.namespace_uri(node.namespace).unwrap_or_default();
    let source = uri
        .strip_prefix(NAMESPACE_PREFIX)
        .filter(|name| is_source(name));
    printable(&match (source, &node.identifier) {
        (Some(source), Identifier::String(identifier)) => format!("{source}/{identifier}"),
        _ => node.to_string(),
    })
}

impl FromStr for Node {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (namespace, identifier) = match text.split_once('/') {
            Some((source, rest)) if is_source(source) && !rest.is_empty() => (
                Namespace::Uri(format!("{NAMESPACE_PREFIX}{source}")),
                rest.into(),
            ),
            _ => standard_form(text)?,
        };
        Ok(Self {
            written: printable(text),
            namespace,
            identifier,
        })
    }
}

impl fmt::Display for Node {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.written)
    }
}

/// A name, or several with colons between them for a source of an upstream.
fn is_source(names: &str) -> bool {
    let allowed = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-');
    let mut names = names.split(':');
    names.all(|name| !name.is_empty() && name.bytes().all(allowed))
}

fn standard_form(text: &str) -> Result<(Namespace, Identifier), &'static str> {
    const CUT_SHORT: &str = "the identifier is missing; put the NodeId in quotes, as in 'ns=2;i=7'";
    let (namespace, rest) = if let Some(rest) = text.strip_prefix("ns=") {
        let (index, rest) = rest.split_once(';').ok_or(CUT_SHORT)?;
        let index = index
            .parse()
            .map_err(|_| "ns= takes a number up to 65535")?;
        (Namespace::Index(index), rest)
    } else if let Some(rest) = text.strip_prefix("nsu=") {
        let (uri, rest) = rest.split_once(';').ok_or(CUT_SHORT)?;
        let uri = uri.replace("%3B", ";").replace("%3b", ";");
        (Namespace::Uri(uri.replace("%25", "%")), rest)
    } else {
        (Namespace::Index(0), text)
    };
    Ok((namespace, identifier(rest)?))
}

fn identifier(text: &str) -> Result<Identifier, &'static str> {
    match text.split_once('=') {
        Some(("i", number)) => {
            let number = number.parse().map(Identifier::Numeric);
            number.map_err(|_| "i= takes a number up to 4294967295; for a name, write s=")
        }
        Some(("s", name)) if !name.is_empty() => Ok(name.into()),
        Some(("g", guid)) => {
            let guid = guid.parse().map(Identifier::Guid);
            guid.map_err(|_| "g= takes a GUID")
        }
        Some(("b", base64)) => {
            let bytes = ByteString::from_base64(base64).map(Identifier::ByteString);
            bytes.ok_or("b= takes base64")
        }
        _ => Err("write a node like press/Main.speed, i=2258, 'ns=2;s=Level' or 'nsu=URI;i=7'"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_names_its_namespace_and_identifier() {
        let uri = |uri: &str| Namespace::Uri(uri.to_owned());
        for (text, namespace, identifier) in [
            ("i=2258", Namespace::Index(0), "i=2258"),
            ("s=a/b", Namespace::Index(0), "s=a/b"),
            ("ns=2;s=a;b=c", Namespace::Index(2), "s=a;b=c"),
            ("ns=3;b=AQID", Namespace::Index(3), "b=AQID"),
            ("nsu=http://x/a%3Bb%253B;i=7", uri("http://x/a;b%3B"), "i=7"),
            ("line-2/Main.a[3]", uri("urn:uagraft:line-2"), "s=Main.a[3]"),
            ("t1:press/Main.a", uri("urn:uagraft:t1:press"), "s=Main.a"),
            ("press/i=5/ö", uri("urn:uagraft:press"), "s=i=5/ö"),
        ] {
            let node: Node = text.parse().unwrap();
            assert_eq!(node.namespace, namespace, "{text}");
            assert_eq!(node.identifier.to_string(), identifier, "{text}");
        }
    }

    #[test]
    fn other_text_is_refused() {
        let texts = [
            "",
            "aö",
            "press/",
            "ns=2",
            "ns=65536;i=1",
            "i=x",
            "s=",
            "g=1",
        ];
        for text in texts {
            assert!(text.parse::<Node>().is_err(), "{text}");
        }
    }
}
