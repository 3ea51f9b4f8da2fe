//! The references and attributes of many nodes, in as few requests as the server allows.

use std::collections::VecDeque;

use opcua::client::services::{Browse, BrowseNext, Read};
use opcua::types::{
    BinaryEncodable, BrowseDescription, BrowseResult, ByteString, DataValue, ExtensionObject,
    Identifier, ReadValueId, ReferenceDescription, StatusCode, TimestampsToReturn, Variant,
};

use super::session::one_each;
use super::structures::mended;
use super::{Error, Session};

/// A server that gives nothing new in so many answers is taken to be going round in circles.
const MOST_IDLE_PAGES: usize = 10;

/// A node's references, or why the server gave none.
pub type References = Result<Vec<ReferenceDescription>, StatusCode>;

/// The references of some nodes, as far as they could be had.
#[derive(Debug)]
pub struct Listing {
    /// One entry for each node.
    pub references: Vec<References>,
    /// There were more than were asked for.
    pub is_too_long: bool,
    /// The server went round in circles, so some node may have more.
    pub has_circled: bool,
    room: usize,
}

impl Session {
    /// Browses all of `nodes` to the end, with one result for each. It fails with
    /// BadResponseTooLarge if they have more than `most` references in all, or no end.
    pub async fn browse_all(
        &self,
        nodes: &[BrowseDescription],
        most: usize,
    ) -> Result<Vec<References>, Error> {
        let listing = self.browse_some(nodes, most).await?;
        if listing.is_too_long || listing.has_circled {
            return Err(Error::Status(StatusCode::BadResponseTooLarge));
        }
        Ok(listing.references)
    }

    /// As [`browse_all`](Self::browse_all), but it gives what it has got by then.
    pub async fn browse_some(
        &self,
        nodes: &[BrowseDescription],
        most: usize,
    ) -> Result<Listing, Error> {
        let mut listing = Listing {
            references: vec![Ok(Vec::new()); nodes.len()],
            is_too_long: false,
            has_circled: false,
            room: most,
        };
        let mut waiting: VecDeque<usize> = (0..nodes.len()).collect();
        let mut size = self.limits().browses;
        while !waiting.is_empty() && !listing.is_too_long {
            let batch: Vec<usize> = waiting.drain(..size.min(waiting.len())).collect();
            let again = match self.browse_batch(nodes, &batch, &mut listing).await {
                Err(Error::Status(status)) if is_too_much(status) && batch.len() > 1 => {
                    batch.clone()
                }
                Err(Error::Status(status)) if is_too_much(status) => {
                    listing.references[batch[0]] = Err(status);
                    Vec::new()
                }
                starved => starved?,
            };
            if again.len() == batch.len() {
                size = batch.len() / 2;
            }
            for at in again.into_iter().rev() {
                listing.forget(at);
                waiting.push_front(at);
            }
        }
        Ok(listing)
    }

    /// Attributes without their times, each Empty if it is Bad. Long ones are read a few at a time.
    /// It fails with BadResponseTooLarge once they have used up `room`, which counts bytes.
    pub async fn read_plainly(
        &self,
        attributes: &[ReadValueId],
        room: &mut usize,
    ) -> Result<Vec<Variant>, Error> {
        let mut values = Vec::with_capacity(attributes.len());
        let mut size = self.limits().reads;
        while let Some(batch) = attributes[values.len()..].chunks(size).next() {
            let request = Read::new(self.stack())
                .nodes_to_read(batch.to_vec())
                .timestamps_to_return(TimestampsToReturn::Neither);
            match self.send(request.timeout(self.timeout())).await {
                Ok(answer) => {
                    let bytes = answer.byte_len(&self.stack().context().read().context());
                    *room = room
                        .checked_sub(bytes)
                        .ok_or(StatusCode::BadResponseTooLarge)?;
                    let results = one_each(batch.len(), answer.results)?;
                    values.extend(results.into_iter().map(plain));
                }
                Err(Error::Status(status)) if is_too_much(status) => match batch.len() {
                    1 => values.push(Variant::Empty),
                    length => size = length / 2,
                },
                Err(error) => return Err(error),
            }
        }
        Ok(values)
    }

    /// Gives those of the batch for which the server had no continuation point.
    async fn browse_batch(
        &self,
        nodes: &[BrowseDescription],
        batch: &[usize],
        listing: &mut Listing,
    ) -> Result<Vec<usize>, Error> {
        let descriptions = batch.iter().map(|&at| nodes[at].clone()).collect();
        let request = Browse::new(self.stack()).nodes_to_browse(descriptions);
        let mut pages = self.send(request.timeout(self.timeout())).await?.results;
        let (mut unfinished, mut idle_pages) = (batch.to_vec(), 0);
        loop {
            let (asked, room) = (one_each(unfinished.len(), pages)?, listing.room);
            let before = unfinished.len();
            let points: Vec<ByteString>;
            (unfinished, points) = (unfinished.into_iter().zip(asked))
                .filter_map(|(at, page)| Some((at, listing.append(at, page)?)))
                .unzip();
            idle_pages = match listing.room == room && unfinished.len() == before {
                true => idle_pages + 1,
                false => 0,
            };
            listing.has_circled |= idle_pages == MOST_IDLE_PAGES;
            if points.is_empty() {
                break;
            }
            let request = BrowseNext::new(self.stack()).continuation_points(points);
            if listing.is_too_long || idle_pages == MOST_IDLE_PAGES {
                // If it fails, the points go with the session.
                let _ = self.send(request.release_continuation_points(true)).await;
                break;
            }
            pages = self.send(request.timeout(self.timeout())).await?.results;
        }
        let starved = Err(StatusCode::BadNoContinuationPoints);
        let is_starved = |at: &usize| batch.len() > 1 && listing.references[*at] == starved;
        Ok(batch.iter().copied().filter(is_starved).collect())
    }
}

impl Listing {
    /// Gives the continuation point, if there is more.
    fn append(&mut self, at: usize, page: BrowseResult) -> Option<ByteString> {
        if page.status_code.is_bad() {
            self.forget(at);
            self.references[at] = Err(page.status_code);
        }
        let references = self.references[at].as_mut().ok()?;
        let mut page_references = page.references.unwrap_or_default();
        // A server that repeats its continuation point gives an earlier page again.
        let is_old =
            references.ends_with(&page_references) || references.starts_with(&page_references);
        if !is_old {
            let fits = |reference: &&ReferenceDescription| {
                let room = self.room.checked_sub(weight(reference));
                room.map(|room| self.room = room).is_some()
            };
            let count = page_references.iter().take_while(fits).count();
            self.is_too_long |= count < page_references.len();
            page_references.truncate(count);
            match references.is_empty() {
                true => *references = page_references,
                false => references.append(&mut page_references),
            }
        }
        Some(page.continuation_point).filter(|point| !point.is_null_or_empty())
    }

    fn forget(&mut self, at: usize) {
        let old = std::mem::replace(&mut self.references[at], Ok(Vec::new()));
        self.room += old.iter().flatten().map(weight).sum::<usize>();
    }
}

fn plain(read: DataValue) -> Variant {
    let is_bad = read.status().is_bad();
    let mut value = read.value.filter(|_| !is_bad).unwrap_or_default();
    let elements = match &mut value {
        Variant::Array(array) => &mut array.values[..],
        scalar => std::slice::from_mut(scalar),
    };
    for element in elements {
        if let Variant::ExtensionObject(object) = element
            && let Some(argument) = object.inner_as()
        {
            *object = ExtensionObject::from_message(mended(argument));
        }
    }
    value
}

/// A reference with long texts counts as several, so that a limit on references bounds memory.
fn weight(reference: &ReferenceDescription) -> usize {
    let id = match &reference.node_id.node_id.identifier {
        Identifier::String(text) => text.as_ref().len(),
        Identifier::ByteString(bytes) => bytes.len(),
        _ => 0,
    };
    let names =
        reference.browse_name.name.as_ref().len() + reference.display_name.text.as_ref().len();
    1 + (id + names) / 1_000
}

/// Whether fewer nodes at a time may succeed.
fn is_too_much(status: StatusCode) -> bool {
    matches!(
        status,
        StatusCode::BadTooManyOperations
            | StatusCode::BadRequestTooLarge
            | StatusCode::BadResponseTooLarge
            | StatusCode::BadEncodingLimitsExceeded
            | StatusCode::BadNoContinuationPoints
    )
}
