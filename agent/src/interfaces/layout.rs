//! What a variable or an argument takes, worked out once from the types.

use std::sync::Arc;

use hashbrown::HashMap;
use opcua::types::{Argument, NodeId, VariantScalarTypeId as Kind};
use uagraft_ua::client::{Catalog, Definition, Encoding, Structures};

use crate::server::graph::Graph;
use crate::source::NodeRef;

/// Structures inside each other.
const DEEPEST: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub(super) data_type: NodeId,
    pub(super) rank: i32,
    pub(super) dimensions: Vec<u32>,
    pub(super) form: Arc<Form>,
}

/// Of a single value.
#[derive(Debug)]
pub(super) enum Form {
    BuiltIn(Kind),
    /// A number, a truth value or a text, as it comes.
    Any,
    /// With no members, any number will do.
    Enumeration(Vec<(i64, String)>),
    Structure(Structure),
    /// An abstract structure, or one within itself.
    Unknown,
}

#[derive(Debug)]
pub(super) struct Structure {
    pub(super) definition: Arc<Definition>,
    pub(super) fields: Vec<Layout>,
    pub(super) structures: Arc<Structures>,
}

pub(super) struct Layouts<'a> {
    graph: &'a Graph,
    /// It knows every structure of the layouts that were given out.
    pub(super) structures: Arc<Structures>,
    known: HashMap<NodeId, Arc<Form>>,
}

impl<'a> Layouts<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            structures: Arc::new(Structures::roomy()),
            known: HashMap::new(),
        }
    }

    pub(super) fn of_variable(&mut self, node: NodeRef<'_>) -> Layout {
        self.layout(node.data_type(), node.value_rank(), node.dimensions(), 0)
    }

    pub(super) fn of_argument(&mut self, argument: &Argument) -> Layout {
        let dimensions = argument.array_dimensions.as_deref().unwrap_or_default();
        self.layout(&argument.data_type, argument.value_rank, dimensions, 0)
    }

    fn layout(&mut self, data_type: &NodeId, rank: i32, lengths: &[u32], depth: usize) -> Layout {
        if !self.known.contains_key(data_type) {
            self.known.insert(data_type.clone(), Form::Unknown.into());
            let form = self.form(data_type, depth);
            self.known.insert(data_type.clone(), form.into());
        }
        Layout {
            data_type: data_type.clone(),
            rank,
            dimensions: lengths.to_vec(),
            form: Arc::clone(&self.known[data_type]),
        }
    }

    fn form(&mut self, data_type: &NodeId, depth: usize) -> Form {
        match Encoding::of(self.graph, data_type) {
            Encoding::BuiltIn(Kind::ExtensionObject) => {
                let structure = self.structure(data_type, depth);
                structure.map_or(Form::Unknown, Form::Structure)
            }
            Encoding::BuiltIn(kind) => Form::BuiltIn(kind),
            Encoding::Enumeration => {
                Form::Enumeration(self.graph.members(data_type).unwrap_or_default())
            }
            Encoding::Integer => Form::BuiltIn(Kind::Int64),
            Encoding::UInteger => Form::BuiltIn(Kind::UInt64),
            Encoding::Number => Form::BuiltIn(Kind::Double),
            Encoding::Any => Form::Any,
        }
    }

    fn structure(&mut self, data_type: &NodeId, depth: usize) -> Option<Structure> {
        let stated = self.graph.structure(data_type).filter(|_| depth < DEEPEST);
        let stated = stated.filter(|it| !it.default_encoding_id.is_null())?;
        // What a client writes goes by its encoding.
        self.structures
            .learn(self.graph, &stated.default_encoding_id);
        let fields = stated.fields.iter().flatten().map(|field| {
            let lengths = field.array_dimensions.as_deref().unwrap_or_default();
            let rank = Some(field.value_rank).filter(|it| *it > 0).unwrap_or(-1);
            self.layout(&field.data_type, rank, lengths, depth + 1)
        });
        Some(Structure {
            fields: fields.collect(),
            definition: self.structures.learn(self.graph, data_type)?,
            structures: Arc::clone(&self.structures),
        })
    }
}
