//! The URIs of our namespaces, and what they say of where a node comes from.
//!
//! | URI | Nodes of |
//! |---|---|
//! | `urn:uagraft:press` | Our source `press` |
//! | `urn:uagraft:tractor1:press` | The source `press` of the agent that is our upstream `tractor1` |
//! | `urn:uagraft:boiler/urn:plant` | The namespace `urn:plant` of our upstream `boiler` |

use opcua::types::Identifier;

/// Before the name of a source, this makes the URI of its namespace.
pub const NAMESPACE_PREFIX: &str = "urn:uagraft:";
/// The agent's own nodes for fleets, and the folders that rules make.
pub(crate) const FLEET: &str = "urn:uagraft:#fleet";
/// The name that the models go by as a source.
pub(crate) const MODELS: &str = "interfaces";
/// No upstream may have this name, under which our types lie.
pub(crate) const TYPES: &str = "types";

pub(crate) fn namespace_uri(source: &str) -> String {
    format!("{NAMESPACE_PREFIX}{source}")
}

/// What one of an upstream's namespaces is called here.
pub(crate) fn mirrored(upstream: &str, theirs: &str) -> String {
    match theirs.strip_prefix(NAMESPACE_PREFIX) {
        Some(source) => format!("{NAMESPACE_PREFIX}{upstream}:{source}"),
        None => format!("{NAMESPACE_PREFIX}{upstream}/{theirs}"),
    }
}

/// Whether a namespace has the same types on every server, so that upstreams can share them.
pub(crate) fn is_published(uri: &str) -> bool {
    let publishers = [
        "http://opcfoundation.org/UA/",
        "http://PLCopen.org/OpcUa/",
        "urn:uagraft:types:",
    ];
    publishers.iter().any(|start| uri.starts_with(start))
}

/// The name in our configuration that a namespace belongs to.
pub(crate) fn owner(uri: &str) -> Option<&str> {
    uri.strip_prefix(NAMESPACE_PREFIX)?.split([':', '/']).next()
}

/// The implement that a node belongs to, on this agent or another: its NAME, or its address while
/// that is not known.
pub(crate) fn implement<'a>(uri: &str, identifier: &'a Identifier) -> Option<&'a str> {
    let Identifier::String(text) = identifier else {
        return None;
    };
    let text: &str = text.as_ref();
    let (head, rest) = text.split_at(text.find(['.', '#'])?);
    let is_hex = |text: &str| text.bytes().all(|b| matches!(b, b'0'..=b'9' | b'A'..=b'F'));
    let is_implement = match head.len() {
        16 => is_hex(head),
        4 => head.strip_prefix("SA").is_some_and(is_hex),
        _ => false,
    };
    let part = rest[1..].split(['.', '#']).next().unwrap_or_default();
    let is_view = rest.starts_with('#') || part == "TC" || part.parse::<u16>().is_ok();
    let is_ours = uri.strip_prefix(NAMESPACE_PREFIX)?.find('/').is_none();
    (is_implement && is_view && is_ours).then_some(head)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_nodes_of_an_agents_implements_have_one() {
        const NAME: &str = "A00C8000AFE0002A";
        let of = |uri: &str, id: &str| implement(uri, &id.into()).map(str::to_owned);
        let (bus, foreign) = (mirrored("t1", "urn:uagraft:can"), mirrored("t1", "urn:can"));
        for rest in [".3.72", ".TC", ".TC.Boom1", "#Connected", ".TC#Controller"] {
            assert_eq!(of(&bus, &format!("{NAME}{rest}")).unwrap(), NAME);
            assert_eq!(of(&foreign, &format!("{NAME}{rest}")), None);
        }
        assert_eq!(of(&bus, "SA80.0.1").unwrap(), "SA80");
        for id in [NAME, "A00C8000AFE0002A.Flow", "Main.3", "SAFE.on"] {
            assert_eq!(of(&bus, id), None, "{id}");
        }
        assert_eq!([owner(&bus), owner(&foreign)], [Some("t1"); 2]);
    }
}
