//! How a live bus is, in its nodes and in the log. Each change is logged once.

use std::time::Duration;

use opcua::types::Variant;
use uagraft_isobus_link::{SendError, State};
use uagraft_isobus_protocol::Address;
use uagraft_isobus_protocol::participant::{Participant, Role, Seat, Standing};
use uagraft_isobus_protocol::station::Station;

use crate::models::isobus::bus::{ADDRESS, FRAMES, GAPS, PROBLEM, ROLE, STATE};
use crate::source::Board;

/// A link that fails again within this time is not logged as having come back.
const SETTLED: Duration = Duration::from_secs(2);
/// Between two lines about lost frames.
const GAP_LOG_PAUSE: Duration = Duration::from_secs(60);

pub(in crate::bus) struct Report {
    bus: String,
    seat: Option<Seat>,
    board: Board,
    /// `None` until the link first tells.
    state: Option<State>,
    since: Duration,
    /// Why we ourselves closed the link, which is what its next outage is about.
    cause: Option<String>,
    logged_as_up: Option<bool>,
    position: Option<Position>,
    frames: u64,
    gaps: u64,
    next_gap_log: Duration,
}

/// Our place on a bus that is up.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Position {
    standing: Option<Standing>,
    address: Option<Address>,
    cannot_claim: bool,
}

impl Report {
    pub(in crate::bus) fn new(bus: &str, seat: Option<Seat>, board: Board) -> Self {
        board.show(ROLE, seat.map_or("listen", |_| "starting"));
        Self {
            bus: bus.to_owned(),
            seat,
            board,
            state: None,
            since: Duration::ZERO,
            cause: None,
            logged_as_up: None,
            position: None,
            frames: 0,
            gaps: 0,
            next_gap_log: Duration::ZERO,
        }
    }

    pub(super) fn count_frames(&mut self, frames: usize) {
        self.frames += frames as u64;
    }

    pub(super) fn count_gap(&mut self, time: Duration) {
        self.gaps += 1;
        self.board.show(GAPS, self.gaps);
        if self.next_gap_log <= time {
            self.next_gap_log = time + GAP_LOG_PAUSE;
            tracing::warn!("bus {}: frames were lost, as we did not keep up", self.bus);
        }
    }

    pub(super) fn note_stall(&mut self, length: Duration) {
        self.cause = Some(format!("the agent did not run for {length:.1?}"));
    }

    pub(super) fn note_failure(&mut self, error: SendError) {
        self.cause = Some(error.to_string());
    }

    pub(super) fn set_state(&mut self, time: Duration, state: State) {
        let (word, problem) = match (&state, self.cause.take()) {
            (State::Up, _) => ("up", None),
            (State::Down(reason), cause) => ("down", cause.or_else(|| Some(reason.clone()))),
            (State::BusOff, _) => {
                let advice = "the CAN controller is bus-off; check the wiring and the bit rate";
                ("bus-off", Some(advice.to_owned()))
            }
        };
        if let Some(problem) = &problem
            && self.logged_as_up.replace(false) != Some(false)
        {
            tracing::warn!("bus {} is down: {problem}", self.bus);
        }
        self.board.show(PROBLEM, problem.unwrap_or_default());
        self.board.show(STATE, word);
        self.board.show(ADDRESS, Variant::Empty);
        (self.state, self.since, self.position) = (Some(state), time, None);
    }

    pub(super) fn publish(&mut self, time: Duration, participant: &Participant) {
        self.board.show(FRAMES, self.frames);
        if self.state != Some(State::Up) {
            return;
        }
        let has_settled = self.logged_as_up.is_none() || self.since + SETTLED <= time;
        if has_settled && self.logged_as_up.replace(true) != Some(true) {
            tracing::info!("bus {} is up", self.bus);
        }
        let station = participant.station();
        let position = Position {
            standing: participant.standing(),
            address: station.and_then(Station::address),
            cannot_claim: station.is_some_and(Station::cannot_claim),
        };
        if let Some(seat) = self.seat
            && self.position.replace(position) != Some(position)
        {
            self.show_position(seat.role, position, station);
        }
    }

    fn show_position(&self, wanted: Role, position: Position, station: Option<&Station>) {
        let (own_role, office) = match wanted {
            Role::Ask => ("ask", ""),
            Role::Logger => ("logger", "data logger"),
            Role::TaskController => ("task-controller", "task controller"),
        };
        let (role, problem) = match (position.standing, position.address) {
            _ if position.cannot_claim => ("listen", Some("no address is free".to_owned())),
            (Some(Standing::HandingOver(rival) | Standing::StandingBack(rival)), address) => {
                let problem = format!(
                    "there is another {office}, {rival}, so we stand back; \
                     switch it off in the terminal, or set `role = \"ask\"`"
                );
                let has_settled = matches!(position.standing, Some(Standing::StandingBack(_)));
                match address.filter(|_| has_settled) {
                    Some(_) => ("ask", Some(problem)),
                    None => ("starting", None),
                }
            }
            (_, None) => ("starting", None),
            (_, Some(_)) => (own_role, None),
        };
        let bus = &self.bus;
        match (&problem, position.address.zip(station)) {
            (Some(problem), _) => tracing::warn!("bus {bus}: {problem}"),
            (None, Some((address, station))) if role == own_role => {
                let name = station.name();
                tracing::info!(
                    "bus {bus}: in the role {role}, as {name} at the address 0x{address}"
                );
            }
            (None, _) => {}
        }
        let address = position.address.map(|Address(number)| number.into());
        self.board.show(ADDRESS, address.unwrap_or(Variant::Empty));
        self.board.show(PROBLEM, problem.unwrap_or_default());
        self.board.show(ROLE, role);
    }
}
