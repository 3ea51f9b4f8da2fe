//! An upstream's own history, page by page.

use std::sync::Arc;

use async_trait::async_trait;
use opcua::client::HistoryReadAction;
use opcua::types::{NodeId, ObjectId, StatusCode};
use uagraft_ua::client::{HistoryPage, HistoryReading, event_filter};

use super::{EventPlan, Index, Line, Mirror};
use crate::source::{Page, Pages};

struct Past {
    reading: HistoryReading,
    line: Line,
    plan: Arc<EventPlan>,
    node: NodeId,
}

/// Of events, all are asked for with all their fields. Our server then applies the client's filter.
pub(super) fn ask(
    mirror: &Mirror,
    point: u32,
    mut question: HistoryReadAction,
) -> Result<Box<dyn Pages>, StatusCode> {
    let (line, index) = (mirror.line()?, mirror.index());
    let node = index.id(point).ok_or(StatusCode::BadNodeIdUnknown)?;
    if let HistoryReadAction::ReadEventDetails(details) = &mut question {
        let paths = index.events.paths(&line);
        let filter = paths.and_then(|paths| event_filter(&line.session, None, &paths));
        details.filter = filter.ok_or(StatusCode::BadEventFilterInvalid)?;
    }
    let theirs = match point {
        Index::ROOT => ObjectId::Server.into(),
        _ => line.theirs(node)?,
    };
    Ok(Box::new(Past {
        reading: line.session.history(theirs, question),
        line,
        plan: Arc::clone(&index.events),
        node: node.clone(),
    }))
}

#[async_trait]
impl Pages for Past {
    async fn next(self: Box<Self>) -> Result<(Page, Option<Box<dyn Pages>>), StatusCode> {
        let Self {
            reading,
            line,
            plan,
            node,
        } = *self;
        let (page, rest) = reading.next().await.map_err(|error| error.status())?;
        let page = match page {
            HistoryPage::Values(values) => {
                Page::Values(values.into_iter().map(|it| line.sample(it)).collect())
            }
            HistoryPage::Events(events) => Page::Events(
                events
                    .into_iter()
                    .map(|it| plan.event(&line, &node, it))
                    .collect(),
            ),
        };
        let rest = rest.map(|reading| Self {
            reading,
            line,
            plan,
            node,
        });
        Ok((page, rest.map(|rest| Box::new(rest) as _)))
    }
}
