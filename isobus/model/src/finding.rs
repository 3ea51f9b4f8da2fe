//! What a task controller will miss in an implement, and what a supplement gives in vain.

use crate::{PartId, Setting};

/// Something that is lacking or left unused. The rest of the implement works all the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Finding {
    /// There is no boom.
    #[error("the pool has no sections, so there is no boom and no section control")]
    NoSections,
    /// There is no bin.
    #[error("the pool has neither a bin nor an application rate, so no product can be applied")]
    NoBin,
    /// So many sections of a boom cannot be switched.
    #[error("{0}: no settable work state (DDI 290, 161, 289 or 141) switches {1} of its sections")]
    NoSwitch(PartId, usize),
    /// So many sections of a boom have no actual state.
    #[error("{0}: no actual work state (DDI 161 or 141) tells whether {1} of its sections work")]
    NoState(PartId, usize),
    /// A bin's rate can only be watched, at best.
    #[error("{0} has no application rate that can be set")]
    NoSetpoint(PartId),
    /// A bin has no resource connector, although there are booms.
    #[error("{0} is connected to no boom, so no section is known to switch it")]
    NoBoom(PartId),
    /// A bin's cultural practice is not known.
    #[error("{0} names no cultural practice (DDI 179); a supplement can give `practices`")]
    NoPractice(PartId),
    /// A part lacks a latency or a measure.
    #[error("{0} has no {what}; a supplement can give `{key}`", what = .1.what(), key = .1.key())]
    Lacks(PartId, Setting),
    /// So many sections of a boom lack a measure.
    #[error(
        "{0} has no {what} for {2} of its sections; a supplement can give `{key}`",
        what = .1.what(),
        key = .1.key()
    )]
    SectionsLack(PartId, Setting, usize),
    /// Nothing says where the implement is hitched.
    #[error("the pool has no connector; a supplement can give `offset_x_m` of Connector1")]
    NoConnector,
    /// None of the supplement's tables applies.
    #[error("the supplement is for other pools of this implement, and is not used")]
    OtherPool,
    /// The supplement's entries for this part are not used.
    #[error("the supplement names {0}, which this pool does not have")]
    NoSuchPart(PartId),
    /// The supplement's entry is not used.
    #[error("`{key}` of {0} in the supplement is not used: the pool has a constant", key = .1.key())]
    Overruled(PartId, Setting),
}
