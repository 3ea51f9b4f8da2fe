//! Other OPC UA servers as sources. `docs/upstreams.md` says what users get.
//!
//! `model/` finds out what a server has, and `rules/` where that goes in our tree. `mapper`
//! mounts the result, `relay/` serves it, and `link` keeps all of that in step with the server.

mod collector;
mod commons;
mod dry_run;
mod link;
mod mapper;
mod model;
mod naming;
mod nodes;
mod relay;
pub(crate) mod rules;
mod settings;
mod status;

pub(crate) use self::commons::Commons;
pub use self::dry_run::{DryRun, dry_run};
pub(crate) use self::link::{Surroundings, Upstream, connect};
pub(crate) use self::naming::ROOT_OBJECT;
pub(crate) use self::relay::Bars;
pub use self::settings::UpstreamSettings;
pub(crate) use self::settings::{Terms, Way};
