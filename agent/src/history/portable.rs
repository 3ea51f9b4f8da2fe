//! A value in bytes that mean the same on every server.
//!
//! They are in OPC UA's binary encoding: the URIs of the value's NodeIds, those of its browse
//! names, and then the Variant, whose namespace indexes count into those lists from 1.

use std::cell::RefCell;
use std::sync::LazyLock;

use opcua::types::{
    BinaryDecodable, BinaryEncodable, ContextOwned, NamespaceMap, NodeId, StatusCode, UAString,
    Variant,
};
use uagraft_ua::client::{Numbering, Renumbering};
use uagraft_ua::{decode_variant, limits};

use crate::models::uris;
use crate::server::graph::Graph;
use crate::source::View;

static CODEC: LazyLock<ContextOwned> =
    LazyLock::new(|| ContextOwned::new_default(NamespaceMap::new(), limits::for_decoding()));

type Uris = Option<Vec<UAString>>;

pub(super) fn encode(mut value: Variant, graph: &Graph) -> Result<Vec<u8>, StatusCode> {
    let lists = Listing {
        view: graph.view(),
        ids: RefCell::default(),
        names: RefCell::default(),
    };
    Renumbering::outward(graph, &lists).apply(&mut value)?;
    let (mut bytes, codec) = (Vec::new(), CODEC.context());
    for list in [lists.ids, lists.names] {
        Some(list.into_inner()).encode(&mut bytes, &codec)?;
    }
    value.encode(&mut bytes, &codec)?;
    Ok(bytes)
}

/// A NodeId whose namespace is not known here becomes null if `is_lenient`, and else is an error.
pub(super) fn decode(
    mut bytes: &[u8],
    graph: &Graph,
    is_lenient: bool,
) -> Result<Variant, StatusCode> {
    let codec = CODEC.context();
    let mut indexes = || -> Result<Vec<_>, StatusCode> {
        let uris = Uris::decode(&mut bytes, &codec)?.unwrap_or_default();
        let index = |uri: &UAString| graph.view().namespace_index(uri.as_ref());
        Ok(std::iter::once(Some(0))
            .chain(uris.iter().map(index))
            .collect())
    };
    let indexes = Indexes {
        ids: indexes()?,
        names: indexes()?,
        is_lenient,
    };
    let mut value = decode_variant(&mut bytes, &codec).ok_or(StatusCode::BadDecodingError)?;
    let renumbered = Renumbering::inward(graph, &indexes).apply(&mut value);
    renumbered.map_err(|_| StatusCode::BadDecodingError)?;
    Ok(value)
}

/// Makes the NodeIds in an upstream's bytes ours.
pub(super) fn adopt(upstream: &str, bytes: &mut Vec<u8>) {
    let (mut rest, codec) = (bytes.as_slice(), CODEC.context());
    let Ok(Some(theirs)) = Uris::decode(&mut rest, &codec) else {
        return;
    };
    let ours = |uri: UAString| match uris::is_published(uri.as_ref()) {
        true => uri,
        false => uris::mirrored(upstream, uri.as_ref()).into(),
    };
    let ours: Uris = Some(theirs.into_iter().map(ours).collect());
    *bytes = [&ours.encode_to_vec(&codec), rest].concat();
}

struct Listing<'a> {
    view: &'a View,
    ids: RefCell<Vec<UAString>>,
    names: RefCell<Vec<UAString>>,
}

impl Listing<'_> {
    fn place(&self, list: &RefCell<Vec<UAString>>, index: u16) -> Option<u16> {
        if index == 0 {
            return Some(0);
        }
        let (uri, mut list) = (self.view.namespace_uri(index)?, list.borrow_mut());
        let known = list.iter().position(|known| known.as_ref() == uri);
        let place = known.unwrap_or(list.len());
        if known.is_none() {
            list.push(uri.into());
        }
        u16::try_from(place + 1).ok()
    }
}

impl Numbering for Listing<'_> {
    fn node(&self, id: &NodeId) -> Option<NodeId> {
        Some(NodeId::new(
            self.place(&self.ids, id.namespace)?,
            id.identifier.clone(),
        ))
    }

    fn name(&self, namespace: u16) -> Option<u16> {
        self.place(&self.names, namespace)
    }
}

struct Indexes {
    ids: Vec<Option<u16>>,
    names: Vec<Option<u16>>,
    is_lenient: bool,
}

impl Numbering for Indexes {
    fn node(&self, id: &NodeId) -> Option<NodeId> {
        let index = *self.ids.get(usize::from(id.namespace))?;
        let known = index.map(|index| NodeId::new(index, id.identifier.clone()));
        known.or(self.is_lenient.then(NodeId::null))
    }

    fn name(&self, namespace: u16) -> Option<u16> {
        let index = *self.names.get(usize::from(namespace))?;
        index.or(self.is_lenient.then_some(u16::MAX))
    }
}
