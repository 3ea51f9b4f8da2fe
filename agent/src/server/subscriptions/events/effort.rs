//! A client chooses how much work its filter is, and all work is done on the server's one thread.

use opcua::types::Variant;

use crate::server::subscriptions::values::size_of_value;

/// The steps that are left. One is about a byte copied, or a character compared.
#[derive(Debug)]
pub(super) struct Effort(usize);

/// There were not enough.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Exhausted;

impl Effort {
    pub(super) fn of(steps: usize) -> Self {
        Self(steps)
    }

    pub(super) fn left(&self) -> usize {
        self.0
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        let left = self.0.checked_sub(steps);
        self.0 = left.unwrap_or_default();
        left.map(drop).ok_or(Exhausted)
    }

    /// Pays for a copy that has been made.
    pub(super) fn keep(&mut self, value: Variant) -> Result<Variant, Exhausted> {
        let size = size_of::<Variant>() + size_of_value(&value);
        self.spend(size).map(|()| value)
    }
}
