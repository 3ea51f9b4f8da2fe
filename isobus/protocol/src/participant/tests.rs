//! The roles against frames that are written out by hand, on virtual time.

use std::iter::from_fn;
use std::sync::Arc;

use proptest::prelude::*;
use uagraft_isobus_fixtures::sprayer::{self, BOOM, LABEL, NAME, PAIR, TANK};
use uagraft_isobus_fixtures::{DEVICE, Pair, PoolBytes, Recording, samples};

use super::*;
use crate::Variable;
use crate::listener::Identity;
use crate::pool::Pool;
use crate::process_data::Errors;
use crate::server::{Outcome, Setting};
use crate::testing::{frames, seeded};

const RATE: Variable = Variable::new(TANK, 1);
const STATUS: &str = "0CCBFFF7#FEFFFFFF010000FF";
const TERMINAL: u64 = 0xA000_8200_AFE0_03E9;

/// A participant at F7, and a script of the others' frames.
struct Rig {
    participant: Participant,
    others: Recording,
    /// What it has sent, and when.
    sent: Vec<(Duration, String)>,
    events: Vec<Event>,
}

impl Rig {
    fn new(role: Option<Role>, library: Library) -> Self {
        let seat = role.map(|role| Seat {
            role,
            name: match role {
                Role::Ask => Name::gateway(5),
                Role::Logger => Name::data_logger(5),
                Role::TaskController => Name::task_controller(5),
            },
            address: Address(PAIR.server),
        });
        Self {
            participant: Participant::new(seat, library, Duration::ZERO),
            others: Recording::default(),
            sent: Vec::new(),
            events: Vec::new(),
        }
    }

    fn serving(role: Role, library: Library) -> Self {
        let mut rig = Self::new(Some(role), library);
        rig.run(|bus| bus.wait(3500).claim(PAIR.client, NAME));
        rig
    }

    fn connected(version: u8) -> Self {
        let mut rig = Self::serving(Role::TaskController, Library::default());
        rig.run(|bus| bus.request(PAIR, &[0x00]).request(PAIR, &[0x10, version]));
        rig.run(|bus| bus.connect(PAIR, &sprayer::pool()));
        rig
    }

    /// Plays a script, less the frames from our own address, and gives what we sent meanwhile.
    fn run(&mut self, script: impl FnOnce(&mut Recording) -> &mut Recording) -> Vec<String> {
        let (first, begun) = (self.sent.len(), self.others.now);
        self.take(begun);
        script(&mut self.others);
        let script: Vec<_> = frames(&self.others).collect();
        self.others.frames.clear();
        for (time, frame) in script {
            self.advance(time);
            if frame.source() != Address(PAIR.server) || frame.claimed_name().is_some() {
                self.participant.handle_frame(time, &frame);
                self.participant.handle_timeout(time);
                self.take(time);
            }
        }
        self.advance(self.others.now);
        let sent = self.sent.iter().skip(first);
        sent.map(|(_, frame)| frame.clone()).collect()
    }

    fn advance(&mut self, end: Duration) {
        let mut now = self.sent.last().map_or(Duration::ZERO, |(time, _)| *time);
        let mut turns = 0;
        while let Some(due) = self.participant.poll_timeout().filter(|due| *due <= end) {
            turns = if due > now { 0 } else { turns + 1 };
            assert!(turns < 100, "it spins at {now:?}");
            now = now.max(due);
            self.participant.handle_timeout(now);
            self.take(now);
        }
    }

    fn take(&mut self, now: Duration) {
        let sent = from_fn(|| self.participant.poll_transmit(now));
        self.sent.extend(sent.map(|it| (now, format!("{it:?}"))));
        self.events
            .extend(from_fn(|| self.participant.poll_event()));
    }

    fn set(&mut self, variable: Variable, value: i32) {
        let setting = Setting {
            variable,
            value,
            ticket: value.unsigned_abs().into(),
            wants_answer: true,
        };
        self.participant.server().unwrap().set(Name(NAME), setting);
    }

    fn news(&self) -> impl Iterator<Item = &News> {
        self.events.iter().filter_map(|event| match event {
            Event::Served((_, news)) => Some(news),
            _ => None,
        })
    }

    fn pools(&self) -> Vec<Pool> {
        let pool = |news: &News| match news {
            News::Activated(pool) => Some(Pool::clone(pool)),
            _ => None,
        };
        self.news().filter_map(pool).collect()
    }

    fn outcomes(&self) -> Vec<(u64, Outcome)> {
        let outcome = |news: &News| match *news {
            News::Settled(ticket, outcome) => Some((ticket, outcome)),
            _ => None,
        };
        self.news().filter_map(outcome).collect()
    }

    fn has_lost_a_client(&self) -> bool {
        self.news().any(|news| *news == News::Left)
    }
}

fn count(sent: &[String], part: &str) -> usize {
    sent.iter().filter(|frame| frame.contains(part)).count()
}

/// Keeps the sprayer connected for so many seconds, and answers nothing.
fn stay(bus: &mut Recording, seconds: u32) -> &mut Recording {
    (0..seconds).fold(bus, |bus, _| bus.keep_alive(PAIR).wait(998))
}

#[test]
fn a_listener_sends_nothing_whatever_it_hears() {
    let mut rig = Rig::new(None, Library::default());
    *rig.others.wait(1) = sprayer::pass();
    rig.run(|bus| bus.frame("18EAFFFE#00EE00").frame("18EAF780#0FFE00"));
    rig.participant.handle_outage(rig.others.now);
    rig.participant.handle_recovery(rig.others.now);
    rig.participant.resign();
    rig.run(|bus| bus.wait(60_000));
    assert_eq!(rig.sent, []);
}

#[test]
fn one_that_asks_learns_the_names_of_those_who_came_first_and_says_nothing_else() {
    let mut rig = Rig::new(Some(Role::Ask), Library::default());
    let sent = rig.run(|bus| stay(bus, 10));
    assert_eq!(count(&sent, "18EAFFFE#00EE00"), 1);
    assert_eq!(count(&sent, "18EA80F7#00EE00"), 3);
    assert_eq!(count(&sent, "18EEFFF7#"), 1);
    assert_eq!(sent.len(), 5);
}

#[test]
fn a_client_gets_the_answers_of_a_whole_connection() {
    let mut rig = Rig::serving(Role::TaskController, Library::default());
    assert!(rig.sent.iter().any(|(_, frame)| frame == STATUS));
    let sent = rig.run(|bus| {
        bus.frame("18FE0D80#01FFFFFFFFFFFFFF")
            .request(PAIR, &[0x00])
    });
    let versions = ["0CCB80F7#10043C170040FFFE", "0CCB80F7#00FFFFFFFFFFFFFF"];
    assert_eq!(sent, versions);
    let language = rig.run(|bus| bus.frame("18EAF780#0FFE00"));
    assert_eq!(language, ["18FE0FF7#656E40000000FFFF"]);

    let sent = rig.run(|bus| bus.connect(PAIR, &sprayer::pool()));
    for reply in ["#11FFFFFFFFFFFFFF", "#5100", "#7100", "#9100FFFFFFFF00FF"] {
        assert_eq!(count(&sent, reply), 1, "{reply}");
    }
    assert_eq!(rig.pools(), [Pool::parse(&sprayer::pool())]);
    rig.run(|bus| bus.wait(5900));
    assert!(!rig.has_lost_a_client());
    rig.run(|bus| bus.wait(200));
    assert!(rig.has_lost_a_client());
}

#[test]
fn the_recorded_clients_of_another_stack_connect() {
    for trace in samples::traces() {
        let expected = &trace.expected.implements[0];
        if expected.activated_by != [PAIR.server] {
            continue;
        }
        let bytes = std::fs::read(trace.folder.join(&expected.pool)).unwrap();
        let pool = Pool::parse(&bytes);
        let mut library = Library::default();
        if trace.folder.ends_with("reconnect-cached-pool") {
            library.add_heard(pool.device().unwrap().name, Arc::new(pool.clone()), true);
        }
        let mut rig = Rig::new(Some(Role::TaskController), library);
        rig.run(|bus| bus.wait(3500));
        let recorded = trace.recording().frames;
        let (start, offset) = (recorded[0].0, rig.others.now);
        rig.run(|bus| {
            for (time, identifier, data) in recorded {
                bus.now = time - start + offset;
                if identifier.to_be_bytes()[3] != PAIR.server {
                    bus.frames.push((bus.now, identifier, data));
                }
            }
            bus
        });
        assert_eq!(rig.pools().last(), Some(&pool), "{:?}", trace.folder);
    }
}

#[test]
fn a_known_pool_is_offered_until_the_client_deletes_it() {
    let mut library = Library::default();
    library.add_heard(Name(NAME), Arc::new(Pool::parse(&sprayer::pool())), true);
    let mut rig = Rig::serving(Role::TaskController, library);
    let sent = rig.run(|bus| {
        bus.ask_label(PAIR, LABEL)
            .request(PAIR, &[0x21])
            .activate(PAIR)
    });
    assert_eq!(count(&sent, "#114D414445555031"), 1);
    assert_eq!(count(&sent, "#31656E00000000FF"), 1);
    assert_eq!(rig.pools().len(), 1);

    let other = rig.run(|bus| bus.request(PAIR, b"\x01OTHER01"));
    assert_eq!(count(&other, "#11FFFFFFFFFFFFFF"), 1);
    let deleted = rig.run(|bus| bus.request(PAIR, &[0xA1]).request(PAIR, &[0x01]));
    assert_eq!(count(&deleted, "#11FFFFFFFFFFFFFF"), 1);
}

#[test]
fn a_pool_may_come_in_pieces_and_those_of_an_earlier_try_are_dropped() {
    let abandoned = PoolBytes::device("Old", NAME, b"OLD0001").element(DEVICE, 77, None, &[160]);
    let head = PoolBytes::device("New", NAME, b"NEW0001").0;
    let rest = PoolBytes::default().element(DEVICE, 0, None, &[160]).0;
    for asks_again in [true, false] {
        let mut rig = Rig::serving(Role::TaskController, Library::default());
        rig.run(|bus| bus.ask_label(PAIR, &[]).upload(PAIR, &abandoned.0));
        if asks_again {
            rig.run(|bus| bus.ask_label(PAIR, &[]));
        }
        rig.run(|bus| bus.upload(PAIR, &head).upload(PAIR, &rest).activate(PAIR));
        assert_eq!(rig.pools(), [Pool::parse(&[&head[..], &rest].concat())]);
    }
}

#[test]
fn a_truncated_pool_is_refused_and_harms_no_other_client() {
    let mut rig = Rig::connected(4);
    let second = Pair {
        client: 0x81,
        ..PAIR
    };
    let sent = rig.run(|bus| bus.claim(0x81, 9).connect(second, &sprayer::pool()[..200]));
    assert_eq!(count(&sent, "CB81F7#9101"), 1);
    assert_eq!((rig.pools().len(), rig.has_lost_a_client()), (1, false));
}

#[test]
fn after_a_restart_a_running_client_is_made_to_connect_again() {
    let mut rig = Rig::new(Some(Role::TaskController), Library::default());
    let waiting = rig.run(|bus| stay(bus, 6));
    assert_eq!(count(&waiting, STATUS), 0);
    let sent = rig.run(|bus| stay(bus.claim(PAIR.client, NAME), 4));
    assert!(count(&sent, "18E880F7#01FFFFFF8000CB00") > 0);
    rig.run(|bus| bus.connect(PAIR, &sprayer::pool()));
    assert_eq!(rig.pools().len(), 1);
}

#[test]
fn a_request_for_our_claim_costs_no_client() {
    let mut rig = Rig::connected(4);
    let sent = rig.run(|bus| bus.frame("18EAF780#00EE00"));
    assert_eq!((count(&sent, "18EEFFF7#"), count(&sent, "18E8")), (1, 0));
    assert!(!rig.has_lost_a_client());
}

#[test]
fn the_connection_outlives_a_change_of_either_address() {
    let mut rig = Rig::connected(3);
    rig.run(|bus| bus.claim(0xF7, 1).wait(300).claim(0x80, 2));
    rig.set(RATE, 7);
    let homeless = rig.run(|bus| bus.wait(300));
    assert_eq!(count(&homeless, "CB80"), 0);
    let moved = rig.run(|bus| bus.claim(0x90, NAME).wait(300));
    assert_eq!(count(&moved, "0CCB90C8#3300010007000000"), 1);
    assert!(!rig.has_lost_a_client());
}

#[test]
fn we_never_claim_to_be_a_task_controller_beside_another() {
    let by_claim: fn(&mut Recording) -> &mut Recording = |bus| bus.claim(0x26, TERMINAL);
    for rival in [by_claim, |bus| bus.wait(2000).status(0x26)] {
        let mut rig = Rig::new(Some(Role::TaskController), Library::default());
        let sent = rig.run(|bus| rival(bus).wait(100_000));
        let standing = rig.participant.standing();
        assert!(matches!(standing, Some(Standing::StandingBack(_))));
        assert_eq!((count(&sent, "CB"), count(&sent, "8200A0")), (0, 0));

        assert!(count(&rig.run(|bus| bus.wait(30_000)), STATUS) > 0);
    }
}

#[test]
fn neither_a_hitch_controller_nor_a_logger_is_a_rival() {
    let mut rig = Rig::new(Some(Role::TaskController), Library::default());
    rig.run(|bus| bus.claim(0x26, 0xA002_8200_AFE0_03E9));
    rig.run(|bus| {
        bus.claim(0x27, 0xA000_8B00_AFE0_03E9)
            .status(0x27)
            .wait(4000)
    });
    assert_eq!(rig.participant.standing(), Some(Standing::Serving));
}

#[test]
fn we_step_back_for_a_late_terminal_once_nothing_is_switched_on() {
    let mut rig = Rig::connected(4);
    rig.participant.set_busy(true);
    rig.run(|bus| bus.claim(0x26, TERMINAL).wait(1000));
    let terminal = Identity::Named(Name(TERMINAL));
    let standing = rig.participant.standing();
    assert_eq!(standing, Some(Standing::HandingOver(terminal)));

    rig.participant.set_busy(false);
    let sent = rig.run(|bus| bus.status(0x26));
    assert_eq!(count(&sent, "0CCBFFF7#FEFFFFFF000000FF"), 1);
    assert_eq!(count(&sent, "18EEFFFE#05000000008200A0"), 1);
    assert!(rig.has_lost_a_client());
    assert_eq!(count(&rig.run(|bus| stay(bus, 10)), "CB"), 0);
}

#[test]
fn a_logger_gets_its_own_pool_where_the_terminals_was_not_heard() {
    let mut rig = Rig::serving(Role::Logger, Library::default());
    let terminal = Pair {
        server: 0x26,
        ..PAIR
    };
    rig.run(|bus| {
        bus.claim(0x26, TERMINAL)
            .ask_label(terminal, LABEL)
            .activate(terminal)
    });
    rig.run(|bus| bus.connect(PAIR, &sprayer::pool()).report(PAIR, TANK, 2, 5));
    let client = Identity::Named(Name(NAME));
    let report = listener::Event::Reported(client, Variable::new(TANK, 2), 5);
    assert!(rig.events.contains(&Event::Heard(report)));
    assert_eq!(rig.participant.standing(), Some(Standing::Serving));
}

#[test]
fn a_refused_order_is_tried_again_and_a_silent_value_becomes_overdue() {
    let mut rig = Rig::connected(4);
    let order = "#2800A10001000000";
    while count(&rig.run(|bus| bus.keep_alive(PAIR)), order) == 0 {}
    let refusal = [0x2D, 0, 0xA1, 0, 0x20, 0xF8];
    rig.run(|bus| bus.request(PAIR, &refusal).report(PAIR, BOOM, 161, 0));
    assert_eq!(count(&rig.run(|bus| stay(bus, 15)), order), 1);

    rig.events.clear();
    rig.run(|bus| stay(bus.report(PAIR, BOOM, 161, 0), 5));
    let client = Identity::Named(Name(NAME));
    let overdue = Event::Heard(listener::Event::Overdue(client, Variable::new(BOOM, 161)));
    assert!(!rig.events.contains(&overdue));
    rig.run(|bus| stay(bus, 3));
    assert!(rig.events.contains(&overdue));
}

#[test]
fn fast_settings_are_merged_and_the_last_one_is_sent() {
    let mut rig = Rig::connected(3);
    let mut sent = Vec::new();
    for value in 1..=1000 {
        rig.set(RATE, value);
        sent.extend(rig.run(|bus| bus.keep_alive(PAIR).wait(1)));
    }
    sent.extend(rig.run(|bus| bus.wait(200)));
    assert_eq!(count(&sent, "#33000100E8030000"), 1);
    let about_rate = rig
        .sent
        .iter()
        .filter(|(_, it)| it.get(11..17) == Some("000100"));
    let times: Vec<Duration> = about_rate.map(|(time, _)| *time).collect();
    assert!(times.len() > 25);
    assert!(
        times
            .windows(11)
            .all(|it| it[10] - it[0] > Duration::from_secs(1))
    );
    assert_eq!(rig.outcomes().len(), 1000);
}

#[test]
fn in_version_4_a_setting_is_taken_only_when_it_is_acknowledged() {
    let mut rig = Rig::connected(4);
    let answer = |errors| [0x3D, 0, 1, 0, errors, 0xFA];
    for (value, errors) in [(1, Some(0)), (2, Some(0x80)), (3, None)] {
        rig.set(RATE, value);
        let sent = rig.run(|bus| bus.keep_alive(PAIR).wait(400));
        assert_eq!(count(&sent, &format!("#3A0001000{value}")), 1);
        assert_eq!(rig.outcomes().len() + 1, usize::try_from(value).unwrap());
        if let Some(errors) = errors {
            rig.run(|bus| bus.request(PAIR, &answer(errors)));
        }
    }
    assert_eq!(count(&rig.run(|bus| stay(bus, 3)), "#3A"), 0);
    let refused = Outcome::Refused(Errors::OUTSIDE_RANGE);
    let expected = [(1, Outcome::Taken), (2, refused), (3, Outcome::Unanswered)];
    assert_eq!(rig.outcomes(), expected);
}

#[test]
fn a_short_outage_keeps_the_clients_and_a_long_one_starts_anew() {
    let mut rig = Rig::connected(4);
    rig.participant.handle_outage(rig.others.now);
    assert!(rig.run(|bus| bus.wait(3000)).is_empty());
    rig.participant.handle_recovery(rig.others.now);
    assert_eq!(count(&rig.run(|bus| bus.keep_alive(PAIR)), STATUS), 1);
    assert!(!rig.has_lost_a_client());

    rig.participant.handle_outage(rig.others.now);
    rig.run(|bus| bus.wait(7000));
    rig.participant.handle_recovery(rig.others.now);
    assert_eq!(rig.run(|bus| bus.wait(1000)), ["18EAFFFE#00EE00"]);
    assert!(rig.has_lost_a_client());
}

#[test]
fn a_late_acknowledgement_is_not_taken_for_the_next_settings() {
    let mut rig = Rig::connected(4);
    let taken = [0x3D, 0, 1, 0, 0, 0xFA];
    for (value, delay) in [(1, 0), (2, 1200)] {
        rig.set(RATE, value);
        rig.run(|bus| bus.wait(200 + delay));
        if delay > 0 {
            rig.set(RATE, 3);
        }
        rig.run(|bus| bus.wait(100).request(PAIR, &taken).wait(200));
    }
    rig.run(|bus| bus.request(PAIR, &[0x3D, 0, 1, 0, 0x80, 0xFA]));
    let refused = Outcome::Refused(Errors::OUTSIDE_RANGE);
    let expected = [(1, Outcome::Taken), (2, Outcome::Unanswered), (3, refused)];
    assert_eq!(rig.outcomes(), expected);
}

#[test]
fn only_a_pool_that_was_made_for_us_is_offered() {
    let mut rig = Rig::serving(Role::TaskController, Library::default());
    let logger = Pair {
        server: 0x27,
        ..PAIR
    };
    rig.run(|bus| {
        bus.claim(0x27, 0xA000_8B00_AFE0_03E9)
            .connect(logger, &sprayer::pool())
    });
    let first = rig.run(|bus| bus.connect(PAIR, &sprayer::pool()));
    assert_eq!(count(&first, "#11FFFFFFFFFFFFFF"), 1);
    let second = rig.run(|bus| bus.request(PAIR, &[0x01]));
    assert_eq!(count(&second, "#114D414445555031"), 1);
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn a_flood_from_other_addresses_costs_no_client(
        flood in prop::collection::vec((0..0x80_u8, 0..3, any::<[u8; 8]>()), 0..2000),
    ) {
        let mut rig = Rig::connected(4);
        for (source, kind, mut data) in flood {
            let pair = Pair { client: source, ..PAIR };
            // Neither a rival's NAME nor its status, which are meant to end our work.
            (data[0], data[7]) = (data[0] & 0xF3, 0);
            rig.run(|bus| match kind {
                0 => bus.claim(source, u64::from_le_bytes(data)),
                1 => bus.request(pair, &data),
                _ => bus.keep_alive(PAIR),
            });
        }
        prop_assert!(!rig.has_lost_a_client());
        rig.run(|bus| bus.report(PAIR, TANK, 2, 5));
        let report = listener::Event::Reported(Identity::Named(Name(NAME)), Variable::new(TANK, 2), 5);
        prop_assert!(rig.events.contains(&Event::Heard(report)));
    }
}
