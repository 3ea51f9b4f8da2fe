//! A server's nodes, from a list to the file in which the agent stores them.
//!
//! A line is a class, a name, and references. A reference is a sign and the first node of that
//! name, or else the root. They may run in circles, as a server's may.

use opcua::types::{
    BinaryEncodable, ContextOwned, EUInformation, ExtensionObject, NodeClass, NodeId,
    QualifiedName, ReferenceTypeId, Variant,
};
use sha2::{Digest, Sha256};

pub(super) const EXAMPLE: &str = "\
type CtrlConfigurationType ^
type PressType ^CtrlConfigurationType
type CtrlProgramType ^
object Press / :PressType
object Main <Press :CtrlProgramType
variable Speed <Main
unit rpm .Speed
variable Speed <Main
method Start <Main
object Status <Press ~Main
variable State <Status
";

const MOST_NODES: usize = 64;
const FORMAT: u8 = 1;
const NAMESPACES: [&str; 2] = [
    "http://opcfoundation.org/UA/",
    "http://PLCopen.org/OpcUa/IEC61131-3/",
];
const BASE_OBJECT_TYPE: usize = 58;
const KINDS: [(char, ReferenceTypeId); 5] = [
    ('^', ReferenceTypeId::HasSubtype),
    ('<', ReferenceTypeId::HasComponent),
    ('.', ReferenceTypeId::HasProperty),
    ('/', ReferenceTypeId::Organizes),
    ('~', ReferenceTypeId::GeneratesEvent),
];

/// Tuples stand for the agent's own structures, which postcard encodes in the same way.
pub(super) fn stored(list: &str) -> Vec<u8> {
    let lines = ["object Objects"]
        .into_iter()
        .chain(list.lines())
        .take(MOST_NODES);
    let nodes = lines.map(|line| line.split(' ').collect::<Vec<_>>());
    let nodes: Vec<_> = nodes.filter(|words| words.len() >= 2).collect();
    let find = |name: &str| nodes.iter().position(|words| words[1] == name);
    let id = |index: usize| encoded(&NodeId::new(1, index.to_string()));

    let (mut entries, mut links) = (Vec::new(), Vec::new());
    for (index, words) in nodes.iter().enumerate() {
        let (class, name, value) = attributes(words[0], words[1]);
        let references = |sign| {
            words[2..]
                .iter()
                .filter_map(move |it| it.strip_prefix(sign))
        };
        let kind = references(':')
            .find_map(find)
            .map_or(encoded(&NodeId::null()), id);
        let details = Some((
            None::<&str>,
            "",
            "",
            &[0_u32; 0][..],
            false,
            false,
            encoded(&value),
        ));
        let identity = (id(index), encoded(&class), encoded(&name), kind);
        entries.push((identity, encoded(&NodeId::null()), -1, 3_u8, false, details));
        for (kind, (sign, _)) in KINDS.into_iter().enumerate() {
            let root = if sign == '^' {
                (1_u8, BASE_OBJECT_TYPE)
            } else {
                (0, 0)
            };
            let origins = references(sign).map(|name| find(name).map_or(root, |it| (0, it)));
            links.extend(origins.map(|from| (from, kind, (0_u8, index))));
        }
    }
    let kinds = KINDS.map(|(_, kind)| encoded(&NodeId::from(kind)));
    let model = (
        "urn:a",
        &NAMESPACES[..],
        "",
        false,
        "",
        entries,
        &kinds[..],
        links,
    );
    let body = postcard::to_stdvec(&model).expect("memory can be written");
    [&[FORMAT], &Sha256::digest(&body)[..], &body].concat()
}

fn attributes(class: &str, name: &str) -> (NodeClass, QualifiedName, Variant) {
    let class = match class {
        "type" => NodeClass::ObjectType,
        "variable" => NodeClass::Variable,
        "method" => NodeClass::Method,
        "unit" => {
            let unit = EUInformation {
                display_name: name.into(),
                ..EUInformation::default()
            };
            let value = ExtensionObject::from_message(unit).into();
            return (NodeClass::Variable, "EngineeringUnits".into(), value);
        }
        _ => NodeClass::Object,
    };
    (class, QualifiedName::new(1, name), Variant::Empty)
}

fn encoded(value: &impl BinaryEncodable) -> Vec<u8> {
    static CODEC: std::sync::LazyLock<ContextOwned> = std::sync::LazyLock::new(Default::default);
    value.encode_to_vec(&CODEC.context())
}
