//! How the agent connects to another server on its own behalf.

use std::path::Path;
use std::time::Duration;

use opcua::types::MessageSecurityMode;
use uagraft_ua::client::{Error, Login, Options, Url};

use crate::secret::Secret;
use crate::server::SecurityMode;

/// The keys `security`, `user`, `password` and `timeout` of a section.
#[derive(Clone, Debug)]
pub(crate) struct Peer {
    pub(crate) security: SecurityMode,
    pub(crate) login: Option<(String, Secret)>,
    pub(crate) timeout: Duration,
}

impl Default for Peer {
    fn default() -> Self {
        Self {
            security: SecurityMode::SignAndEncrypt,
            login: None,
            timeout: Duration::from_secs(5),
        }
    }
}

impl Peer {
    /// `name` is what our log calls the connection. It fails if the password cannot be had.
    pub(crate) fn options(&self, name: &str, url: Url, state_dir: &Path) -> Result<Options, Error> {
        let mut options = Options::new(url, state_dir);
        options.name = name.to_owned();
        options.timeout = self.timeout;
        options.modes = vec![match self.security {
            SecurityMode::None => MessageSecurityMode::None,
            SecurityMode::Sign => MessageSecurityMode::Sign,
            SecurityMode::SignAndEncrypt => MessageSecurityMode::SignAndEncrypt,
        }];
        if let Some((user, secret)) = &self.login {
            let password = secret.clone().fetch().map_err(Error::Store)?;
            options.login = Some(Login::new(user, &password));
        }
        Ok(options)
    }

    /// Why this process cannot get the password, if it cannot.
    pub(crate) fn missing_password(&self) -> Option<String> {
        self.login.as_ref()?.1.clone().fetch().err()
    }
}

/// Why a connection failed, with what to do about it.
pub(crate) fn explain(error: &Error) -> String {
    let cure = match error {
        Error::Offline(reason) => return explain(reason),
        Error::Untrusted(theirs) => format!(
            "if that is the right one, run here: uagraft cert trust {} --config FILE",
            theirs.thumbprint()
        ),
        Error::CertificateRefused { ours, .. } => format!(
            "trust it there; on an agent: uagraft cert trust {} --config FILE",
            ours.thumbprint()
        ),
        Error::NoEndpoint(_) => "choose one of those with `security`".to_owned(),
        Error::LoginNeeded | Error::LoginRefused(_) => "check `user` and `password`".to_owned(),
        _ => return error.to_string(),
    };
    format!("{error}; {cure}")
}
