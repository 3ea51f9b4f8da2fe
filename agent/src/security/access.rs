//! The one check that every request and every notification passes.

use std::path::Path;
use std::sync::Arc;

use opcua::types::StatusCode;
use parking_lot::Mutex;
use uagraft_input::Faults;

use super::users::{ANONYMOUS, User};
use super::users_file::Stamp;
use super::{Role, Users, UsersFile};

/// The rights in force. A Session holds none of its own, so a change reaches those that are open.
#[derive(Debug)]
pub(crate) struct Access {
    file: UsersFile,
    anonymous: Mutex<Option<Role>>,
    loaded: Mutex<Loaded>,
}

#[derive(Debug)]
struct Loaded {
    stamp: Option<Stamp>,
    users: Users,
    /// That of a file which could not be read. It is tried again, but told of only once.
    failed: Option<Option<Stamp>>,
}

/// What a login gives. It names the password too, and so ends with it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Token {
    holder: Arc<str>,
    proof: Proof,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Proof {
    Anonymous,
    /// The salt of the password's hash.
    Password(Arc<str>),
    Void,
}

/// Proof that the check was passed. The services take one, so none can be reached without it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Grant<'a> {
    user: &'a str,
    role: Role,
}

impl Access {
    pub(crate) fn open(state_dir: &Path, anonymous: Option<Role>) -> Result<Self, Faults> {
        let file = UsersFile::new(state_dir);
        let (stamp, users) = (file.stamp(), file.load()?);
        if anonymous.is_none() && users.by_name.is_empty() {
            tracing::warn!(
                "nobody can log in yet; add a user with `uagraft user add NAME --role read \
                 --state-dir {}`",
                state_dir.display()
            );
        }
        Ok(Self {
            file,
            anonymous: Mutex::new(anonymous),
            loaded: Mutex::new(Loaded {
                stamp,
                users,
                failed: None,
            }),
        })
    }

    /// Whether the holder of `token` has the role `needed` now.
    pub(crate) fn check<'a>(
        &self,
        token: &'a Token,
        needed: Role,
    ) -> Result<Grant<'a>, StatusCode> {
        if needed > Role::Read {
            // Reading may go on until the next regular look at the file. A command may not.
            self.refresh();
        }
        let grant = self.grant(token).filter(|grant| grant.role >= needed);
        grant.ok_or(StatusCode::BadUserAccessDenied)
    }

    /// Reads the users again if their file has changed.
    pub(crate) fn refresh(&self) {
        let mut loaded = self.loaded.lock();
        let stamp = self.file.stamp();
        if stamp == loaded.stamp {
            return;
        }
        match self.file.load() {
            Ok(users) => {
                tracing::info!("the users have changed; there are {}", users.by_name.len());
                (loaded.stamp, loaded.users, loaded.failed) = (stamp, users, None);
            }
            Err(_) if loaded.failed.as_ref() == Some(&stamp) => {}
            Err(faults) => {
                tracing::error!("the users stay as they were, because of this\n{faults}");
                loaded.failed = Some(stamp);
            }
        }
    }

    pub(super) fn user(&self, name: &str) -> Option<User> {
        self.refresh();
        self.loaded.lock().users.by_name.get(name).cloned()
    }

    /// What is allowed without a login.
    pub(crate) fn anonymous(&self) -> Option<Role> {
        *self.anonymous.lock()
    }

    pub(crate) fn allow_anonymous(&self, role: Option<Role>) {
        *self.anonymous.lock() = role;
    }

    pub(super) fn state_dir(&self) -> &Path {
        self.file.state_dir()
    }

    fn grant<'a>(&self, token: &'a Token) -> Option<Grant<'a>> {
        let user = token.holder();
        let role = match &token.proof {
            Proof::Anonymous => self.anonymous(),
            Proof::Password(salt) => {
                let loaded = self.loaded.lock();
                let known = loaded.users.by_name.get(user)?;
                (*known.password.salt() == **salt).then_some(known.role)
            }
            Proof::Void => None,
        };
        role.map(|role| Grant { user, role })
    }
}

impl Token {
    pub(super) fn anonymous() -> Self {
        Self {
            holder: ANONYMOUS.into(),
            proof: Proof::Anonymous,
        }
    }

    pub(super) fn of(name: &str, user: &User) -> Self {
        Self {
            holder: name.into(),
            proof: Proof::Password(user.password.salt().into()),
        }
    }

    /// The same holder's, but good for nothing.
    pub(crate) fn void(&self) -> Self {
        Self {
            holder: Arc::clone(&self.holder),
            proof: Proof::Void,
        }
    }

    /// Whom it was given to, whether or not it is still good.
    pub(crate) fn holder(&self) -> &str {
        &self.holder
    }

    pub(crate) fn is_anonymous(&self) -> bool {
        self.proof == Proof::Anonymous
    }
}

impl<'a> Grant<'a> {
    pub(crate) fn user(self) -> &'a str {
        self.user
    }

    pub(crate) fn role(self) -> Role {
        self.role
    }
}
