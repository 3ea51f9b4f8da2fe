//! Takes an EventFilter out of the stack's hands.
//!
//! The stack finds no two NodeIds or strings equal, so the usual where clause, a list of event
//! types, lets nothing through. It drops a select clause that it does not understand, which shifts
//! the later fields. And it shows a node manager no filter. So as a request is decoded, its filter
//! is exchanged for a stand-in, whose clauses ask each event for fields with made-up names. Those
//! names are the real clauses, encoded.

use std::io::Read;
use std::sync::{Arc, LazyLock};

use opcua::types::{
    AttributeId, BinaryDecodable, BinaryEncodable, ByteString, ContentFilter, ContentFilterElement,
    Context, ContextOwned, DecodingOptions, DynEncodable, EncodingResult, EventFilter,
    ExtensionObject, FilterOperator, NamespaceMap, NodeId, NumericRange, ObjectId, ObjectTypeId,
    Operand, QualifiedName, SimpleAttributeOperand, TypeLoader, TypeLoaderCollection,
    TypeLoaderPriority,
};
use opcua_server::ServerInfo;

use super::condition::{Flaw, check};
use crate::server::limits::EVENT_FILTER_SIZE;

/// The namespace of a made-up name says which clause it holds.
const SELECT: u16 = 0;
const WHERE: u16 = 1;

static CODEC: LazyLock<ContextOwned> = LazyLock::new(|| {
    let options = DecodingOptions {
        max_array_length: EVENT_FILTER_SIZE,
        max_string_length: EVENT_FILTER_SIZE,
        max_byte_string_length: EVENT_FILTER_SIZE,
        ..DecodingOptions::default()
    };
    ContextOwned::new_default(NamespaceMap::new(), options)
});

/// What a client has really asked.
pub(super) enum Clause {
    Select(SimpleAttributeOperand),
    Where(ContentFilter),
}

impl Clause {
    /// The clause in a made-up name.
    pub(super) fn open(name: &QualifiedName) -> Option<Self> {
        let bytes = ByteString::from_base64(name.name.as_ref())?;
        let (stream, codec) = (&mut bytes.as_ref(), &CODEC.context());
        match name.namespace_index {
            WHERE => ContentFilter::decode(stream, codec).ok().map(Self::Where),
            _ => BinaryDecodable::decode(stream, codec)
                .ok()
                .map(Self::Select),
        }
    }
}

/// Has every later connection decode filters in this way.
pub(in crate::server) fn install_filter_loader(info: &ServerInfo) {
    // Added to the others, it would come after the stack's own and never be asked.
    let mut loaders = info.type_loaders.write();
    let mut ours_first = TypeLoaderCollection::new_empty();
    ours_first.add(Arc::new(FilterLoader));
    for loader in loaders.iter() {
        ours_first.add(Arc::clone(loader));
    }
    *loaders = ours_first;
}

struct FilterLoader;

impl TypeLoader for FilterLoader {
    fn load_from_binary(
        &self,
        encoding: &NodeId,
        stream: &mut dyn Read,
        context: &Context<'_>,
        _length: Option<usize>,
    ) -> Option<EncodingResult<Box<dyn DynEncodable>>> {
        (*encoding == ObjectId::EventFilter_Encoding_DefaultBinary).then(|| {
            let filter = EventFilter::decode(stream, context)?;
            Ok(Box::new(stand_in(&filter)) as Box<dyn DynEncodable>)
        })
    }

    fn priority(&self) -> TypeLoaderPriority {
        TypeLoaderPriority::Core
    }
}

/// It has as many clauses and elements as `filter`, so that the stack's results fit that too.
fn stand_in(filter: &EventFilter) -> EventFilter {
    let selected = filter.select_clauses.as_deref().unwrap_or_default();
    if selected.is_empty() || filter.byte_len(&CODEC.context()) > EVENT_FILTER_SIZE {
        let elements = Some(vec![refused(Flaw::Operand)]);
        return EventFilter {
            select_clauses: None,
            where_clause: ContentFilter { elements },
        };
    }
    let real = filter.where_clause.elements.as_deref().unwrap_or_default();
    let element = |at| match check(real, at) {
        Err(flaw) => refused(flaw),
        Ok(()) if at > 0 => (FilterOperator::IsNull, vec![Operand::literal(true)]).into(),
        Ok(()) => asking(&filter.where_clause),
    };
    EventFilter {
        select_clauses: Some(selected.iter().map(|it| sealed(SELECT, it)).collect()),
        where_clause: ContentFilter {
            elements: Some((0..real.len()).map(element).collect()),
        },
    }
}

fn asking(clause: &ContentFilter) -> ContentFilterElement {
    let operands = vec![sealed(WHERE, clause).into(), Operand::literal(true)];
    (FilterOperator::Equals, operands).into()
}

/// An element that the stack refuses for this reason.
fn refused(flaw: Flaw) -> ContentFilterElement {
    let (filter_operator, operands) = match flaw {
        Flaw::Operator => (FilterOperator::InView, 1),
        Flaw::Count => (FilterOperator::IsNull, 0),
        Flaw::Operand => (FilterOperator::IsNull, 1),
    };
    ContentFilterElement {
        filter_operator,
        filter_operands: Some(vec![ExtensionObject::null(); operands]),
    }
}

/// The stack takes any name for a field of BaseEventType.
fn sealed(namespace: u16, clause: &impl BinaryEncodable) -> SimpleAttributeOperand {
    let name = ByteString::from(clause.encode_to_vec(&CODEC.context())).as_base64();
    SimpleAttributeOperand {
        type_definition_id: ObjectTypeId::BaseEventType.into(),
        browse_path: Some(vec![QualifiedName::new(namespace, name)]),
        attribute_id: AttributeId::Value as u32,
        index_range: NumericRange::None,
    }
}
