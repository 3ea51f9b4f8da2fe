//! What a user may do.

use std::fmt;
use std::str::FromStr;

use super::UserError;

/// Each role has the rights of those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// May browse, read and subscribe.
    Read,
    /// May also write and call methods.
    Write,
    /// May also change the agent itself.
    Administer,
}

impl Role {
    /// The roles, weakest first.
    pub const ALL: [Self; 3] = [Self::Read, Self::Write, Self::Administer];

    /// Its name in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::Administer => "administer",
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Role {
    type Err = UserError;

    fn from_str(text: &str) -> Result<Self, UserError> {
        let role = Self::ALL.into_iter().find(|role| role.name() == text);
        role.ok_or(UserError::BadRole)
    }
}
