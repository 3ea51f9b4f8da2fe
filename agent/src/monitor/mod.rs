//! What the parts of an agent note for whoever looks after it.

mod audit;
mod calls;
mod trace;

use std::sync::Arc;

pub(crate) use self::audit::{Audit, Deed};
pub(crate) use self::calls::{Call, Calls};
pub(crate) use self::trace::{Direction, Line, Trace};

/// The link of a controller or a bus, and what goes on there.
#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub(crate) source: String,
    pub(crate) link: String,
    pub(crate) trace: Arc<Trace>,
    /// None unless it runs a translated program.
    pub(crate) calls: Option<Arc<Calls>>,
}
