//! A mounted node: its attributes, its value and its source.

use std::sync::Arc;

use opcua::types::{
    Argument, NodeClass, NodeId, QualifiedName, ReferenceTypeId, StatusCode, Variant,
};

use super::node::{Callers, Class, Details, Shape, value_rank};
use super::nodes::Entry;
use super::view::{Batch, Reference};
use super::{Interest, MountId, Remote, Sample, Source, Sweep};

static HAS_TYPE_DEFINITION: NodeId = standard(ReferenceTypeId::HasTypeDefinition);
static HAS_MODELLING_RULE: NodeId = standard(ReferenceTypeId::HasModellingRule);

const fn standard(id: ReferenceTypeId) -> NodeId {
    NodeId {
        namespace: 0,
        identifier: opcua::types::Identifier::Numeric(id as u32),
    }
}

/// A mounted node.
#[derive(Debug, Clone, Copy)]
pub struct NodeRef<'a> {
    pub(super) batch: &'a Arc<Batch>,
    pub(super) place: usize,
}

impl<'a> NodeRef<'a> {
    pub(super) fn at(batch: &'a Arc<Batch>, place: u32) -> Self {
        let place = place as usize;
        Self { batch, place }
    }

    /// Its id.
    pub fn id(self) -> &'a NodeId {
        &self.entry().id
    }

    /// Its class.
    pub fn class(self) -> NodeClass {
        self.shape().class.into()
    }

    /// Its browse name.
    pub fn browse_name(self) -> QualifiedName {
        QualifiedName::new(self.entry().name_namespace, self.entry().name())
    }

    /// Whether this is its browse name.
    pub fn is_named(self, name: &QualifiedName) -> bool {
        self.entry().name() == name.name.as_ref()
            && self.entry().name_namespace == name.namespace_index
    }

    /// The text that clients show for it.
    pub fn display_name(self) -> &'a str {
        let own = self.details().and_then(|d| d.display_name.as_deref());
        own.unwrap_or(self.entry().name())
    }

    /// Its description.
    pub fn description(self) -> Option<&'a str> {
        self.details()?.description.as_deref()
    }

    /// The node that it hangs under.
    pub fn parent(self) -> Option<&'a NodeId> {
        present(self.batch.nodes.parents.get(self.entry().parent))
    }

    /// The supertype of a type.
    pub fn supertype(self) -> Option<&'a NodeId> {
        let is_type = self.shape().parent_reference == ReferenceTypeId::HasSubtype;
        self.parent().filter(|_| is_type)
    }

    /// The type of an object or a variable.
    pub fn type_definition(self) -> Option<&'a NodeId> {
        present(&self.shape().type_definition)
    }

    /// The rule of an instance declaration.
    pub(crate) fn modelling_rule(self) -> Option<&'a NodeId> {
        present(&self.shape().modelling_rule)
    }

    /// Whether a type is abstract.
    pub fn is_abstract(self) -> bool {
        self.shape().is_abstract
    }

    /// Whether clients can subscribe to an object's events.
    pub(crate) fn is_notifier(self) -> bool {
        self.shape().is_notifier
    }

    /// Whether the server that it comes from has its history.
    pub(crate) fn has_remote_history(self) -> bool {
        self.shape().has_history
    }

    /// Who may call a method, or write a variable that takes writes.
    pub(crate) fn callers(self) -> Callers {
        self.shape().callers
    }

    /// Whether it is a property of another node.
    pub(crate) fn is_property(self) -> bool {
        self.shape().parent_reference == ReferenceTypeId::HasProperty
    }

    /// Whether a reference type means the same from either end.
    pub fn is_symmetric(self) -> bool {
        self.shape().is_symmetric
    }

    /// What a reference type is called from its target.
    pub fn inverse_name(self) -> Option<&'a str> {
        self.details()?.inverse_name.as_deref()
    }

    /// The DataTypeDefinition of a data type.
    pub fn definition(self) -> Option<&'a Variant> {
        self.details()?.definition.as_ref()
    }

    /// The data type of a variable or a variable type; null for other nodes.
    pub fn data_type(self) -> &'a NodeId {
        &self.shape().data_type
    }

    /// The number of a variable's dimensions, -1 for a scalar, or -2 for any.
    pub fn value_rank(self) -> i32 {
        let rank = self.shape().rank;
        rank.unwrap_or_else(|| value_rank(self.dimensions()))
    }

    /// The lengths of an array, with 0 for one that varies.
    pub fn dimensions(self) -> &'a [u32] {
        &self.shape().dimensions
    }

    /// Whether a variable's value can be read.
    pub(crate) fn is_readable(self) -> bool {
        self.shape().readable
    }

    /// Whether a variable takes writes.
    pub fn is_writable(self) -> bool {
        self.shape().writable
    }

    /// The input arguments of a method.
    pub fn inputs(self) -> &'a [Argument] {
        self.details().map_or(&[], |details| &details.inputs)
    }

    /// The source's number for a variable or a method. A constant has none.
    pub fn point(self) -> Option<u32> {
        self.entry().point
    }

    /// The mount that it belongs to.
    pub fn mount(self) -> MountId {
        self.batch.id
    }

    /// The source of its value.
    pub fn source(self) -> &'a Arc<dyn Source> {
        &self.batch.source
    }

    /// The server that it comes from, if that is another, and its point there.
    pub fn remote(self) -> Option<(&'a dyn Remote, u32)> {
        self.source().remote().zip(self.point())
    }

    /// Asks for a variable's changes. A constant has none.
    pub fn interest(self) -> Option<Interest> {
        let point = self
            .point()
            .filter(|_| self.class() == NodeClass::Variable)?;
        let place = u32::try_from(self.place).ok()?;
        Some(Interest::new(self.batch, place, point))
    }

    /// The value of a variable. A Bad status never comes with one.
    pub fn sample(self) -> Sample {
        self.sample_in(&mut Sweep::new())
    }

    /// The next node of its batch, if that has this id. Clients mostly ask for nodes in the order in
    /// which they have browsed them, and this spares the cache misses of a search.
    pub(crate) fn followed_by(self, id: &NodeId) -> Option<Self> {
        let place = self.place + 1;
        (self.batch.nodes.entries.get(place)?.id == *id).then_some(Self { place, ..self })
    }

    /// As [`sample`](Self::sample), for one of many.
    pub(crate) fn sample_in(self, sweep: &mut Sweep) -> Sample {
        if self.shape().class != Class::Variable {
            return Sample::bad(StatusCode::BadAttributeIdInvalid);
        }
        if let Some(status) = self.shape().absence {
            return Sample::bad(status);
        }
        let Some(point) = self.entry().point else {
            let constant = self.details().map(|details| details.constant.clone());
            return Sample::good(constant.unwrap_or_default(), self.batch.mounted_at);
        };
        let mut sample = self.batch.source.read_in(point, sweep);
        if sample.status.is_bad() {
            sample.value = Variant::Empty;
        } else if let Variant::Array(array) = &mut sample.value
            && array.dimensions.is_none()
            && self.dimensions().len() > 1
        {
            array.dimensions = Some(self.dimensions().to_vec());
            if !array.is_valid() {
                return Sample::bad(StatusCode::BadInternalError);
            }
        }
        sample
    }

    pub(super) fn own_references(self) -> [Reference<'a>; 3] {
        let shape = self.shape();
        let parent = self.batch.nodes.parents.get(self.entry().parent);
        [
            (&HAS_TYPE_DEFINITION, true, &shape.type_definition),
            (&HAS_MODELLING_RULE, true, &shape.modelling_rule),
            (&shape.parent_reference, false, parent),
        ]
        .map(|(kind, is_forward, target)| Reference {
            kind,
            is_forward,
            target,
        })
    }

    fn entry(self) -> &'a Entry {
        &self.batch.nodes.entries[self.place]
    }

    fn shape(self) -> &'a Shape {
        self.batch.nodes.shapes.get(self.entry().shape)
    }

    fn details(self) -> Option<&'a Details> {
        self.entry().details.as_deref()
    }
}

fn present(id: &NodeId) -> Option<&NodeId> {
    (!id.is_null()).then_some(id)
}
