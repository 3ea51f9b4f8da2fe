//! The steps from a first word to an active pool.

use std::time::Duration;

use uagraft_isobus_protocol::pool::{Layout, StructureLabel};
use uagraft_isobus_protocol::process_data::{Capabilities, Message, Reply, Request};
use uagraft_isobus_protocol::{Address, Pgn};

use super::Version;
use super::connection::{End, Parts, Peer};
use crate::machine::Machine;

const ANSWER_TIME: Duration = Duration::from_secs(2);
/// How long it waits for what a peer may never send, before it goes on without.
const PATIENCE: Duration = Duration::from_secs(6);

/// What is awaited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Version,
    /// That the peer asks for our version in turn.
    VersionRequest,
    Language,
    StructureLabel,
    LocalizationLabel,
    Deletion,
    Room,
    Transfer,
    Activation,
    Done,
}

#[derive(Debug)]
pub(super) struct Handshake {
    own_version: Version,
    was_asked_for_version: bool,
    step: Step,
    /// There is none during a transfer, which has time-outs of its own.
    deadline: Option<Duration>,
}

impl Handshake {
    pub(super) fn begin(parts: &mut Parts<'_>, peer: Peer) -> Self {
        peer.send(parts, &Message::RequestVersion);
        Self {
            own_version: peer.version,
            was_asked_for_version: false,
            step: Step::Version,
            deadline: Some(parts.now + ANSWER_TIME),
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.step == Step::Done
    }

    pub(super) fn handle_message(
        &mut self,
        parts: &mut Parts<'_>,
        peer: &mut Peer,
        message: &Message<'_>,
    ) -> Result<(), End> {
        let next = match (self.step, message) {
            (step, Message::RequestVersion) => {
                self.was_asked_for_version = true;
                let own = capabilities(parts.machine, self.own_version);
                peer.send(parts, &Message::Version(own));
                (step == Step::VersionRequest).then_some(Step::Language)
            }
            (Step::Version, Message::Version(theirs)) => {
                if theirs.version < Version::Four as u8 {
                    peer.version = Version::Three;
                }
                if peer.version == Version::Four && !self.was_asked_for_version {
                    Some(Step::VersionRequest)
                } else {
                    Some(Step::Language)
                }
            }
            (step, Message::Reply(reply)) => after(step, reply, parts.machine, peer.version)?,
            _ => None,
        };
        next.map_or(Ok(()), |next| self.enter(parts, *peer, next))
    }

    /// Anybody's language will do: the pool has only one.
    pub(super) fn handle_language(&mut self, parts: &mut Parts<'_>, peer: Peer) -> Result<(), End> {
        match self.step {
            Step::Language => self.enter(parts, peer, Step::StructureLabel),
            _ => Ok(()),
        }
    }

    pub(super) fn handle_sent(&mut self, now: Duration, has_arrived: bool) -> Result<(), End> {
        if self.step == Step::Transfer {
            self.deadline = Some(now + ANSWER_TIME);
            return has_arrived.then_some(()).ok_or(End::NoAnswer);
        }
        Ok(())
    }

    pub(super) fn handle_timeout(&mut self, parts: &mut Parts<'_>, peer: Peer) -> Result<(), End> {
        if self.deadline.is_none_or(|deadline| parts.now < deadline) {
            return Ok(());
        }
        match self.step {
            Step::VersionRequest => self.enter(parts, peer, Step::Language),
            Step::Language => self.enter(parts, peer, Step::StructureLabel),
            _ => Err(End::NoAnswer),
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        self.deadline
    }

    fn enter(&mut self, parts: &mut Parts<'_>, peer: Peer, step: Step) -> Result<(), End> {
        self.step = step;
        self.deadline = match step {
            Step::VersionRequest | Step::Language => Some(parts.now + PATIENCE),
            Step::Transfer | Step::Done => None,
            _ => Some(parts.now + ANSWER_TIME),
        };
        let (layout, language_from) = match peer.version {
            Version::Three => (Layout::Version3, Address::GLOBAL),
            Version::Four => (Layout::Version4, peer.address),
        };
        let objects;
        let request = match step {
            Step::Version | Step::VersionRequest | Step::Done => return Ok(()),
            Step::Language => {
                let _ = parts.station.request(Pgn::LANGUAGE, language_from);
                return Ok(());
            }
            Step::StructureLabel => Request::StructureLabel(None),
            Step::LocalizationLabel => Request::LocalizationLabel(None),
            Step::Deletion => Request::Delete,
            Step::Room => {
                let size = parts.machine.pool().to_bytes(layout).len();
                Request::Room(size.try_into().unwrap_or(u32::MAX))
            }
            Step::Transfer => {
                objects = parts.machine.pool().to_bytes(layout);
                Request::Transfer(&objects)
            }
            Step::Activation => Request::Activate,
        };
        let sent = peer.try_send(parts, &Message::Request(request));
        sent.ok_or(End::NoAnswer)
    }
}

/// The step that follows, if the reply is the one that was awaited.
fn after(
    step: Step,
    reply: &Reply,
    machine: &Machine,
    version: Version,
) -> Result<Option<Step>, End> {
    let device = machine.pool().device();
    let is_ours = |held: &StructureLabel| {
        device.is_some_and(|device| match version {
            Version::Three => device.structure_label.base() == held.base(),
            Version::Four => device.structure_label.is_meant_by(held),
        })
    };
    let own_language = device.map(|device| device.localization_label);
    let unless_refused = |accepted: bool, next| accepted.then_some(next).ok_or(End::Refused);
    Ok(Some(match (step, reply) {
        (Step::StructureLabel, Reply::StructureLabel(held)) => match held {
            None => Step::Room,
            Some(held) if is_ours(held) => Step::LocalizationLabel,
            Some(_) => Step::Deletion,
        },
        (Step::LocalizationLabel, Reply::LocalizationLabel(held)) if *held == own_language => {
            Step::Activation
        }
        (Step::LocalizationLabel, Reply::LocalizationLabel(_)) => Step::Deletion,
        // A pool that a task still uses is not deleted, and the new one is taken all the same.
        (Step::Deletion, Reply::Deletion { .. }) => Step::Room,
        (Step::Room, &Reply::Room { accepted }) => unless_refused(accepted, Step::Transfer)?,
        (Step::Transfer, &Reply::Transfer { accepted, .. }) => {
            unless_refused(accepted, Step::Activation)?
        }
        (Step::Activation, &Reply::Activation { accepted }) => {
            unless_refused(accepted, Step::Done)?
        }
        _ => return Ok(None),
    }))
}

fn capabilities(machine: &Machine, version: Version) -> Capabilities {
    const DOCUMENTATION: u8 = 1 << 0;
    const RATE_CONTROL: u8 = 1 << 2;
    const SECTION_CONTROL: u8 = 1 << 4;
    let byte = |count: usize| u8::try_from(count).unwrap_or(u8::MAX);
    let booms = &machine.model().booms;
    let sections = byte(booms.iter().map(|boom| boom.sections.len()).sum());
    let channels = byte(machine.rates().count());
    let if_any = |count, option| if count > 0 { option } else { 0 };
    Capabilities {
        version: version as u8,
        boot_time: 0xFF,
        options: DOCUMENTATION | if_any(channels, RATE_CONTROL) | if_any(sections, SECTION_CONTROL),
        booms: byte(booms.len()),
        sections,
        channels,
    }
}
