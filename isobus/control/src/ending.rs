//! How a lease has ended.

use std::fmt;

use crate::Session;

/// The end of a lease, told once all that could be done about it is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ending {
    /// Whose lease it was.
    pub session: Session,
    /// Why it ended.
    pub reason: Reason,
    /// What became of the sections.
    pub sections: Sections,
}

/// Why a lease has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// No command came in time.
    LeaseExpired,
    /// Its holder gave it up.
    Released,
    /// Its holder's session was closed.
    SessionClosed,
    /// The agent is stopping.
    AgentStopped,
    /// The agent did not run for a while.
    AgentStalled,
    /// The implement has come back with another pool.
    PoolChanged,
    /// The implement has fallen silent, or has ended its connection.
    Disconnected,
    /// The implement has come back with the same pool.
    Reconnected,
    /// The operator went to manual.
    OperatorTookOver,
    /// The implement says that automatic control has failed.
    ImplementFault,
    /// A stop button was pressed.
    StopButton,
    /// Our link to the bus has failed.
    LinkLost,
    /// Another task controller has come.
    OtherTaskController,
}

/// What became of the sections when a lease ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sections {
    /// The implement has reported each one off.
    Off,
    /// Some may still be on.
    Unconfirmed,
    /// They are the operator's, and were left alone.
    Untouched,
}

impl Reason {
    /// One word that programs can rely on.
    pub fn code(self) -> &'static str {
        self.words().0
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::LeaseExpired => ("LeaseExpired", "the lease ran out"),
            Self::Released => ("Released", "the client released it"),
            Self::SessionClosed => ("SessionClosed", "the client's session was closed"),
            Self::AgentStopped => ("AgentStopped", "the agent is stopping"),
            Self::AgentStalled => ("AgentStalled", "the agent did not run for a while"),
            Self::PoolChanged => ("PoolChanged", "the implement's pool has changed"),
            Self::Disconnected => ("Disconnected", "the implement is no longer connected"),
            Self::Reconnected => ("Reconnected", "the implement has connected anew"),
            Self::OperatorTookOver => ("OperatorTookOver", "the operator went to manual"),
            Self::ImplementFault => ("ImplementFault", "the implement reports a control error"),
            Self::StopButton => ("StopButton", "the stop button was pressed"),
            Self::LinkLost => ("LinkLost", "the link to the bus has failed"),
            Self::OtherTaskController => ("OtherTaskController", "another task controller came"),
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sections = match self.sections {
            Sections::Off => "the sections are off",
            Sections::Unconfirmed => "sections may still be on",
            Sections::Untouched => "the sections were left as they are",
        };
        let (_, why) = self.reason.words();
        write!(out, "control has ended, as {why}; {sections}")
    }
}
