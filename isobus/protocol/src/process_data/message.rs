//! What a task controller and a client say to each other.

use super::Variable;
use crate::pool::StructureLabel;

/// A process data message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message<'a> {
    /// Asks for a report.
    RequestValue(Variable),
    /// From a client a report, from a task controller a command. Success is silent.
    Value(Variable, i32),
    /// From version 4: a command that is answered with [`Message::Acknowledge`].
    ValueToAcknowledge(Variable, i32),
    /// An order to report, with its interval or threshold.
    Measure(Variable, Trigger, i32),
    /// The answer to a command or an order.
    Acknowledge(Acknowledgement),
    /// A task controller's broadcast, every 2 s.
    Status {
        /// Whether a task is running.
        task_active: bool,
    },
    /// Asks for [`Message::Version`].
    RequestVersion,
    /// What the sender can do.
    Version(Capabilities),
    /// Asks a task controller to show its number.
    Identify,
    /// What only a client sends.
    Request(Request<'a>),
    /// A task controller's answer to a [`Request`].
    Reply(Reply),
    /// Peer control, and what is reserved.
    Other,
}

/// When a value is to be reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trigger {
    /// Every so many milliseconds.
    Time,
    /// Every so many millimetres.
    Distance,
    /// While it is above the threshold.
    Above,
    /// While it is below the threshold.
    Below,
    /// When it has changed by at least so much.
    Change,
}

/// A version message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capabilities {
    /// The edition of ISO 11783-10: 3 for the draft of the second, 4 for the second.
    pub version: u8,
    /// A task controller's time to start, in seconds.
    pub boot_time: u8,
    /// Bit 0 documentation, 1 position logging, 2 rate control, 3 peer control, 4 section control.
    pub options: u8,
    /// How many booms it has, or can drive.
    pub booms: u8,
    /// The same for sections.
    pub sections: u8,
    /// The same for rates.
    pub channels: u8,
}

/// A process data acknowledgement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Acknowledgement {
    /// The value that it is about.
    pub variable: Variable,
    /// What went wrong, if anything.
    pub errors: Errors,
    /// The [`command`](Message::command) that it answers. Before version 4 it is not stated.
    pub command: Option<u8>,
}

impl Acknowledgement {
    /// Whether it answers a value that was set, or does not say what it answers.
    fn may_answer_a_value(self) -> bool {
        self.command.is_none_or(super::codec::sets_a_value)
    }

    /// Whether the sender did not take a value that was set, or may not have.
    pub(crate) fn may_refuse_a_value(self) -> bool {
        self.errors != Errors::NONE && self.may_answer_a_value()
    }
}

/// The error bits of an [`Acknowledgement`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errors(pub u8);

impl Errors {
    /// Success.
    pub const NONE: Self = Self(0);
    /// The command is not supported.
    pub const UNKNOWN_COMMAND: Self = Self(1 << 0);
    /// There is no such element.
    pub const UNKNOWN_ELEMENT: Self = Self(1 << 1);
    /// The element has no such DDI.
    pub const UNKNOWN_DDI: Self = Self(1 << 2);
    /// The value cannot be reported in that way.
    pub const UNSUPPORTED_TRIGGER: Self = Self(1 << 3);
    /// The value cannot be set.
    pub const NOT_SETTABLE: Self = Self(1 << 4);
    /// The interval or the threshold is not possible.
    pub const BAD_INTERVAL: Self = Self(1 << 5);
    /// The value lies outside the definition of its DDI.
    pub const OUTSIDE_DEFINITION: Self = Self(1 << 6);
    /// The value lies outside the machine's range.
    pub const OUTSIDE_RANGE: Self = Self(1 << 7);

    /// Whether it has a bit of `others`.
    pub fn intersects(self, others: Self) -> bool {
        self.0 & others.0 != 0
    }
}

/// A message that only a client sends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request<'a> {
    /// The client task message, every 2 s.
    KeepAlive {
        /// The echo of the task controller's status.
        task_active: bool,
    },
    /// Do you hold this pool of mine, or else which? Every connection begins so.
    StructureLabel(Option<StructureLabel>),
    /// The same for the language and units of that pool.
    LocalizationLabel(Option<[u8; 7]>),
    /// May I send so many bytes?
    Room(u32),
    /// Objects of the pool.
    Transfer(&'a [u8]),
    /// Begin to use my pool.
    Activate,
    /// Stop using my pool.
    Deactivate,
    /// Forget my pool.
    Delete,
    /// Give the object with this id another designator.
    Rename(u16),
}

/// A task controller's answer about a pool.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "`accepted` is the same in each variant")]
pub enum Reply {
    /// The label of the pool that it holds, if any.
    StructureLabel(Option<StructureLabel>),
    /// The language and units of that pool.
    LocalizationLabel(Option<[u8; 7]>),
    /// It was asked for room.
    Room { accepted: bool },
    /// It has received a transfer of `size` bytes.
    Transfer { accepted: bool, size: u32 },
    /// It was asked to activate or to deactivate the pool.
    Activation { accepted: bool },
    /// It was asked to delete the pool.
    Deletion { accepted: bool },
    /// It was asked to rename an object.
    Rename { accepted: bool, object: u16 },
}
