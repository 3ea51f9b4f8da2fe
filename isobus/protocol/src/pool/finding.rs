//! What can be wrong with a pool.

use super::objects::MOST_OBJECT_BYTES;
use super::tree::{DEEPEST, MOST_ENTRIES};
use crate::{ElementNumber, Variable};

/// Something wrong with a pool, and what was done about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Finding {
    /// The bytes end within the object that starts at this offset.
    #[error("the pool ends within the object at byte {0}")]
    Truncated(usize),
    /// Objects have no length field, so nothing after an unknown one can be read.
    #[error("no known kind of object starts at byte {0}, so the rest cannot be read")]
    UnknownObject(usize),
    /// The objects take too many bytes.
    #[error("the pool is larger than {MOST_OBJECT_BYTES} bytes")]
    TooLarge,
    /// The elements have too many values between them.
    #[error("the pool has more than {MOST_ENTRIES} values")]
    TooManyValues,
    /// There is no DVC object.
    #[error("the pool has no device object")]
    NoDevice,
    /// The element is left out.
    #[error("the element number {0} does not fit a message")]
    ElementNumberTooHigh(ElementNumber),
    /// The one with the higher object id is left out.
    #[error("two elements have the number {0}")]
    DuplicateElement(ElementNumber),
    /// The element is put at the top.
    #[error("the parent of element {0} is not in the pool")]
    MissingParent(ElementNumber),
    /// The element is put at the top.
    #[error("element {0} is its own ancestor, or lies more than {DEEPEST} deep")]
    Loop(ElementNumber),
    /// The reference, to this object id, is left out.
    #[error("element {0} refers to object {1}, which is no value of the pool")]
    MissingValue(ElementNumber, u16),
    /// Process data is preferred to a constant, and otherwise the first is kept.
    #[error("element {} has DDI {} twice", .0.element, .0.ddi)]
    DuplicateValue(Variable),
    /// The object id of a DVP that is not there. It only says how a terminal shows a number.
    #[error("the presentation object {0} is not in the pool")]
    MissingPresentation(u16),
}

impl Finding {
    /// Whether a part of the pool is lost through it.
    fn is_loss(self) -> bool {
        matches!(
            self,
            Self::Truncated(_)
                | Self::UnknownObject(_)
                | Self::TooLarge
                | Self::TooManyValues
                | Self::NoDevice
                | Self::ElementNumberTooHigh(_)
                | Self::DuplicateElement(_)
                | Self::MissingParent(_)
                | Self::Loop(_)
        )
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Findings {
    kept: Vec<Finding>,
    first_loss: Option<Finding>,
}

impl Findings {
    const MOST_KEPT: usize = 100;

    pub(super) fn push(&mut self, finding: Finding) {
        if finding.is_loss() {
            self.first_loss.get_or_insert(finding);
        }
        if self.kept.len() < Self::MOST_KEPT && !self.kept.contains(&finding) {
            self.kept.push(finding);
        }
    }

    pub(super) fn kept(&self) -> &[Finding] {
        &self.kept
    }

    pub(super) fn first_loss(&self) -> Option<Finding> {
        self.first_loss
    }
}
