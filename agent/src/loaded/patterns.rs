//! What types and their declarations say that an instance has.

use opcua::types::{
    AttributeId, NodeClass, NodeId, ObjectId, QualifiedName, ReferenceTypeId, Variant,
};

use crate::server::graph::{Graph, Served};

/// A type or a declaration that a node is made after.
#[derive(Clone, Debug)]
pub(super) struct Pattern {
    pub(super) id: NodeId,
    /// The instance whose type has it. Declarations refer to each other within that.
    pub(super) scope: NodeId,
}

/// A child that patterns declare.
#[derive(Debug)]
pub(super) struct Declared {
    pub(super) name: QualifiedName,
    pub(super) rule: ObjectId,
    /// The type of the reference to it.
    pub(super) kind: NodeId,
    /// Its declarations. The first overrides the others.
    pub(super) patterns: Vec<Pattern>,
}

/// What a variable declares.
pub(super) struct Variable {
    pub(super) data_type: NodeId,
    pub(super) rank: i32,
    pub(super) dimensions: Vec<u32>,
    pub(super) value: Variant,
}

/// A type, its supertypes, and the interfaces of them all.
pub(super) fn of_type(graph: &Graph, kind: &NodeId, scope: &NodeId) -> Vec<Pattern> {
    let interfaces = graph.ancestry(kind).flat_map(|id| graph.references(id));
    let interfaces =
        interfaces.filter(|it| it.is_forward && *it.kind == ReferenceTypeId::HasInterface);
    let types = graph
        .ancestry(kind)
        .chain(interfaces.flat_map(|it| graph.ancestry(it.target)));
    let pattern = |id: &NodeId| Pattern {
        id: id.clone(),
        scope: scope.clone(),
    };
    types.map(pattern).collect()
}

pub(super) fn children(graph: &Graph, patterns: &[Pattern]) -> Vec<Declared> {
    let mut all: Vec<Declared> = Vec::new();
    let hierarchical = ReferenceTypeId::HierarchicalReferences.into();
    for Pattern { id, scope } in patterns {
        for link in graph.references(id).filter(|it| it.is_forward) {
            let Some((node, rule)) = graph.node(link.target).zip(rule(graph, link.target)) else {
                continue;
            };
            // One that a functional group only lists is made where it belongs.
            let is_elsewhere = matches!(node, Served::Mounted(it) if it.parent() != Some(id));
            if is_elsewhere || !graph.is_a(link.kind, &hierarchical) {
                continue;
            }
            let (name, id, scope) = (node.browse_name(), link.target.clone(), scope.clone());
            match all.iter_mut().find(|it| it.name == name) {
                Some(known) => known.patterns.push(Pattern { id, scope }),
                None => all.push(Declared {
                    name,
                    rule,
                    kind: link.kind.clone(),
                    patterns: vec![Pattern { id, scope }],
                }),
            }
        }
    }
    all
}

fn rule(graph: &Graph, declaration: &NodeId) -> Option<ObjectId> {
    let mut links = graph.references(declaration);
    let link = links.find(|it| it.is_forward && *it.kind == ReferenceTypeId::HasModellingRule);
    link?.target.as_object_id().ok()
}

impl Declared {
    pub(super) fn is_object(&self, graph: &Graph) -> bool {
        let declaration = graph.node(&self.patterns[0].id);
        declaration.is_some_and(|it| it.class() == NodeClass::Object)
    }

    pub(super) fn is_placeholder(&self) -> bool {
        use ObjectId::{ModellingRule_MandatoryPlaceholder, ModellingRule_OptionalPlaceholder};
        matches!(
            self.rule,
            ModellingRule_MandatoryPlaceholder | ModellingRule_OptionalPlaceholder
        )
    }
}

impl Variable {
    pub(super) fn of(node: Served<'_>) -> Self {
        match node {
            Served::Mounted(node) => Self {
                data_type: node.data_type().clone(),
                rank: node.value_rank(),
                dimensions: node.dimensions().to_vec(),
                value: node.sample().value,
            },
            Served::Standard(node) => {
                let attribute = |id| node.attribute(id).unwrap_or_default();
                Self {
                    data_type: attribute(AttributeId::DataType)
                        .try_cast_to()
                        .unwrap_or_default(),
                    rank: attribute(AttributeId::ValueRank)
                        .try_cast_to()
                        .unwrap_or(-1),
                    dimensions: attribute(AttributeId::ArrayDimensions)
                        .try_cast_to()
                        .unwrap_or_default(),
                    value: attribute(AttributeId::Value),
                }
            }
        }
    }
}
