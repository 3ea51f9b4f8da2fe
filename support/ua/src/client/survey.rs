//! The references of many nodes, in as few requests as the server allows.

use opcua::client::services::{Browse, BrowseNext};
use opcua::types::{BrowseDescription, BrowseResult, ByteString, ReferenceDescription, StatusCode};

use super::session::one_each;
use super::{Error, Session};

/// A server that still has more after so many requests is taken to be going round in circles.
const MOST_PAGES: usize = 10_000;

/// A node's references, or why the server gave none.
pub type References = Result<Vec<ReferenceDescription>, StatusCode>;

impl Session {
    /// Browses all of `nodes` to the end, with one result for each. It fails with
    /// BadResponseTooLarge if they have more than `most` references in all.
    pub async fn browse_all(
        &self,
        nodes: &[BrowseDescription],
        most: usize,
    ) -> Result<Vec<References>, Error> {
        let mut results: Vec<References> = Vec::with_capacity(nodes.len());
        let (mut size, mut room) = (self.limits().browses, most);
        while let Some(batch) = nodes[results.len()..].chunks(size).next() {
            match self.browse_batch(batch, room).await {
                Ok(Some(found)) => {
                    room -= count(&found);
                    results.extend(found);
                }
                Ok(None) => return Err(Error::Status(StatusCode::BadResponseTooLarge)),
                Err(Error::Status(status)) if is_too_much(status) && batch.len() > 1 => {
                    size = batch.len() / 2;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(results)
    }

    /// `None` if there are more than `most` references.
    async fn browse_batch(
        &self,
        nodes: &[BrowseDescription],
        most: usize,
    ) -> Result<Option<Vec<References>>, Error> {
        let request = Browse::new(self.stack()).nodes_to_browse(nodes.to_vec());
        let mut pages = self.send(request.timeout(self.timeout())).await?.results;
        let mut results: Vec<References> = vec![Ok(Vec::new()); nodes.len()];
        let mut unfinished: Vec<usize> = (0..nodes.len()).collect();
        for page_number in 1.. {
            let asked = one_each(unfinished.len(), pages)?.into_iter();
            let asked = unfinished.into_iter().zip(asked);
            let points: Vec<ByteString>;
            (unfinished, points) = asked
                .filter_map(|(at, page)| Some((at, append(&mut results[at], page)?)))
                .unzip();

            let starved = Err(StatusCode::BadNoContinuationPoints);
            if results.contains(&starved) {
                self.release_all(points).await;
                return Err(Error::Status(StatusCode::BadNoContinuationPoints));
            }
            if count(&results) > most || page_number == MOST_PAGES {
                self.release_all(points).await;
                return Ok(None);
            }
            if points.is_empty() {
                break;
            }
            let request = BrowseNext::new(self.stack()).continuation_points(points);
            pages = self.send(request.timeout(self.timeout())).await?.results;
        }
        Ok(Some(results))
    }

    async fn release_all(&self, points: Vec<ByteString>) {
        if !points.is_empty() {
            let request = BrowseNext::new(self.stack()).continuation_points(points);
            // If it fails, the points go with the session.
            let _ = self.send(request.release_continuation_points(true)).await;
        }
    }
}

/// Gives the continuation point, if there is more.
fn append(result: &mut References, page: BrowseResult) -> Option<ByteString> {
    if page.status_code.is_bad() {
        *result = Err(page.status_code);
    }
    let references = result.as_mut().ok()?;
    references.extend(page.references.into_iter().flatten());
    Some(page.continuation_point).filter(|point| !point.is_null_or_empty())
}

fn count(results: &[References]) -> usize {
    results.iter().flatten().map(Vec::len).sum()
}

/// Whether fewer nodes at a time may succeed.
fn is_too_much(status: StatusCode) -> bool {
    matches!(
        status,
        StatusCode::BadTooManyOperations
            | StatusCode::BadResponseTooLarge
            | StatusCode::BadNoContinuationPoints
    )
}
