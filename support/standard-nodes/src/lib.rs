//! OPC UA's namespace 0 as a constant table.
//!
//! async-opcua builds these nodes on the heap with generated code, and the two take over 20 MB.
//! Here that code runs in the build script, and only its result is linked.

mod table;

use std::ops::Range;
use std::sync::LazyLock;

use opcua::types::{
    AttributeId, BinaryDecodable, ContextOwned, DecodingOptions, LocalizedText, NamespaceMap,
    NodeClass, NodeId, QualifiedName, Variant,
};

pub use self::table::Node;
use self::table::{LINKS, NAMES, NODES, OFFSETS, POSITIONS, VALUES};

/// The usual limits are for strangers' messages, and a type dictionary exceeds them.
static DECODING: LazyLock<ContextOwned> = LazyLock::new(|| {
    let options = DecodingOptions {
        max_string_length: VALUES.len(),
        max_byte_string_length: VALUES.len(),
        max_array_length: VALUES.len(),
        ..DecodingOptions::default()
    };
    ContextOwned::new_default(NamespaceMap::new(), options)
});

/// A reference, as one of its ends sees it.
#[derive(Debug, Clone, Copy)]
pub struct Reference {
    /// The reference type.
    pub kind: &'static NodeId,
    /// Whether it points away from this end.
    pub is_forward: bool,
    /// The other end.
    pub target: &'static NodeId,
}

impl Node {
    /// The node with this id, if the standard has one.
    pub fn find(id: &NodeId) -> Option<&'static Self> {
        let number = id.as_u32().filter(|_| id.namespace == 0)?;
        let position = *POSITIONS.get(usize::try_from(number).ok()?)?;
        NODES.get(usize::from(position))
    }

    /// Every node of the standard.
    pub fn all() -> &'static [Self] {
        NODES
    }

    /// Its NodeId.
    pub fn id(&self) -> &NodeId {
        &self.id
    }

    /// Its NodeClass.
    pub fn class(&self) -> NodeClass {
        self.class
    }

    /// Its BrowseName.
    pub fn browse_name(&self) -> QualifiedName {
        QualifiedName::new(0, &NAMES[widen(&self.browse_name)])
    }

    /// Whether this is its BrowseName.
    pub fn is_named(&self, name: &QualifiedName) -> bool {
        name.namespace_index == 0 && name.name.as_ref() == &NAMES[widen(&self.browse_name)]
    }

    /// Its DisplayName, which has no locale.
    pub fn display_name(&self) -> &'static str {
        &NAMES[widen(&self.display_name)]
    }

    /// The type that this type is derived from.
    pub fn supertype(&self) -> Option<&'static NodeId> {
        self.supertype.map(id_at)
    }

    /// The type of this object or variable.
    pub fn type_definition(&self) -> Option<&'static NodeId> {
        self.type_definition.map(id_at)
    }

    /// The forward references and then the inverse ones, each in the order of their targets.
    pub fn references(&self) -> impl Iterator<Item = Reference> {
        LINKS[widen(&self.links)].iter().map(|link| Reference {
            kind: id_at(link.kind),
            is_forward: link.is_forward,
            target: id_at(link.target),
        })
    }

    /// An attribute as the standard declares it, or none if the node lacks it.
    pub fn attribute(&self, attribute: AttributeId) -> Option<Variant> {
        Some(match attribute {
            AttributeId::NodeId => self.id.clone().into(),
            AttributeId::NodeClass => (self.class as i32).into(),
            AttributeId::BrowseName => self.browse_name().into(),
            AttributeId::DisplayName => LocalizedText::from(self.display_name()).into(),
            _ => Variant::decode(&mut self.encoded(attribute)?, &DECODING.context())
                .expect("the same release of the stack encoded it"),
        })
    }

    /// The bytes from an attribute's value onwards.
    fn encoded(&self, attribute: AttributeId) -> Option<&'static [u8]> {
        let bit = 1 << attribute as u32;
        if self.attributes & bit == 0 {
            return None;
        }
        let earlier = (self.attributes & (bit - 1)).count_ones();
        let offset = OFFSETS[(self.offsets + 4 * earlier) as usize..].first_chunk()?;
        Some(&VALUES[u32::from_le_bytes(*offset) as usize..])
    }
}

fn id_at(position: u16) -> &'static NodeId {
    &NODES[usize::from(position)].id
}

fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
