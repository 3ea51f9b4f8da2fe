//! What a client may ask of an implement, and why it may be refused.

use uagraft_isobus_protocol::Variable;

/// A client's session. A number is never used twice.
pub type Session = u32;
/// The caller's number for an [`Order`], which comes back with its one answer.
pub type OrderId = u64;

/// A command, and whose it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Order {
    /// Its number.
    pub id: OrderId,
    /// Who gives it.
    pub session: Session,
    /// What is to be done.
    pub action: Action,
}

/// One command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Gives variables these raw values.
    Set(Vec<(Variable, i32)>),
    /// Switches sections.
    Switch {
        /// The index of their boom.
        boom: usize,
        /// By rising element number. `None` leaves a section as it is.
        states: Vec<Option<bool>>,
    },
    /// Takes the lease, also after an earlier one has ended.
    TakeControl,
    /// Extends the lease.
    KeepControl,
    /// Ends the lease.
    ReleaseControl,
}

/// Why a command was not carried out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    /// Nothing was sent.
    #[error("another client has control")]
    Locked,
    /// Nothing was sent.
    #[error("the client must take control first, or the operator has it")]
    NotInControl,
    /// Nothing was sent.
    #[error("the implement is not connected to us with this pool")]
    NotConnected,
    /// Nothing was sent.
    #[error("the pool gives no way to do this")]
    Unsupported,
    /// Nothing was sent.
    #[error("too many commands are waiting")]
    Busy,
    /// The implement said so.
    #[error("the value is outside the implement's range")]
    OutOfRange,
    /// The implement said so, for another reason.
    #[error("the implement refused it")]
    Rejected,
    /// Some or all of it may have been sent.
    #[error("it is not known whether the implement took it")]
    Unknown,
}
