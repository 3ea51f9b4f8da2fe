//! Finding a server's model, level by level. One round trip browses a whole level, and reads the
//! attributes of the level before it.

use std::mem::take;

use futures::future::try_join;
use hashbrown::HashMap;
use opcua::types::{
    AttributeId, BrowseDescription, BrowseDirection, BrowseResultMask, NodeClass, NodeClassMask,
    NodeId, ObjectId, QualifiedName, ReadValueId, ReferenceDescription, ReferenceTypeId,
    StatusCode, Variant,
};
use uagraft_standard_nodes::Node as StandardNode;
use uagraft_ua::client::{Error, Listing, Session};

use super::{End, Entry, Kind, Link, Model, ROOT, distinct_uris};
use crate::fleet::SITE;
use crate::history::FETCH;
use crate::models::uris;

const DEEPEST: usize = 100;
/// References for each node that may be mirrored.
const LINKS_PER_NODE: usize = 4;
/// Bytes of attributes for each such node, and beyond that in all.
const BYTES_PER_NODE: usize = 200;
const SPARE_BYTES: usize = 32 << 20;
const SCALAR: i32 = -1;

type Wanted = Vec<(usize, AttributeId)>;

/// The model, up to `most` nodes: those nearest to the top.
pub(in crate::upstream) async fn survey(session: &Session, most: usize) -> Result<Model, Error> {
    let mut survey = Survey::new(session, most);
    let mut room = SPARE_BYTES.saturating_add(most.saturating_mul(BYTES_PER_NODE));
    let crawl = async {
        let mut depth = 0;
        while !(survey.frontier.is_empty() && survey.wanted.is_empty()) {
            let (frontier, wanted) = (take(&mut survey.frontier), take(&mut survey.wanted));
            let nodes: Vec<_> = frontier
                .iter()
                .map(|end| survey.description(*end))
                .collect();
            let attributes: Vec<_> = wanted.iter().map(|it| survey.attribute(*it)).collect();
            let browsing = session.browse_some(&nodes, survey.room_for_references(nodes.len()));
            let reading = session.read_plainly(&attributes, &mut room);
            let (listing, values) = try_join(browsing, reading).await?;
            for ((at, attribute), value) in wanted.into_iter().zip(values) {
                survey.take_attribute(at, attribute, value);
            }
            survey.take_listing(&frontier, listing)?;
            depth += 1;
            if depth >= DEEPEST && !take(&mut survey.frontier).is_empty() {
                survey.model.shortfall = format!("it is more than {DEEPEST} levels deep");
            }
        }
        Ok(())
    };
    let ((), (site, keeps_journal)) = try_join(crawl, introduce(session)).await?;
    let used = survey
        .model
        .entries
        .iter()
        .map(|it| it.id.namespace.max(it.name.namespace_index));
    let count = usize::from(used.max().unwrap_or(0)) + 1;
    Ok(Model {
        namespaces: distinct_uris(&session.namespaces(), count),
        site,
        keeps_journal,
        ..survey.model
    })
}

/// Reads the namespaces again, and what an agent says of itself.
async fn introduce(session: &Session) -> Result<(String, bool), Error> {
    session.refresh_namespaces().await?;
    let Some(fleet) = session.namespace_index(uris::FLEET) else {
        return Ok((String::new(), false));
    };
    let attributes = [
        ReadValueId::new_value(NodeId::new(fleet, SITE)),
        ReadValueId::new(NodeId::new(fleet, FETCH), AttributeId::Executable),
    ];
    let values = session
        .read_plainly(&attributes, &mut { SPARE_BYTES })
        .await?;
    let site = match &values[0] {
        Variant::String(site) => uagraft_ua::printable(site.as_ref()),
        _ => String::new(),
    };
    Ok((site, values[1] == Variant::Boolean(true)))
}

struct Survey<'a> {
    session: &'a Session,
    model: Model,
    most: usize,
    places: HashMap<NodeId, usize>,
    kinds: HashMap<NodeId, usize>,
    /// What is browsed next.
    frontier: Vec<End>,
    /// What is read next.
    wanted: Wanted,
}

impl<'a> Survey<'a> {
    /// We know the standard's types, so all are asked at once for subtypes that we do not.
    fn new(session: &'a Session, most: usize) -> Self {
        let objects = NodeId::from(ObjectId::ObjectsFolder);
        let root = Entry::new(objects.clone(), NodeClass::Object, QualifiedName::null());
        let types = StandardNode::all().iter().filter(|node| {
            !matches!(
                node.class(),
                NodeClass::Object | NodeClass::Variable | NodeClass::Method
            )
        });
        let types = types
            .filter_map(|node| node.id().as_u32())
            .map(End::Standard);
        // Servers from before release 1.04 describe their structures there.
        let dictionaries = End::Standard(ObjectId::OPCBinarySchema_TypeSystem as u32);
        Self {
            session,
            model: Model {
                server: uagraft_ua::printable(session.server().application_uri.as_ref()),
                namespaces: Vec::new(),
                site: String::new(),
                keeps_journal: false,
                shortfall: String::new(),
                entries: vec![root],
                kinds: Vec::new(),
                links: Vec::new(),
            },
            most,
            places: HashMap::from([(objects, ROOT)]),
            kinds: HashMap::new(),
            frontier: [dictionaries]
                .into_iter()
                .chain(types)
                .chain([End::Entry(ROOT)])
                .collect(),
            wanted: Vec::new(),
        }
    }

    fn description(&self, end: End) -> BrowseDescription {
        let instances = NodeClassMask::OBJECT | NodeClassMask::VARIABLE | NodeClassMask::METHOD;
        let (node_id, kind, classes) = match end {
            End::Standard(number) if number == ObjectId::OPCBinarySchema_TypeSystem as u32 => {
                (NodeId::new(0, number), ReferenceTypeId::HasComponent, 0)
            }
            End::Standard(number) => (NodeId::new(0, number), ReferenceTypeId::HasSubtype, 0),
            End::Entry(at) => {
                let entry = &self.model.entries[at];
                // Most nodes are variables, whose one reference to a type we have already.
                let is_variable = entry.class == NodeClass::Variable;
                let classes = if is_variable { instances.bits() } else { 0 };
                (entry.id.clone(), ReferenceTypeId::References, classes)
            }
        };
        BrowseDescription {
            node_id,
            browse_direction: BrowseDirection::Forward,
            reference_type_id: kind.into(),
            include_subtypes: true,
            node_class_mask: classes,
            result_mask: BrowseResultMask::All as u32,
        }
    }

    fn attribute(&self, (at, attribute): (usize, AttributeId)) -> ReadValueId {
        ReadValueId::new(self.model.entries[at].id.clone(), attribute)
    }

    /// Each node may also name its type, and the standard's types each other.
    fn room_for_references(&self, nodes: usize) -> usize {
        let free = self.most.saturating_sub(self.model.entries.len());
        2 * (free + nodes) + StandardNode::all().len()
    }

    fn take_listing(&mut self, frontier: &[End], listing: Listing) -> Result<(), Error> {
        if listing.has_circled {
            self.model.shortfall = "it repeats a continuation point".to_owned();
        }
        if listing.is_too_long {
            self.note_excess();
        }
        for (&from, references) in frontier.iter().zip(listing.references) {
            match references {
                Ok(references) => references
                    .into_iter()
                    .for_each(|it| self.take_reference(from, it)),
                // To take it for empty would remove every node.
                Err(status) if from == End::Entry(ROOT) => return Err(Error::Status(status)),
                Err(StatusCode::BadNodeIdUnknown | StatusCode::BadUserAccessDenied) => {}
                Err(_) if matches!(from, End::Standard(_)) || !self.model.shortfall.is_empty() => {}
                Err(status) => self.model.shortfall = format!("a node cannot be browsed: {status}"),
            }
        }
        Ok(())
    }

    fn take_reference(&mut self, from: End, mut reference: ReferenceDescription) {
        let kind = take(&mut reference.reference_type_id);
        let is_known = kind == ReferenceTypeId::HasTypeDefinition;
        let is_elsewhere = reference.node_id.server_index != 0;
        if is_known || is_elsewhere || !reference.is_forward {
            return;
        }
        if self.model.links.len() >= LINKS_PER_NODE * self.most {
            return self.note_excess();
        }
        let Some(to) = self.end_of(from, reference) else {
            return;
        };
        let is_ours = |end| matches!(end, End::Standard(_) | End::Entry(ROOT));
        if !(is_ours(from) && is_ours(to)) {
            let kind = *self.kinds.entry(kind).or_insert_with_key(|kind| {
                self.model.kinds.push(Kind(kind.clone()));
                self.model.kinds.len() - 1
            });
            self.model.links.push(Link { from, kind, to });
        }
    }

    /// The target of a reference, which is added if it is new.
    fn end_of(&mut self, from: End, reference: ReferenceDescription) -> Option<End> {
        let mut id = reference.node_id.node_id;
        if !reference.node_id.namespace_uri.is_empty() {
            let uri = reference.node_id.namespace_uri.as_ref();
            id.namespace = self.session.namespace_index(uri)?;
        }
        if let Some(&at) = self.places.get(&id) {
            return Some(End::Entry(at));
        }
        if StandardNode::find(&id).is_some_and(|ours| ours.is_named(&reference.browse_name)) {
            return id.as_u32().map(End::Standard);
        }
        if id.is_null()
            || matches!(
                reference.node_class,
                NodeClass::View | NodeClass::Unspecified
            )
        {
            return None;
        }
        let at = self.model.entries.len();
        if at > self.most {
            self.note_excess();
            return None;
        }
        let mut entry = Entry::new(id.clone(), reference.node_class, reference.browse_name);
        entry.type_definition = reference.type_definition.node_id;
        entry.is_of_type = match from {
            End::Entry(parent) => entry.is_type() || self.model.entries[parent].is_of_type,
            End::Standard(_) => true,
        };
        let shown = reference.display_name.text;
        if !shown.is_empty() && shown.as_ref() != entry.name() {
            entry.details_mut().display_name = Some(shown.as_ref().to_owned());
        }
        self.wanted
            .extend(entry.attributes().map(|attribute| (at, attribute)));
        self.frontier.push(End::Entry(at));
        self.places.insert(id, at);
        self.model.entries.push(entry);
        Some(End::Entry(at))
    }

    fn take_attribute(&mut self, at: usize, attribute: AttributeId, value: Variant) {
        use AttributeId as A;
        let entry = &mut self.model.entries[at];
        match (attribute, value) {
            (A::DataType, Variant::NodeId(id)) => entry.data_type = *id,
            (A::AccessLevel | A::EventNotifier, Variant::Byte(bits)) => entry.access = bits,
            (A::ValueRank, Variant::Int32(rank)) => {
                entry.rank = rank;
                self.wanted
                    .extend((rank > 0).then_some((at, A::ArrayDimensions)));
            }
            (A::ArrayDimensions, lengths @ Variant::Array(_)) => {
                entry.details_mut().dimensions = lengths.try_cast_to().unwrap_or_default();
            }
            (A::Description, Variant::LocalizedText(it)) if !it.text.is_empty() => {
                entry.details_mut().description = it.text.as_ref().to_owned();
            }
            (A::InverseName, Variant::LocalizedText(it)) => {
                entry.details_mut().inverse_name = it.text.as_ref().to_owned();
            }
            (A::IsAbstract, Variant::Boolean(true)) => entry.details_mut().is_abstract = true,
            (A::Symmetric, Variant::Boolean(true)) => entry.details_mut().is_symmetric = true,
            (A::Value | A::DataTypeDefinition, value) if !value.is_empty() => {
                entry.details_mut().value = value;
            }
            _ => {}
        }
    }

    fn note_excess(&mut self) {
        let most = self.most;
        self.model.shortfall = format!("it has more than {most} nodes; raise `max_nodes`");
    }
}

impl Entry {
    fn new(id: NodeId, class: NodeClass, name: QualifiedName) -> Self {
        Self {
            id,
            class,
            name,
            type_definition: NodeId::null(),
            data_type: NodeId::null(),
            rank: SCALAR,
            access: u8::from(class == NodeClass::Variable),
            is_of_type: false,
            details: None,
        }
    }

    /// Those that a Browse does not give.
    fn attributes(&self) -> impl Iterator<Item = AttributeId> + use<> {
        use AttributeId::{
            AccessLevel, DataType, DataTypeDefinition, Description, EventNotifier, InverseName,
            IsAbstract, Symmetric, Value, ValueRank,
        };
        let own: &[AttributeId] = match self.class {
            NodeClass::Variable if self.is_of_type || self.is_unit() => {
                &[DataType, ValueRank, AccessLevel, Value]
            }
            NodeClass::Variable => &[DataType, ValueRank, AccessLevel],
            NodeClass::Object => &[EventNotifier],
            NodeClass::ObjectType => &[IsAbstract],
            NodeClass::VariableType => &[IsAbstract, DataType, ValueRank],
            NodeClass::DataType => &[IsAbstract, DataTypeDefinition],
            NodeClass::ReferenceType => &[IsAbstract, Symmetric, InverseName],
            _ => &[],
        };
        own.iter().copied().chain([Description])
    }
}
