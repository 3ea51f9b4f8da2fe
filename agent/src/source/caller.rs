//! Who gives a command, and whether they are still there.

use std::fmt;
use std::sync::Arc;

/// Who gives a command. Two are equal if Session and user are.
#[derive(Clone)]
pub struct Caller {
    /// The OPC UA Session. No two have the same number while the process lives.
    pub session: u32,
    /// The user's name, or `anonymous`.
    pub user: String,
    is_present: Arc<dyn Fn() -> bool + Send + Sync>,
}

impl Caller {
    /// The user `user` in the Session `session`, who never leaves.
    pub fn new(session: u32, user: impl Into<String>) -> Self {
        Self {
            session,
            user: user.into(),
            is_present: Arc::new(|| true),
        }
    }

    /// The same, who has left once `is_present` gives false.
    #[must_use]
    pub(crate) fn present_while(
        self,
        is_present: impl Fn() -> bool + Send + Sync + 'static,
    ) -> Self {
        Self {
            is_present: Arc::new(is_present),
            ..self
        }
    }

    /// Whether the Session has been closed or has timed out. Cheap enough to poll.
    ///
    /// A Session outlasts a broken connection until its time-out, since the client may come back.
    pub fn has_left(&self) -> bool {
        !(self.is_present)()
    }
}

impl PartialEq for Caller {
    fn eq(&self, other: &Self) -> bool {
        self.session == other.session && self.user == other.user
    }
}

impl Eq for Caller {}

impl fmt::Debug for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in Session {}", self.user, self.session)
    }
}
