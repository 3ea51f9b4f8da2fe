//! Following references.

use opcua::client::services::{Browse, BrowseNext};
use opcua::types::{
    BrowseDescription, BrowseDirection, BrowseResultMask, NodeId, ReferenceDescription,
    ReferenceTypeId, StatusCode,
};

use super::session::only;
use super::{Error, Session};

/// References of one node. A server that offers more is taken to be going round in circles.
const MAX_REFERENCES: usize = 1_000_000;
const MAX_PAGES: usize = 100_000;
/// Keeps an answer well inside the message size.
const PAGE: u32 = 5_000;

impl Session {
    /// All of a node's references of one type and its subtypes, however many requests it takes.
    pub async fn references(
        &self,
        node: &NodeId,
        reference_type: ReferenceTypeId,
        direction: BrowseDirection,
    ) -> Result<Vec<ReferenceDescription>, Error> {
        let request = Browse::new(self.stack())
            .max_references_per_node(PAGE)
            .nodes_to_browse(vec![BrowseDescription {
                node_id: node.clone(),
                browse_direction: direction,
                reference_type_id: reference_type.into(),
                include_subtypes: true,
                node_class_mask: 0,
                result_mask: BrowseResultMask::All as u32,
            }]);
        let mut page = only(self.send(request).await?.results)?;
        let mut references = Vec::new();
        for _ in 0..MAX_PAGES {
            if page.status_code.is_bad() {
                return Err(Error::Status(page.status_code));
            }
            references.extend(page.references.into_iter().flatten());
            if page.continuation_point.is_null_or_empty() {
                return Ok(references);
            }
            if references.len() > MAX_REFERENCES {
                break;
            }
            let next = BrowseNext::new(self.stack()).continuation_point(page.continuation_point);
            page = only(self.send(next).await?.results)?;
        }
        Err(Error::Status(StatusCode::BadResponseTooLarge))
    }
}
