//! The list of users.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use uagraft_input::Faults;

use super::password::LENGTH;
use super::{Password, Role};

/// The name under which a client without a login appears in the log.
pub(super) const ANONYMOUS: &str = "anonymous";
const LONGEST_NAME: usize = 64;
const MOST_USERS: usize = 1_000;

/// The users of one agent.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Users {
    pub(super) by_name: BTreeMap<String, User>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct User {
    pub(super) role: Role,
    pub(super) password: Password,
}

/// Why the users could not be changed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum UserError {
    /// The name is not allowed.
    #[error(
        "{0:?} cannot be a user's name; use 1 to {LONGEST_NAME} letters, digits and `_ . @ -`, \
         begin with a letter or digit, and avoid `{ANONYMOUS}`"
    )]
    BadName(String),
    /// There is no such role.
    #[error("the roles are read, write and administer")]
    BadRole,
    /// The password is too short or too long.
    #[error("a password needs {} to {} characters", LENGTH.start(), LENGTH.end())]
    BadPassword,
    /// The name is taken.
    #[error("the user {0} exists already; `uagraft user role` and `password` change a user")]
    Exists(String),
    /// Nobody has that name.
    #[error("there is no user {0:?}; `uagraft user list` shows those that exist")]
    Unknown(String),
    /// The list is full.
    #[error("there are {MOST_USERS} users already; remove one first")]
    TooMany,
    /// The users file is wrong.
    #[error(transparent)]
    File(#[from] Faults),
    /// The users file could not be written.
    #[error("cannot write {}: {source}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// The system gave no random numbers, or no memory.
    #[error("cannot hash the password: {0}")]
    Hashing(String),
}

impl Users {
    /// Each name with its role, in the order of the names.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Role)> {
        let users = self.by_name.iter();
        users.map(|(name, user)| (name.as_str(), user.role))
    }

    /// The role of a user.
    pub fn role(&self, name: &str) -> Result<Role, UserError> {
        let user = self.by_name.get(name).ok_or_else(|| unknown(name))?;
        Ok(user.role)
    }

    /// Whether [`Self::add`] would take this name.
    pub fn check_new_name(&self, name: &str) -> Result<(), UserError> {
        let is_allowed = |c: char| c.is_alphanumeric() || "_.@-".contains(c);
        let is_well_formed = name.starts_with(char::is_alphanumeric)
            && name.chars().count() <= LONGEST_NAME
            && name.chars().all(is_allowed);
        if !is_well_formed || name.eq_ignore_ascii_case(ANONYMOUS) {
            Err(UserError::BadName(name.to_owned()))
        } else if self.by_name.contains_key(name) {
            Err(UserError::Exists(name.to_owned()))
        } else if self.by_name.len() >= MOST_USERS {
            Err(UserError::TooMany)
        } else {
            Ok(())
        }
    }

    /// Adds a user.
    pub fn add(&mut self, name: &str, role: Role, password: Password) -> Result<(), UserError> {
        self.check_new_name(name)?;
        let user = User { role, password };
        self.by_name.insert(name.to_owned(), user);
        Ok(())
    }

    /// Removes a user, whose open Sessions lose their rights.
    pub fn remove(&mut self, name: &str) -> Result<(), UserError> {
        let removed = self.by_name.remove(name);
        removed.map(drop).ok_or_else(|| unknown(name))
    }

    /// Gives a user another role, also in open Sessions.
    pub fn set_role(&mut self, name: &str, role: Role) -> Result<(), UserError> {
        self.user_mut(name)?.role = role;
        Ok(())
    }

    /// Gives a user another password. Sessions opened with the old one lose their rights.
    pub fn set_password(&mut self, name: &str, password: Password) -> Result<(), UserError> {
        self.user_mut(name)?.password = password;
        Ok(())
    }

    fn user_mut(&mut self, name: &str) -> Result<&mut User, UserError> {
        self.by_name.get_mut(name).ok_or_else(|| unknown(name))
    }
}

fn unknown(name: &str) -> UserError {
    UserError::Unknown(name.to_owned())
}
