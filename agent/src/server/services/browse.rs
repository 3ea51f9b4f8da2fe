//! Browse, BrowseNext and TranslateBrowsePathsToNodeIds.

use opcua::types::{
    BrowseDescription, BrowseDescriptionResultMask as Mask, BrowseDirection, BrowseNextRequest,
    BrowseNextResponse, BrowsePath, BrowsePathResult, BrowsePathTarget, BrowseRequest,
    BrowseResponse, BrowseResult, NodeClass, NodeId, ReferenceDescription, RelativePathElement,
    ResponseHeader, StatusCode, TranslateBrowsePathsToNodeIdsRequest,
    TranslateBrowsePathsToNodeIdsResponse,
};
use tokio::task::coop::consume_budget;
use uagraft_ua::server::Response;

use super::{Answer, Visit, operations};
use crate::security::Role;
use crate::server::graph::{Graph, Served};
use crate::server::limits::{
    PATH_LENGTH, PATH_MATCHES, REFERENCES_PER_ANSWER, REFERENCES_PER_NODE,
};
use crate::source::Reference;

/// What is still to be browsed of one node.
pub(in crate::server) struct Rest {
    question: BrowseDescription,
    page_size: usize,
    bookmark: Option<Bookmark>,
}

/// The first reference that has not been given yet.
///
/// It holds no nodes, so a client that never comes back keeps no source alive.
struct Bookmark {
    position: usize,
    kind: NodeId,
    is_forward: bool,
    target: NodeId,
}

impl Visit<'_> {
    pub(super) async fn browse(&self, request: BrowseRequest) -> Answer {
        if !request.view.view_id.is_null() {
            return Err(StatusCode::BadViewIdUnknown);
        }
        let page_size = match request.requested_max_references_per_node {
            0 => REFERENCES_PER_NODE,
            most => REFERENCES_PER_NODE.min(most as usize),
        };
        let whole = |question| {
            Ok(Rest {
                question,
                page_size,
                bookmark: None,
            })
        };
        let nodes = operations(request.nodes_to_browse)?.into_iter().map(whole);
        Response::of(&BrowseResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results: Some(self.pages(nodes.collect()).await),
            diagnostic_infos: None,
        })
    }

    pub(super) async fn browse_next(&self, request: BrowseNextRequest) -> Answer {
        let points = operations(request.continuation_points)?;
        let nodes = Vec::from_iter(points.iter().map(|it| self.session.browsing.take(it)));
        let released = |node: Result<Rest, _>| BrowseResult {
            status_code: super::status(node.map(drop)),
            ..BrowseResult::default()
        };
        Response::of(&BrowseNextResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results: Some(match request.release_continuation_points {
                true => nodes.into_iter().map(released).collect(),
                false => self.pages(nodes).await,
            }),
            diagnostic_infos: None,
        })
    }

    pub(super) async fn translate(&self, request: TranslateBrowsePathsToNodeIdsRequest) -> Answer {
        let (admitted, mut results) = (self.admit(Role::Read), Vec::new());
        let mut room = REFERENCES_PER_ANSWER;
        for path in operations(request.browse_paths)? {
            let targets = admitted.and_then(|_| translate(&self.graph, &path));
            let found = targets.as_ref().map_or(0, Vec::len);
            room = (room.checked_sub(found)).ok_or(StatusCode::BadResponseTooLarge)?;
            results.push(BrowsePathResult {
                status_code: targets.as_ref().err().copied().unwrap_or(StatusCode::Good),
                targets: targets.ok(),
            });
            consume_budget().await;
        }
        Response::of(&TranslateBrowsePathsToNodeIdsResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results: Some(results),
            diagnostic_infos: None,
        })
    }

    /// The next page of each node.
    async fn pages(&self, nodes: Vec<Result<Rest, StatusCode>>) -> Vec<BrowseResult> {
        let (admitted, mut results) = (self.admit(Role::Read), Vec::new());
        let mut room = REFERENCES_PER_ANSWER;
        for node in nodes {
            let page = admitted.and(node).and_then(|rest| {
                let (references, rest) = browse(&self.graph, rest, room)?;
                room -= references.len();
                Ok(BrowseResult {
                    status_code: StatusCode::Good,
                    continuation_point: self.session.browsing.keep(rest)?,
                    references: Some(references),
                })
            });
            results.push(page.unwrap_or_else(|status_code| BrowseResult {
                status_code,
                ..BrowseResult::default()
            }));
            consume_budget().await;
        }
        results
    }
}

/// At most `room` references, and what is left then.
fn browse(
    graph: &Graph,
    rest: Rest,
    room: usize,
) -> Result<(Vec<ReferenceDescription>, Option<Rest>), StatusCode> {
    let question = &rest.question;
    let id = &question.node_id;
    graph.node(id).ok_or(StatusCode::BadNodeIdUnknown)?;
    let direction = match question.browse_direction {
        BrowseDirection::Forward => Some(true),
        BrowseDirection::Inverse => Some(false),
        BrowseDirection::Both => None,
        BrowseDirection::Invalid => return Err(StatusCode::BadBrowseDirectionInvalid),
    };
    let mut kinds = Kinds::new(
        graph,
        &question.reference_type_id,
        question.include_subtypes,
    )
    .ok_or(StatusCode::BadReferenceTypeIdInvalid)?;
    let start = rest
        .bookmark
        .as_ref()
        .map_or(Ok(0), |it| it.find(graph, id))?;
    let classes = question.node_class_mask;
    let is_wanted = |node: &Served<'_>| classes == 0 || classes & node.class() as u32 != 0;

    let (mut found, mut bookmark) = (Vec::new(), None);
    for (position, reference) in graph.references(id).enumerate().skip(start) {
        if direction.is_some_and(|it| it != reference.is_forward) || !kinds.contain(reference.kind)
        {
            continue;
        }
        let Some(target) = graph.node(reference.target).filter(is_wanted) else {
            continue;
        };
        if found.len() == room.min(rest.page_size) {
            bookmark = Some(Bookmark::at(position, reference));
            break;
        }
        let mask = Mask::from_bits_truncate(question.result_mask);
        found.push(describe(reference, target, mask));
    }
    Ok((
        found,
        bookmark.is_some().then_some(Rest { bookmark, ..rest }),
    ))
}

/// Follows a whole path, and gives the nodes at its end.
fn translate(graph: &Graph, path: &BrowsePath) -> Result<Vec<BrowsePathTarget>, StatusCode> {
    let steps = path.relative_path.elements.as_deref().unwrap_or_default();
    if steps.is_empty() {
        return Err(StatusCode::BadNothingToDo);
    }
    if steps.iter().any(|it| it.target_name.name.is_empty()) {
        return Err(StatusCode::BadBrowseNameInvalid);
    }
    let start = &path.starting_node;
    graph.node(start).ok_or(StatusCode::BadNodeIdUnknown)?;
    if steps.len() > PATH_LENGTH {
        return Err(StatusCode::BadQueryTooComplex);
    }
    let mut reached = vec![start];
    for step in steps {
        reached = follow(graph, &reached, step)?;
    }
    let target = |end: &NodeId| BrowsePathTarget {
        target_id: end.into(),
        remaining_path_index: u32::MAX,
    };
    match reached.is_empty() {
        true => Err(StatusCode::BadNoMatch),
        false => Ok(reached.into_iter().map(target).collect()),
    }
}

fn follow<'a>(
    graph: &'a Graph,
    from: &[&'a NodeId],
    step: &'a RelativePathElement,
) -> Result<Vec<&'a NodeId>, StatusCode> {
    let mut kinds = Kinds::new(graph, &step.reference_type_id, step.include_subtypes)
        .ok_or(StatusCode::BadNoMatch)?;
    let is_named = |id| {
        graph
            .node(id)
            .is_some_and(|n| n.is_named(&step.target_name))
    };
    let mut reached = Vec::new();
    for reference in from.iter().flat_map(|id| graph.references(id)) {
        let is_match = reference.is_forward != step.is_inverse
            && kinds.contain(reference.kind)
            && is_named(reference.target);
        if is_match && !reached.contains(&reference.target) {
            if reached.len() == PATH_MATCHES {
                return Err(StatusCode::BadTooManyMatches);
            }
            reached.push(reference.target);
        }
    }
    Ok(reached)
}

fn describe(reference: Reference<'_>, target: Served<'_>, mask: Mask) -> ReferenceDescription {
    let mut description = ReferenceDescription {
        node_id: reference.target.into(),
        is_forward: reference.is_forward,
        node_class: NodeClass::Unspecified,
        ..ReferenceDescription::default()
    };
    if mask.contains(Mask::RESULT_MASK_REFERENCE_TYPE) {
        description.reference_type_id = reference.kind.clone();
    }
    if mask.contains(Mask::RESULT_MASK_NODE_CLASS) {
        description.node_class = target.class();
    }
    if mask.contains(Mask::RESULT_MASK_BROWSE_NAME) {
        description.browse_name = target.browse_name();
    }
    if mask.contains(Mask::RESULT_MASK_DISPLAY_NAME) {
        description.display_name = target.display_name();
    }
    if mask.contains(Mask::RESULT_MASK_TYPE_DEFINITION)
        && let Some(type_definition) = target.type_definition()
    {
        description.type_definition = type_definition.into();
    }
    description
}

impl Bookmark {
    fn at(position: usize, reference: Reference<'_>) -> Self {
        Self {
            position,
            kind: reference.kind.clone(),
            is_forward: reference.is_forward,
            target: reference.target.clone(),
        }
    }

    /// Where it is now. Nodes before it may have come or gone.
    fn find(&self, graph: &Graph, id: &NodeId) -> Result<usize, StatusCode> {
        let marked = Reference {
            kind: &self.kind,
            is_forward: self.is_forward,
            target: &self.target,
        };
        if graph.references(id).nth(self.position) == Some(marked) {
            return Ok(self.position);
        }
        let moved = graph.references(id).position(|found| found == marked);
        moved.ok_or(StatusCode::BadContinuationPointInvalid)
    }
}

/// The reference types that a request asks for.
struct Kinds<'a> {
    graph: &'a Graph,
    wanted: &'a NodeId,
    with_subtypes: bool,
    /// A node has many references, but of few types.
    decided: Vec<(&'a NodeId, bool)>,
}

impl<'a> Kinds<'a> {
    /// None if `wanted` is neither a reference type nor null, which means all.
    fn new(graph: &'a Graph, wanted: &'a NodeId, with_subtypes: bool) -> Option<Self> {
        let class = graph.node(wanted).map(Served::class);
        (wanted.is_null() || class == Some(NodeClass::ReferenceType)).then_some(Self {
            graph,
            wanted,
            with_subtypes,
            decided: Vec::new(),
        })
    }

    fn contain(&mut self, kind: &'a NodeId) -> bool {
        if self.wanted.is_null() || kind == self.wanted {
            return true;
        }
        if let Some(&(_, answer)) = self.decided.iter().find(|(known, _)| *known == kind) {
            return answer;
        }
        let answer = self.with_subtypes && self.graph.is_a(kind, self.wanted);
        self.decided.push((kind, answer));
        answer
    }
}
