//! What can go wrong, in a user's words.

use opcua::types::StatusCode;

use crate::certificates::{Certificate, StoreError};

/// Why connecting or a request failed.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The host name has no address.
    #[error("the host name {0} is not known")]
    HostNotFound(String),
    /// No TCP connection came about.
    #[error("nothing accepts a connection there: {0}")]
    Unreachable(String),
    /// Something accepted the connection, but did not open a channel.
    #[error("what answers there is not an OPC UA server, or it takes no more connections")]
    NoChannel(StatusCode),
    /// None of the server's endpoints has the security that was asked for.
    #[error("the server does not offer the security that was asked for; it offers {0}")]
    NoEndpoint(String),
    /// The server announces another ApplicationUri than the one that was asked for.
    #[error("another server answers there: {0}")]
    OtherServer(String),
    /// The server's certificate is not in the trusted list. It is now in the rejected one.
    #[error("the server's certificate is not trusted: {}, thumbprint {}", .0.subject(), .0.thumbprint())]
    Untrusted(Box<Certificate>),
    /// The server's certificate is trusted, but too old.
    #[error("the server's certificate expired on {}", .0.valid_until().date_naive())]
    Expired(Box<Certificate>),
    /// The server does not accept our certificate.
    #[error("the server refused our certificate, thumbprint {} ({status})", ours.thumbprint())]
    CertificateRefused {
        /// What the server must be told to trust.
        ours: Box<Certificate>,
        /// What the server said.
        status: StatusCode,
    },
    /// The server admits no anonymous user.
    #[error("the server wants a user name and password")]
    LoginNeeded,
    /// The server does not accept this user.
    #[error("the server refused the user name or password ({0})")]
    LoginRefused(StatusCode),
    /// The server takes a password only unencrypted. It was not sent.
    #[error("the server would have the password travel unencrypted")]
    ClearPassword,
    /// The certificate store failed.
    #[error("{0}")]
    Store(String),
    /// There is no connection, for this reason. Nothing was sent.
    #[error("not connected: {0}")]
    Offline(Box<Error>),
    /// No answer came in time. A command may or may not have been carried out.
    #[error("the server did not answer in time")]
    Timeout,
    /// The connection ended first. A command may or may not have been carried out.
    #[error("the connection was lost")]
    Lost,
    /// The connection was ended because an answer could not be decoded. The same holds.
    #[error(
        "the server sent what cannot be read ({0}), such as a text that is not UTF-8 or an array \
         of over 65,535 elements; correct that variable, or leave it out"
    )]
    Unreadable(StatusCode),
    /// The whole request failed with this status.
    #[error("{}", describe(*.0))]
    Status(StatusCode),
}

impl Error {
    /// The nearest status code, which is never Good. `BadTimeout` always means that the outcome is unknown.
    pub fn status(&self) -> StatusCode {
        match self {
            Self::HostNotFound(_) | Self::Unreachable(_) | Self::Offline(_) => {
                StatusCode::BadNoCommunication
            }
            Self::NoEndpoint(_) => StatusCode::BadSecurityPolicyRejected,
            Self::OtherServer(_) => StatusCode::BadServerUriInvalid,
            Self::Untrusted(_) => StatusCode::BadCertificateUntrusted,
            Self::Expired(_) => StatusCode::BadCertificateTimeInvalid,
            Self::LoginNeeded => StatusCode::BadIdentityTokenRejected,
            Self::ClearPassword => StatusCode::BadSecurityModeInsufficient,
            Self::Store(_) => StatusCode::BadConfigurationError,
            Self::Timeout | Self::Lost | Self::Unreadable(_) => StatusCode::BadTimeout,
            Self::NoChannel(status) | Self::Status(status) if status.is_good() => {
                StatusCode::BadUnknownResponse
            }
            Self::NoChannel(status)
            | Self::CertificateRefused { status, .. }
            | Self::LoginRefused(status)
            | Self::Status(status) => *status,
        }
    }

    pub(super) fn offline(self) -> Self {
        Self::Offline(Box::new(self))
    }
}

impl From<StatusCode> for Error {
    fn from(status: StatusCode) -> Self {
        match status {
            StatusCode::BadTimeout => Self::Timeout,
            // A server can fail a request with any status.
            status if !status.is_bad() => Self::Status(StatusCode::BadUnknownResponse),
            status => Self::Status(status),
        }
    }
}

impl From<opcua::types::Error> for Error {
    fn from(error: opcua::types::Error) -> Self {
        error.status().into()
    }
}

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        Self::Store(error.to_string())
    }
}

/// A status code's name and meaning: `BadNotWritable (The access level does not allow ...)`.
pub fn describe(status: StatusCode) -> String {
    let code = status.sub_code();
    if code.name() == "Invalid" {
        let severity = match status {
            _ if status.is_good() => "Good",
            _ if status.is_uncertain() => "Uncertain",
            _ => "Bad",
        };
        return format!("{severity} (code 0x{:08X})", status.bits());
    }
    format!(
        "{} ({})",
        code.name(),
        code.description().trim_end_matches('.')
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_failure_passes_for_a_success() {
        let (good, uncertain) = (StatusCode::Good, StatusCode::Uncertain);
        for error in [good.into(), uncertain.into(), Error::Status(good)] {
            assert_eq!(error.status(), StatusCode::BadUnknownResponse);
        }
    }

    #[test]
    fn a_status_is_told_in_words_even_if_it_is_unknown() {
        assert_eq!(
            describe(StatusCode::BadTimeout),
            "BadTimeout (The operation timed out)"
        );
        assert_eq!(describe(0x8FFF_0000.into()), "Bad (code 0x8FFF0000)");
    }
}
