//! How control has ended, in a farmer's words.

use opcua::types::StatusCode;
use uagraft_ua::client::{Error, describe};

/// Why we do not have control. It never comes back by itself.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Loss {
    /// It was never granted.
    #[error("control was refused: {}", why_not_granted(*.0))]
    NotGranted(StatusCode),
    /// The implement is no longer the one that the task was checked against.
    #[error("the implement was set up anew while the task was being checked; start again")]
    Changed,
    /// A command failed. The text says which.
    #[error("{}", why_refused(.0, *.1))]
    Refused(String, StatusCode),
    /// The server has ended the lease, with this `Reason`.
    #[error("{}", why_ended(.0))]
    Ended(String),
    /// The server did not answer in time.
    #[error("the implement's server has stopped answering")]
    Silent,
    /// The session has ended.
    #[error("the connection to the implement was lost")]
    Disconnected,
    /// The caller stopped giving commands.
    #[error("this computer stood still for too long to go on safely")]
    Stalled,
}

/// What became of the sections when control ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Released {
    /// The implement has reported each one off.
    Off,
    /// Some may still be on.
    Unconfirmed,
    /// They are the operator's, or cannot be switched, and were left as they are.
    Untouched,
}

/// The server's word on the end of a lease.
#[derive(Clone, Debug)]
pub(super) struct Ending {
    pub(super) reason: String,
    pub(super) are_sections_off: bool,
}

impl Loss {
    /// A whole request has failed.
    pub(super) fn of(error: Error, what: &str) -> Self {
        match error {
            Error::Timeout => Self::Silent,
            Error::Status(status) => Self::Refused(what.to_owned(), status),
            _ => Self::Disconnected,
        }
    }

    /// The server tells its reason only once the sections are off, and refuses commands until then.
    pub(super) fn explained_by(self, ending: Option<&Ending>) -> Self {
        match (self, ending) {
            (Self::Refused(..), Some(ending)) if ending.reason != "Released" => {
                Self::Ended(ending.reason.clone())
            }
            (loss, _) => loss,
        }
    }
}

impl Ending {
    pub(super) fn sections(&self) -> Released {
        match (self.are_sections_off, self.reason.as_str()) {
            (true, _) => Released::Off,
            (false, "OperatorTookOver") => Released::Untouched,
            (false, _) => Released::Unconfirmed,
        }
    }
}

fn why_not_granted(status: StatusCode) -> String {
    let words = match status {
        StatusCode::BadLocked => "another program is in control of the implement",
        StatusCode::BadInvalidState => "a stop button is pressed, or the implement is not ready",
        StatusCode::BadNoCommunication => "the implement is not connected",
        _ => return describe(status),
    };
    words.to_owned()
}

fn why_refused(what: &str, status: StatusCode) -> String {
    match status {
        StatusCode::BadInvalidState => {
            "the implement does not follow us: it is in manual, or control was ended".to_owned()
        }
        StatusCode::BadLocked => "another program has taken control of the implement".to_owned(),
        StatusCode::BadNoCommunication => "the implement is no longer connected".to_owned(),
        StatusCode::BadOutOfRange => format!("the implement refused {what} as out of its range"),
        StatusCode::BadDeviceFailure => format!("the implement refused {what}"),
        StatusCode::BadTimeout => format!("the implement did not confirm {what}"),
        _ => format!("{what} could not be sent: {}", describe(status)),
    }
}

fn why_ended(reason: &str) -> String {
    let words = match reason {
        "OperatorTookOver" => "the operator has switched the implement to manual",
        "StopButton" => "the stop button was pressed",
        "LeaseExpired" => "no command reached the implement in time",
        "ImplementFault" => "the implement reports a fault in its automatic control",
        "Disconnected" | "Reconnected" => "the implement is no longer connected",
        "PoolChanged" => "the implement was set up anew",
        "LinkLost" => "the agent has lost its link to the ISOBUS",
        "OtherTaskController" => "another task controller has come onto the ISOBUS",
        "AgentStopped" => "the implement's server was stopped",
        "AgentStalled" => "the implement's server stood still for too long",
        other => return format!("the implement has ended control ({other})"),
    };
    words.to_owned()
}
