//! How to connect.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use opcua::crypto::SecurityPolicy;
use opcua::types::MessageSecurityMode;

use super::Url;
use crate::discovery::Lobby;

/// What a [`Client`](super::Client) needs to know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The server. Whatever address it advertises, this one is used.
    pub url: Url,
    /// Where the server with `server_uri` dials in. With one, `url` is not dialled.
    pub lobby: Option<Lobby>,
    /// The folder of the certificate store. An unsecured connection does not touch it.
    pub state_dir: PathBuf,
    /// Who is connecting, for the server's diagnostics and for our log.
    pub name: String,
    /// The security modes that will do. The strongest on offer is taken.
    pub modes: Vec<MessageSecurityMode>,
    /// The only security policy that will do, or none for the strongest on offer.
    pub policy: Option<SecurityPolicy>,
    /// Which server certificates are accepted on a secured connection.
    pub trust: Trust,
    /// The ApplicationUri that the server must announce, if any.
    pub server_uri: Option<String>,
    /// Whether its certificate must have that URI too, so that no trusted server can pose as another.
    pub proves_uri: bool,
    /// The user, or none for anonymous.
    pub login: Option<Login>,
    /// Whether the password may travel unencrypted, if the server takes it in no other way.
    pub allow_clear_password: bool,
    /// Preferred languages, such as `de-DE`.
    pub locales: Vec<String>,
    /// The limit on finding the endpoints, on opening a session, and on each request.
    pub timeout: Duration,
    /// The pause between keep-alives.
    pub keep_alive: Duration,
    /// How long the server keeps a session whose connection is lost.
    pub session_timeout: Duration,
}

impl Options {
    /// The best security on offer, a trusted certificate only, and no user.
    pub fn new(url: Url, state_dir: &Path) -> Self {
        Self {
            url,
            lobby: None,
            state_dir: state_dir.to_owned(),
            name: "uagraft".to_owned(),
            modes: vec![
                MessageSecurityMode::SignAndEncrypt,
                MessageSecurityMode::Sign,
                MessageSecurityMode::None,
            ],
            policy: None,
            trust: Trust::Listed,
            server_uri: None,
            proves_uri: false,
            login: None,
            allow_clear_password: false,
            locales: Vec::new(),
            timeout: Duration::from_secs(5),
            keep_alive: Duration::from_secs(2),
            session_timeout: Duration::from_secs(30),
        }
    }
}

/// Which server certificates are accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trust {
    /// Those that the store trusts, until they expire. Others go to its rejected list.
    Listed,
    /// Any. That hides the traffic from listeners, but proves nothing about the server.
    Any,
}

/// A user name and its password.
#[derive(Clone, PartialEq, Eq)]
pub struct Login {
    pub(super) user: String,
    pub(super) password: String,
}

impl Login {
    /// The password is never shown, not even by `Debug`.
    pub fn new(user: &str, password: &str) -> Self {
        Self {
            user: user.to_owned(),
            password: password.to_owned(),
        }
    }
}

impl fmt::Debug for Login {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Login({:?})", self.user)
    }
}
