//! The one check that every request and every notification passes.

use std::path::Path;

use opcua::types::StatusCode;
use opcua_server::authenticator::UserToken;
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
            loaded: Mutex::new(Loaded { stamp, users }),
        })
    }

    /// Whether the holder of `token` has the role `needed` now.
    pub(crate) fn check<'a>(
        &self,
        token: &'a UserToken,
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
        loaded.stamp = stamp;
        match self.file.load() {
            Ok(users) => {
                tracing::info!("the users have changed; there are {}", users.by_name.len());
                loaded.users = users;
            }
            Err(faults) => {
                tracing::error!("the users stay as they were, because of this\n{faults}")
            }
        }
    }

    /// Whom a token was given to, whether or not it is still good.
    pub(crate) fn holder(token: &UserToken) -> &str {
        token.0.split_once(':').map_or(ANONYMOUS, |(name, _)| name)
    }

    /// A token names the password too, and so ends with it.
    pub(super) fn token(name: &str, user: &User) -> UserToken {
        UserToken(format!("{name}:{}", user.password.salt()))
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

    fn grant<'a>(&self, token: &'a UserToken) -> Option<Grant<'a>> {
        if token.is_anonymous() {
            let (user, role) = (ANONYMOUS, self.anonymous()?);
            return Some(Grant { user, role });
        }
        let (user, salt) = token.0.split_once(':')?;
        let loaded = self.loaded.lock();
        let known = loaded.users.by_name.get(user)?;
        let role = known.role;
        (known.password.salt() == salt).then_some(Grant { user, role })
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
