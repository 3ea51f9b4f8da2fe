//! What the server and the web page answer from. It outlasts a restart of either.

use std::path::Path;
use std::sync::Arc;

use super::sessions::Sessions;
use super::{Anonymous, ServerError};
use crate::history::Archive;
use crate::monitor::Audit;
use crate::security::{Access, Login};
use crate::source::Space;

#[derive(Clone, Debug)]
pub(crate) struct Backing {
    pub(crate) space: Space,
    pub(crate) history: Archive,
    pub(crate) access: Arc<Access>,
    pub(crate) login: Arc<Login>,
    pub(crate) audit: Arc<Audit>,
    pub(crate) sessions: Arc<Sessions>,
}

impl Backing {
    pub(crate) fn open(
        space: Space,
        state_dir: &Path,
        anonymous: Anonymous,
    ) -> Result<Self, ServerError> {
        let access = Arc::new(Access::open(state_dir, anonymous.role())?);
        let audit = Audit::open(state_dir).map_err(|why| ServerError::Failed(why.to_string()))?;
        let audit = Arc::new(audit);
        Ok(Self {
            space,
            history: Archive::default(),
            login: Arc::new(Login::new(Arc::clone(&access), Arc::clone(&audit))),
            access,
            audit,
            sessions: Arc::default(),
        })
    }
}
