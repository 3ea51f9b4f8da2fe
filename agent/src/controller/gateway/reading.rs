//! Reading blocks over a link.

use std::collections::VecDeque;
use std::time::SystemTime;

use tokio::time::Instant;
use uagraft_gateway_protocol::message::{Refusal, Reply, Request};
use uagraft_gateway_protocol::{Items, Memory, Words};
use uagraft_process_image::{Quality, Stamp};

use super::mirror::Reading;
use super::pace::Batch;
use super::plan::{Block, ReadPlan};
use crate::controller::variables::Variable;
use crate::link::{Link, LinkError};

/// How often an array in several pieces is read before it counts as unstable.
const MOST_READS: usize = 4;

/// Reads the first few blocks of the queue. Those that are refused go back to it in parts.
pub(super) async fn read_some(
    link: &mut dyn Link,
    queue: &mut VecDeque<Block>,
    batch: &mut Batch,
    plan: &mut ReadPlan,
    variables: &[Variable],
) -> Result<Vec<Reading>, LinkError> {
    let mut results = Vec::new();
    if let Some(block) = queue.pop_front_if(|block| block.is_in_pieces()) {
        let result = read_until_stable(link, &block).await?;
        results.push((block, result));
    } else {
        let whole = queue
            .iter()
            .take(batch.size)
            .take_while(|block| !block.is_in_pieces());
        let requests: Vec<Request> = whole.map(|block| Request::Read(block.span)).collect();
        let asked = Instant::now();
        let replies = link.exchange(&requests).await?;
        batch.measured(requests.len(), asked.elapsed());
        for (block, reply) in queue.drain(..requests.len()).zip(replies) {
            let result = join(&block, [reply]).map(|items| (items, Quality::Good));
            results.push((block, result));
        }
    }

    let time = SystemTime::now();
    let mut readings = Vec::new();
    for (block, result) in results {
        let (items, quality) = match result {
            Ok((items, quality)) => (Some(items), quality),
            Err(refusal) => {
                let smaller = plan.split(&block, refusal, variables);
                if !smaller.is_empty() {
                    queue.extend(smaller);
                    continue;
                }
                (None, quality_of(refusal))
            }
        };
        readings.push(Reading {
            block,
            items,
            stamp: Stamp { quality, time },
        });
    }
    Ok(readings)
}

/// A scan may fall between two pieces. If two reads in a row agree, none that mattered did.
/// Every other read goes backwards, or an array that changes in step with the requests would be
/// torn in the same way twice.
async fn read_until_stable(
    link: &mut dyn Link,
    block: &Block,
) -> Result<Result<(Items, Quality), Refusal>, LinkError> {
    let mut requests: Vec<Request> = block.pieces().map(Request::Read).collect();
    let (mut previous, mut reads) = (None, 0);
    loop {
        let mut replies = link.exchange(&requests).await?;
        if reads % 2 == 1 {
            replies.reverse();
        }
        requests.reverse();
        let items = match join(block, replies) {
            Ok(items) => items,
            Err(refusal) => return Ok(Err(refusal)),
        };
        reads += 1;
        if previous.is_some_and(|previous| same_bits(&previous, &items)) {
            return Ok(Ok((items, Quality::Good)));
        }
        if reads == MOST_READS {
            return Ok(Ok((items, Quality::Unstable)));
        }
        previous = Some(items);
    }
}

fn join(block: &Block, replies: impl IntoIterator<Item = Reply>) -> Result<Items, Refusal> {
    let words = gather(replies)?;
    Ok(match block.span.start.memory {
        Memory::Integer => Items::Integers(words.integers),
        Memory::Float => Items::Floats(words.floats),
    })
}

/// All that some replies carry, or the first refusal among them.
pub(super) fn gather(replies: impl IntoIterator<Item = Reply>) -> Result<Words, Refusal> {
    let mut words = Words::default();
    for reply in replies {
        match reply {
            Reply::Read(items) => words.append(items),
            Reply::Written => {}
            Reply::Refused(refusal) => return Err(refusal),
        }
    }
    Ok(words)
}

fn same_bits(one: &Items, other: &Items) -> bool {
    match (one, other) {
        (Items::Floats(one), Items::Floats(other)) => one
            .iter()
            .map(|item| item.to_bits())
            .eq(other.iter().map(|item| item.to_bits())),
        _ => one == other,
    }
}

fn quality_of(refusal: Refusal) -> Quality {
    match refusal {
        Refusal::Other(_) => Quality::DeviceFailure,
        _ => Quality::Misconfigured,
    }
}
