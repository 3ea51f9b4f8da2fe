//! The wires to controllers. A link carries requests, and knows nothing of OPC UA.

mod address;
mod counters;
mod gateway;
mod lines;
mod modbus;
mod probe;
mod request;
mod serial;
mod settings;
mod tcp;
mod urgency;

use std::io;
use std::time::Duration;

use async_trait::async_trait;

pub use self::address::{
    Carrier, GatewayOptions, LinkAddress, LinkAddressError, ModbusFraming, Parity, SerialPort,
};
pub(crate) use self::counters::Counters;
pub(crate) use self::gateway::BusShare;
pub(crate) use self::lines::{Lines, Peer};
pub use self::probe::{Findings, ProbeError, probe};
pub(crate) use self::request::{Exception, Refusal, Reply, Request, TableRequest};
pub use self::settings::LinkSettings;
pub(crate) use self::urgency::Urgency;

/// Opens links to one controller, or to one unit of a line.
#[async_trait]
pub(crate) trait Dial: Send + Sync {
    /// Opens a link. Neither this nor anything on the link waits without a limit.
    async fn dial(&self) -> Result<Box<dyn Link>, LinkError>;

    /// Who else uses the wire.
    fn sharing(&self) -> Sharing {
        Sharing::ALONE
    }
}

/// An open link. After an error it must be dropped: a late reply could pass for the next one.
#[async_trait]
pub(crate) trait Link: Send {
    /// Sends the requests in order, and gives a reply of the right kind and length for each. A
    /// read may be tried again. A write is sent at most once.
    async fn exchange(
        &mut self,
        requests: &[Request],
        priority: Priority,
    ) -> Result<Vec<Reply>, LinkError>;

    /// Which request of the last exchange failed, or an earlier one if that is not known.
    fn failed_request(&self) -> usize {
        0
    }

    /// How long exchanges have waited for their turn since this was last asked.
    fn take_waiting(&mut self) -> Duration {
        Duration::ZERO
    }

    /// How long it takes to earn what exchanges have used since this was last asked, on a wire
    /// of which the link may take only a share. That can be far longer than they took.
    fn take_charge(&mut self) -> Duration {
        Duration::ZERO
    }

    /// Whether the doorbell has rung since this was last asked.
    fn take_doorbell(&mut self) -> bool {
        false
    }

    /// Waits, between exchanges, until the doorbell has rung or the link fails. Cancel-safe.
    async fn listen(&mut self) -> Result<(), LinkError> {
        std::future::pending().await
    }
}

/// Whose request goes first on a wire that several units share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Priority {
    /// A write, or a step of a call.
    Command,
    /// Polling.
    Reading,
    /// Polling of addresses that the device may meet with silence. Modbus asks once, and gives
    /// [`Refusal::Silence`] rather than fail.
    Trial,
}

/// How a wire is shared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sharing {
    /// How many units are on it, this one included.
    pub(crate) units: u32,
    /// How long another unit that fails to answer can keep the wire from this one, each time.
    pub(crate) longest_hold_up: Duration,
}

impl Sharing {
    pub(crate) const ALONE: Self = Self {
        units: 1,
        longest_hold_up: Duration::ZERO,
    };
}

/// A reply that came after its time-out, while another request was waiting.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error(
    "a reply for unit {unit} took {took:.1?}, so raise `timeout` above that for every unit of the link"
)]
pub(crate) struct LateReply {
    unit: u8,
    took: Duration,
    /// It was exception 11, so this is how long a gateway waits for a dead unit.
    is_gateways: bool,
}

/// Why a link cannot be used any more.
#[derive(Debug, thiserror::Error)]
pub(crate) enum LinkError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("the controller closed the connection")]
    Closed,
    #[error("no answer within {0:?}")]
    Silent(Duration),
    /// Silence, on a connection that has lately brought a reply which was given up.
    #[error("no answer in time, and {0}")]
    Overtaken(LateReply),
    /// Modbus exception 11: a gateway passed the request on, and got no answer.
    #[error("the gateway got no answer from the unit (exception 11)")]
    SilentBehindGateway,
    /// Modbus exception 10, which says that the request went no further.
    #[error("the gateway has no path to the unit (exception 10)")]
    NoPath,
    /// Only a bad checksum, a wrong length or a wrong echo came.
    #[error("{0}")]
    Garbled(String),
    /// It failed before any write of the exchange had left.
    #[error(transparent)]
    Unsent(Box<LinkError>),
}

impl LinkError {
    /// Whether a request went out, and the device said nothing to it.
    pub(crate) fn is_silence(&self) -> bool {
        match self {
            Self::Unsent(cause) => cause.is_silence(),
            Self::Silent(_) | Self::Overtaken(_) | Self::SilentBehindGateway => true,
            Self::Io(_) | Self::Closed | Self::NoPath | Self::Garbled(_) => false,
        }
    }
}
