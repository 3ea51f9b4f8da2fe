//! What the `[server]` section of the configuration decides.

use std::net::SocketAddr;
use std::time::Duration;

use opcua::types::MessageSecurityMode;
use serde::Deserialize;

use crate::security::Role;

/// Where the server listens, and whom it lets in. The default is closed to all but known users.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// `HOST:PORT`. Port 0 picks a free one.
    pub listen: String,
    /// The endpoints to offer. There must be at least one.
    pub security: Vec<SecurityMode>,
    /// What a client may do without logging in.
    pub anonymous: Anonymous,
    /// Names and addresses by which clients reach this machine, beyond those that it knows itself.
    pub host_names: Vec<String>,
    /// The shortest publishing interval.
    pub tick: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            listen: "127.0.0.1:4840".to_owned(),
            security: vec![SecurityMode::SignAndEncrypt],
            anonymous: Anonymous::None,
            host_names: Vec::new(),
            tick: Duration::from_millis(10),
        }
    }
}

/// How the messages on an endpoint are protected.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SecurityMode {
    /// Not at all, apart from passwords.
    None,
    /// They cannot be forged, but can be read.
    Sign,
    /// They can neither be forged nor read.
    SignAndEncrypt,
}

/// The rights of a client that does not log in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Anonymous {
    /// It gets no Session.
    #[default]
    None,
    /// It may browse, read and subscribe.
    Read,
    /// It may also write and call methods.
    Write,
}

impl SecurityMode {
    pub(super) fn on_wire(self) -> MessageSecurityMode {
        match self {
            Self::None => MessageSecurityMode::None,
            Self::Sign => MessageSecurityMode::Sign,
            Self::SignAndEncrypt => MessageSecurityMode::SignAndEncrypt,
        }
    }
}

impl Anonymous {
    pub(crate) fn role(self) -> Option<Role> {
        match self {
            Self::None => None,
            Self::Read => Some(Role::Read),
            Self::Write => Some(Role::Write),
        }
    }
}

impl Settings {
    /// The names that clients may use, and will look for in our certificate.
    pub fn names(&self) -> Vec<String> {
        self.host_names
            .iter()
            .cloned()
            .chain(self.listen_host())
            .collect()
    }

    /// None for every interface.
    pub(super) fn listen_host(&self) -> Option<String> {
        match self.listen.parse::<SocketAddr>().map(|it| it.ip()) {
            Ok(address) => (!address.is_unspecified()).then(|| address.to_string()),
            Err(_) => self
                .listen
                .rsplit_once(':')
                .map(|(name, _)| name.to_owned()),
        }
    }
}
