//! Why a call or one of its elements failed: a number for the program, and words for the log.

use std::borrow::Cow;
use std::fmt;

use opcua::types::StatusCode;
use uagraft_plc_contract::blocks::error_id;
use uagraft_ua::client::{Error, describe};

use crate::controller::value::Misfit;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    /// The ErrorID.
    pub(super) id: u32,
    why: Cow<'static, str>,
}

impl Fault {
    pub(super) fn new(id: u32, why: impl Into<Cow<'static, str>>) -> Self {
        Self {
            // A server can fail a request with the status Good, and 0 would vouch for a value.
            id: if id == 0 {
                StatusCode::BadUnknownResponse.bits()
            } else {
                id
            },
            why: why.into(),
        }
    }

    /// An argument that means nothing.
    pub(super) fn invalid(why: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::BadInvalidArgument.bits(), why)
    }

    /// A list with fewer elements than the count.
    pub(super) fn too_short(list: &str) -> Self {
        let why = format!("the count is above the length of {list}");
        Self::new(error_id::COUNT_TOO_LARGE, why)
    }

    /// Says which element of a list it concerns.
    pub(super) fn in_element(self, index: usize, count: usize) -> Self {
        self.concerning(format_args!("element {} of {count}", index + 1))
    }

    /// Says what it concerns.
    pub(super) fn concerning(self, what: impl fmt::Display) -> Self {
        Self::new(self.id, format!("{what}: {}", self.why))
    }

    /// Anything but Good is a fault, Uncertain too: a program cannot see a value's quality.
    pub(super) fn unless_good(status: StatusCode) -> Result<(), Self> {
        if status.is_good() {
            Ok(())
        } else {
            Err(status.into())
        }
    }

    /// A failed attempt to connect.
    pub(super) fn connecting(server: impl fmt::Display, error: &Error) -> Self {
        let (id, cure) = match error {
            Error::HostNotFound(_) => (error_id::HOST_NOT_FOUND, ""),
            Error::Unreachable(_) | Error::NoChannel(_) | Error::Lost | Error::Unreadable(_) => {
                (error_id::CONNECTION_ERROR, "")
            }
            Error::Untrusted(_) => (
                error_id::SECURITY_FAILED,
                "; if it is the right one, use `uagraft cert trust`",
            ),
            Error::ClearPassword => (
                error_id::SECURITY_FAILED,
                "; to allow that, set SecurityMsgMode to UASMM_None",
            ),
            Error::NoEndpoint(_)
            | Error::OtherServer(_)
            | Error::Expired(_)
            | Error::CertificateRefused { .. } => (error_id::SECURITY_FAILED, ""),
            Error::Store(_) => (error_id::PERMANENT_ERROR, ""),
            _ => (error.status().bits(), ""),
        };
        Self::new(id, format!("{server}: {error}{cure}"))
    }
}

/// A failed request.
impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let id = match error {
            Error::Offline(_) => error_id::SUSPENDED,
            _ => error.status().bits(),
        };
        Self::new(id, error.to_string())
    }
}

impl From<StatusCode> for Fault {
    fn from(status: StatusCode) -> Self {
        Self::new(status.bits(), describe(status))
    }
}

impl From<Misfit> for Fault {
    fn from(misfit: Misfit) -> Self {
        match misfit {
            Misfit::Type => Self::new(
                error_id::INVALID_TYPE,
                "the value and the variable differ in type or shape",
            ),
            Misfit::Range => Self::new(error_id::RESULT_TOO_LONG, "the value does not fit"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (high, low) = (self.id >> 16, self.id & 0xFFFF);
        write!(out, "{} (16#{high:04X}_{low:04X})", self.why)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_fault_has_the_id_of_success() {
        assert_ne!(Fault::from(Error::Status(StatusCode::Good)).id, 0);
    }
}
