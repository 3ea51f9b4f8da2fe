//! The ways from bins to booms that a native implement states, where a pool leaves them to be guessed.

use uagraft_isobus_protocol::pool::Pool;

use super::feeds::{Feed, rates};
use super::{boom_at, line};
use crate::{Boom, Outlets, Role};

/// An outlet that is on no boom, or draws from no bin, is left out.
pub(super) fn join<'a>(pool: &'a Pool, booms: &[Boom], feeds: &mut [Feed<'a>], outlets: &Outlets) {
    for (&outlet, &bin) in outlets {
        let feed = feeds.iter_mut().find(|feed| feed.element.number == bin);
        let boom = line(pool, outlet).find_map(|element| boom_at(booms, element));
        let (Some(feed), Some(boom), Some(outlet)) = (feed, boom, pool.element(outlet)) else {
            continue;
        };
        if feed.outlets.is_empty() {
            feed.booms.clear();
        }
        feed.outlets.extend(outlet.parent.map(|fed| (fed, outlet)));
        let setpoints = || rates(outlet, Role::SetpointValue).collect();
        feed.booms.entry(boom).or_insert_with(setpoints);
    }
}
