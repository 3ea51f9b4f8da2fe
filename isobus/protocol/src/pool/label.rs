//! The label by which a task controller knows a pool again.

use std::fmt;

/// Seven bytes, and from version 4 up to 32 more. They need not be text, and print as hex.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StructureLabel {
    base: [u8; 7],
    extension: Vec<u8>,
}

impl StructureLabel {
    /// A label from its two parts.
    pub fn new(base: [u8; 7], extension: &[u8]) -> Self {
        Self {
            base,
            extension: extension.to_vec(),
        }
    }

    /// The part that every version has.
    pub fn base(&self) -> [u8; 7] {
        self.base
    }

    /// The rest, which may be empty.
    pub fn extension(&self) -> &[u8] {
        &self.extension
    }

    /// The label as version 3 knows it.
    #[must_use]
    pub(crate) fn without_extension(&self) -> Self {
        Self::new(self.base, &[])
    }

    /// Whether a task controller means this label by `replied`, in which the extension may or may
    /// not follow its length.
    pub fn is_meant_by(&self, replied: &Self) -> bool {
        let counted = replied.extension.split_first();
        let counted = counted.filter(|(length, rest)| usize::from(**length) == rest.len());
        self == replied
            || self.base == replied.base && counted.is_some_and(|(_, rest)| rest == self.extension)
    }
}

impl fmt::Display for StructureLabel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bytes = self.base.iter().chain(&self.extension);
        bytes.try_for_each(|byte| write!(out, "{byte:02X}"))
    }
}
