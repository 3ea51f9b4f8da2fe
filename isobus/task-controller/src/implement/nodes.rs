//! Where on its server an implement is commanded and observed. The lists are in the order of those
//! of its [`Description`](super::Description).

use opcua::types::NodeId;

use crate::fit::RatePlace;

#[derive(Clone, Debug)]
pub(super) struct Nodes {
    /// The task-controller view, which has the methods of the lease.
    pub(super) view: NodeId,
    pub(super) lease: LeaseMethods,
    pub(super) ground_speed: Option<NodeId>,
    /// The structure label, and what it was when the implement was described.
    pub(super) label: Option<(NodeId, String)>,
    /// The work state of the whole implement.
    pub(super) master: Option<NodeId>,
    pub(super) booms: Vec<BoomNodes>,
    /// By bin and rate.
    pub(super) bins: Vec<Vec<RateNodes>>,
    pub(super) loggables: Vec<Source>,
}

#[derive(Clone, Debug)]
pub(super) struct LeaseMethods {
    pub(super) take: NodeId,
    pub(super) keep: NodeId,
    pub(super) release: NodeId,
}

#[derive(Clone, Debug)]
pub(super) struct BoomNodes {
    pub(super) object: NodeId,
    pub(super) set_sections: Option<NodeId>,
    pub(super) actual_state: Option<NodeId>,
    /// The work state of the boom as a whole.
    pub(super) master: Option<NodeId>,
    /// By resource connector and rate.
    pub(super) resources: Vec<Vec<RateNodes>>,
}

#[derive(Clone, Debug)]
pub(super) struct RateNodes {
    pub(super) setpoint: NodeId,
    pub(super) actual: Option<NodeId>,
    /// It takes an array, though that may have one element.
    pub(super) is_array: bool,
}

/// Where a loggable value is.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub(super) node: NodeId,
    pub(super) part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    /// This element of an array. A scalar is an array of one.
    Element(usize),
    /// The states of sixteen sections, from this one on.
    Condensed(usize),
}

impl Nodes {
    pub(super) fn rate(&self, place: RatePlace) -> &RateNodes {
        match place.way {
            Some((boom, resource)) => &self.booms[boom].resources[resource][place.rate],
            None => &self.bins[place.bin][place.rate],
        }
    }
}
