//! Our whole part on a bus where the others send anything.

use std::collections::BTreeSet;
use std::time::{Duration, UNIX_EPOCH};

use uagraft_isobus_fixtures::sprayer;
use uagraft_isobus_protocol::listener::{self, Identity};
use uagraft_isobus_protocol::participant::{Event, Participant, Role, Seat};
use uagraft_isobus_protocol::pool::Library;
use uagraft_isobus_protocol::process_data::Message;
use uagraft_isobus_protocol::server::{News, Setting, Ticket};
use uagraft_isobus_protocol::stop_button::StopButtons;
use uagraft_isobus_protocol::vehicle::{Datum, Monitor, Reading};
use uagraft_isobus_protocol::{Address, Frame, Name, Pgn, Variable};

use super::ENDLESS;
use super::steps::{self, Step};
use crate::bytes::Bytes;

const CLIENT: Name = Name(sprayer::NAME);

struct Bus {
    now: Duration,
    us: Participant,
    may_send: bool,
    is_down: bool,
    vehicles: Monitor,
    buttons: StopButtons,
    connected: BTreeSet<Identity>,
    last_ticket: Ticket,
    open_tickets: BTreeSet<Ticket>,
    /// The settings that have not been sent.
    unsent: Vec<(Variable, i32)>,
}

pub(super) fn run(role: Option<Role>, mut bytes: Bytes<'_>) {
    let seat = role.map(|role| Seat {
        role,
        name: match role {
            Role::Ask => Name::gateway(5),
            Role::Logger => Name::data_logger(5),
            Role::TaskController => Name::task_controller(5),
        },
        address: Address(sprayer::PAIR.server),
    });
    let mut bus = Bus {
        now: Duration::ZERO,
        us: Participant::new(seat, Library::default(), Duration::ZERO),
        may_send: seat.is_some(),
        is_down: false,
        vehicles: Monitor::default(),
        buttons: StopButtons::default(),
        connected: BTreeSet::new(),
        last_ticket: 0,
        open_tickets: BTreeSet::new(),
        unsent: Vec::new(),
    };
    while !bytes.is_empty() {
        bus.take(steps::next(&mut bytes));
        bus.drain();
    }
    bus.assert_values_are_finite();
    bus.wait(Duration::from_secs(20));
    assert!(bus.connected.is_empty(), "a silent client stays connected");
}

impl Bus {
    fn take(&mut self, step: Step) {
        match step {
            Step::Frame(_) if self.is_down => {}
            Step::Frame(frame) => self.hear(&frame),
            Step::Wait(time) => self.wait(time),
            Step::Stall(time) => self.now += time,
            Step::Set(variable, value, wants_answer) => {
                self.last_ticket += 1;
                self.open_tickets.insert(self.last_ticket);
                self.unsent.push((variable, value));
                let setting = Setting {
                    variable,
                    value,
                    ticket: self.last_ticket,
                    wants_answer,
                };
                self.us
                    .server()
                    .into_iter()
                    .for_each(|it| it.set(CLIENT, setting));
            }
            Step::Refresh(variable) => self
                .us
                .server()
                .into_iter()
                .for_each(|it| it.refresh(CLIENT, variable)),
            Step::Cancel => {
                self.unsent.clear();
                self.us
                    .server()
                    .into_iter()
                    .for_each(|it| it.cancel(CLIENT));
            }
            Step::Gap => self.us.handle_gap(self.now),
            Step::Outage => {
                self.is_down = true;
                self.us.handle_outage(self.now);
                self.vehicles.handle_outage();
            }
            Step::Recovery => {
                self.is_down = false;
                if self.us.handle_recovery(self.now) {
                    self.vehicles.forget_addresses();
                }
            }
            Step::Busy(is_busy) => self.us.set_busy(is_busy),
            Step::Resign => self.us.resign(),
        }
    }

    fn hear(&mut self, frame: &Frame) {
        self.us.handle_frame(self.now, frame);
        self.vehicles
            .handle_frame(self.now, frame, UNIX_EPOCH + self.now);
        self.buttons.handle_frame(self.now, frame);
    }

    /// Goes from deadline to deadline, as the bus's thread does.
    fn wait(&mut self, time: Duration) {
        let end = self.now + time;
        for _ in 0..ENDLESS {
            let deadlines = [self.us.poll_timeout(), self.vehicles.poll_timeout()];
            let Some(next) = deadlines
                .into_iter()
                .flatten()
                .min()
                .filter(|it| *it <= end)
            else {
                self.now = end;
                return;
            };
            self.now = self.now.max(next);
            self.us.handle_timeout(self.now);
            self.vehicles.handle_timeout(self.now);
            self.drain();
        }
        panic!("a deadline does not move on");
    }

    fn drain(&mut self) {
        for _ in 0..ENDLESS {
            if let Some(frame) = self.us.poll_transmit(self.now) {
                self.judge_frame(&frame);
            } else if let Some(event) = self.us.poll_event() {
                self.judge_event(event);
            } else {
                return;
            }
        }
        panic!("frames or events do not end");
    }

    fn judge_frame(&mut self, frame: &Frame) {
        assert!(self.may_send && !self.is_down, "{frame:?} is sent");
        assert_ne!(frame.source(), Address::GLOBAL);
        let message = Message::decode(frame.data()).filter(|_| frame.pgn() == Pgn::PROCESS_DATA);
        if let Some(
            Message::Value(variable, value) | Message::ValueToAcknowledge(variable, value),
        ) = message
        {
            let asked = self.unsent.iter().position(|it| *it == (variable, value));
            self.unsent
                .remove(asked.expect("a value is sent once, and only if it was set"));
        }
    }

    fn judge_event(&mut self, event: Event) {
        use listener::Event::{Activated, Claimed, Commanded, Joined, Left, Refused, Reported};
        let is_in_turn = match &event {
            Event::Heard(Activated { client, .. } | Joined(client)) => {
                self.connected.insert(*client)
            }
            Event::Heard(Reported(client, ..) | Commanded(client, ..) | Refused(client, _)) => {
                self.connected.contains(client)
            }
            Event::Heard(Left(client)) => self.connected.remove(client),
            Event::Heard(Claimed(claim)) => {
                self.vehicles.handle_claim(*claim);
                true
            }
            Event::Served((_, News::Settled(ticket, _))) => self.open_tickets.remove(ticket),
            _ => true,
        };
        assert!(is_in_turn, "out of turn: {event:?}");
    }

    fn assert_values_are_finite(&mut self) {
        self.vehicles.take_changes();
        while self.vehicles.poll_fault_change().is_some() {}
        for sender in self.vehicles.senders() {
            for kind in sender.kinds().iter() {
                for value in kind.fields().iter().filter_map(|it| sender.value(kind, it)) {
                    if let Reading::Known(Datum::Quantity(quantity)) = value.reading {
                        assert!(quantity.is_finite());
                    }
                }
            }
        }
    }
}
