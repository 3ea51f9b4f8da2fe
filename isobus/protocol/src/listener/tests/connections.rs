//! What can happen to a connection, told as stories in which the sprayer's NAME is `it`.

use uagraft_isobus_fixtures::sprayer::{LABEL, NAME, PAIR, TASK_CONTROLLER, connected, pool};
use uagraft_isobus_fixtures::{DEVICE, Pair, PoolBytes};

use super::*;

const ACTIVATED: &str = "it activated Made-up sprayer 15 m, 9 elements";

fn story(recording: &Recording) -> Vec<String> {
    let sentence = |event: &Event| {
        Some(match event {
            Event::Claimed(_) => return None,
            Event::Activated { client, pool, .. } => match pool {
                Some(pool) => {
                    let designator = &pool.device().unwrap().designator;
                    let elements = pool.elements().len();
                    format!("{client} activated {designator}, {elements} elements")
                }
                None => format!("{client} activated"),
            },
            Event::Joined(client) => format!("{client} joined"),
            Event::Reported(client, variable, value) => format!("{client} {variable} = {value}"),
            Event::Commanded(client, variable, value) => format!("{client} {variable} := {value}"),
            Event::Refused(client, variable) => format!("{client} refused {variable}"),
            Event::TaskStopped(client) => format!("{client} stopped"),
            Event::ReportsLapsed(client) => format!("{client} lapsed"),
            Event::Left(client) => format!("{client} left"),
            Event::Notice(client, notice) => format!("{client} {notice:?}"),
            Event::Overdue(client, variable) => format!("{client} owes {variable}"),
        })
    };
    let (_, events) = listen(recording);
    let name = Name(NAME).to_string();
    let sentences = events.iter().filter_map(sentence);
    sentences.map(|it| it.replace(&name, "it")).collect()
}

/// The story from the sprayer's first activation on.
fn sequel(recording: &Recording) -> Vec<String> {
    let mut story = story(recording);
    assert_eq!(story.remove(0), ACTIVATED);
    story
}

fn claimed() -> Recording {
    let mut bus = Recording::default();
    bus.claim(PAIR.client, NAME);
    bus
}

fn small_pool(label: &[u8]) -> Vec<u8> {
    let pool = PoolBytes::device("Small", NAME, label);
    pool.element(DEVICE, 100, None, &[141]).0
}

#[test]
fn the_direction_tells_a_report_from_a_command() {
    let mut bus = connected();
    bus.command(PAIR, 2, 161, 5).refuse(PAIR, 2, 161);
    bus.report(PAIR, 2, 161, 1);
    assert_eq!(
        sequel(&bus),
        ["it 2.161 := 5", "it refused 2.161", "it 2.161 = 1"]
    );
}

#[test]
fn a_late_listener_serves_nothing_until_it_knows_the_direction() {
    let mut bus = Recording::default();
    bus.command(PAIR, 1, 141, 1).report(PAIR, 1, 141, 1);
    bus.status(PAIR.server).report(PAIR, 1, 141, 0);
    assert_eq!(story(&bus), ["SA80 joined", "SA80 1.141 = 0"]);
}

#[test]
fn six_seconds_of_silence_end_a_connection_whatever_the_task_controller_says() {
    let mut bus = connected();
    bus.report(PAIR, 0, 141, 1);
    let last_word = bus.frames.last().unwrap().0;
    bus.wait(4000).status(PAIR.server).command(PAIR, 3, 1, 7);
    let (mut listener, _) = listen(&bus);
    assert_eq!(listener.poll_timeout(), Some(last_word + SILENCE));
    listener.handle_timeout(last_word + SILENCE - Duration::from_nanos(1));
    assert_eq!(listener.poll_event(), None);
    listener.handle_timeout(last_word + SILENCE);
    let left = Event::Left(Identity::Named(Name(NAME)));
    assert_eq!(listener.poll_event(), Some(left));
}

#[test]
fn a_silent_task_controller_ends_its_connections() {
    let mut bus = connected();
    bus.wait(4000).request(PAIR, &[0xFF]).wait(2000);
    assert_eq!(sequel(&bus), ["it left"]);
}

#[test]
fn reports_lapse_once_after_a_task_has_stopped() {
    let mut bus = connected();
    bus.idle(PAIR).wait(4000).idle(PAIR);
    let stopped_at = bus.frames[bus.frames.len() - 4].0;
    assert_eq!(listen(&bus).0.poll_timeout(), Some(stopped_at + SILENCE));
    bus.wait(4000).idle(PAIR).wait(4000).idle(PAIR);
    assert_eq!(sequel(&bus), ["it stopped", "it lapsed"]);
}

#[test]
fn values_after_a_gap_do_not_prove_that_the_pool_is_the_same() {
    let mut bus = connected();
    bus.wait(7000).report(PAIR, 0, 141, 1);
    assert_eq!(sequel(&bus), ["it left", "it joined", "it 0.141 = 1"]);
}

#[test]
fn a_reconnection_by_label_gets_the_pool_of_that_name_and_label() {
    let mut bus = connected();
    bus.connect(PAIR, &small_pool(b"MADEUP1 long"));
    for label in [LABEL, b"MADEUP1 long", b"MADEUP1\x05 long", b"MADEUP2"] {
        bus.ask_label(PAIR, label).activate(PAIR);
    }
    let mut story = sequel(&bus);
    story.retain(|sentence| sentence != "it left");
    let small = "it activated Small, 1 elements";
    let unknown = ["it activated", "it PoolNotSent"];
    assert_eq!(
        story,
        [&[small, ACTIVATED, small, small], &unknown[..]].concat()
    );
}

#[test]
fn a_label_without_its_extension_counts_only_from_the_task_controller_that_got_the_pool() {
    let reconnection = |server| {
        let pair = Pair { server, ..PAIR };
        let mut bus = claimed();
        bus.connect(PAIR, &small_pool(b"MADEUP1 long"));
        story(bus.ask_label(pair, LABEL).activate(pair)).remove(2)
    };
    assert_eq!(reconnection(PAIR.server), "it activated Small, 1 elements");
    assert_eq!(reconnection(0x90), "it activated");
}

#[test]
fn another_implement_with_the_same_address_and_label_gets_no_pool() {
    let mut bus = connected();
    bus.wait(7000).claim(PAIR.client, NAME + 1).wait(6000);
    bus.ask_label(PAIR, LABEL).activate(PAIR);
    assert_eq!(sequel(&bus)[1], "A00C800000000002 activated");
}

#[test]
fn a_pool_may_come_in_several_transfers_and_a_refused_one_does_not_count() {
    let pool = pool();
    let (head, tail) = pool.split_at(PoolBytes::device("Made-up sprayer 15 m", 0, LABEL).0.len());
    let mut bus = claimed();
    bus.ask_label(PAIR, &[]).upload(PAIR, head);
    bus.request(PAIR, b"\x61garbled bytes")
        .reply(PAIR, &[0x71, 2]);
    bus.upload(PAIR, tail).activate(PAIR);
    assert_eq!(story(&bus), [ACTIVATED]);
}

#[test]
fn a_change_of_language_keeps_the_objects_that_are_not_sent() {
    let mut bus = connected();
    let translated = PoolBytes::device("Spritze", NAME, LABEL);
    bus.upload(PAIR, &translated.0).activate(PAIR);
    assert_eq!(
        sequel(&bus),
        ["it left", "it activated Spritze, 9 elements"]
    );

    let mut late = claimed();
    late.ask_label(PAIR, LABEL).upload(PAIR, &translated.0);
    assert_eq!(
        story(late.activate(PAIR)),
        ["it activated", "it PoolNotSent"]
    );
}

#[test]
fn nothing_of_an_earlier_pool_survives_a_new_connection_a_deletion_or_a_new_label() {
    let small = ["it left", "it activated Small, 1 elements"];
    let mut abandoned = connected();
    abandoned.ask_label(PAIR, &[]).upload(PAIR, &pool());
    assert_eq!(sequel(abandoned.connect(PAIR, &small_pool(LABEL))), small);

    let mut deleted = connected();
    deleted.request(PAIR, &[0xA1]).reply(PAIR, &[0xB1, 0]);
    deleted.upload(PAIR, &small_pool(LABEL)).activate(PAIR);
    assert_eq!(sequel(&deleted), small);

    let mut relabelled = connected();
    relabelled.upload(PAIR, &small_pool(b"MADEUP2"));
    assert_eq!(sequel(relabelled.activate(PAIR)), small);
}

#[test]
fn a_pool_that_was_not_heard_in_full_or_is_broken_is_not_used() {
    let mut missed = claimed();
    missed.ask_label(PAIR, &[]).upload(PAIR, &small_pool(LABEL));
    missed.upload(PAIR, &pool()).activate(PAIR);
    missed.frames.remove(missed.frames.len() - 10);
    assert_eq!(story(&missed), ["it activated", "it PoolMissed"]);

    let mut broken = claimed();
    broken.connect(PAIR, &pool()[..20]);
    assert_eq!(
        story(&broken),
        ["it activated", "it PoolBroken(Truncated(0))"]
    );

    let mut refused = claimed();
    refused.ask_label(PAIR, &[]).upload(PAIR, &pool()[..20]);
    refused.request(PAIR, &[0x81, 0xFF]).reply(PAIR, &[0x91, 1]);
    assert_eq!(story(&refused), ["it PoolBroken(Truncated(0))"]);
}

#[test]
fn a_deactivation_or_a_refusal_ends_a_connection() {
    let mut deactivated = connected();
    deactivated
        .request(PAIR, &[0x81, 0])
        .reply(PAIR, &[0x91, 0]);
    assert_eq!(sequel(&deactivated), ["it left"]);
    assert_eq!(sequel(deactivated.activate(PAIR)), ["it left", ACTIVATED]);

    let mut refused = connected();
    refused.request(PAIR, &[0x81, 0xFF]).reply(PAIR, &[0x91, 1]);
    assert_eq!(sequel(&refused), ["it left", "it PoolRefused"]);
}

#[test]
fn a_connection_goes_on_when_both_parties_lose_their_addresses() {
    let moved = Pair {
        client: 0x81,
        server: 0x90,
    };
    let mut bus = connected();
    bus.claim(PAIR.server, 1)
        .claim(moved.server, TASK_CONTROLLER);
    bus.claim(PAIR.client, 2).claim(moved.client, NAME);
    bus.report(PAIR, 0, 141, 0).report(moved, 0, 141, 1);
    assert_eq!(sequel(&bus), ["it 0.141 = 1"]);
}

#[test]
fn a_late_claim_inherits_the_pool_only_if_the_pool_names_it() {
    let sequel = |name| {
        let mut bus = Recording::default();
        bus.connect(PAIR, &pool())
            .claim(PAIR.server, TASK_CONTROLLER);
        bus.claim(PAIR.client, name).report(PAIR, 0, 141, 1);
        story(&bus).split_off(1)
    };
    assert_eq!(sequel(NAME), ["SA80 left", ACTIVATED, "it 0.141 = 1"]);
    assert_eq!(sequel(7)[1], "0000000000000007 joined");
}

#[test]
fn a_data_logger_with_another_pool_speaks_only_when_the_task_controller_is_gone() {
    let logging = Pair {
        server: 0x91,
        ..PAIR
    };
    let mut bus = connected();
    bus.claim(logging.server, 0xA000_8B00_0000_0003);
    bus.connect(logging, &small_pool(b"LOGGER1"));
    bus.report(logging, 2, 141, 0).report(PAIR, 2, 141, 1);
    bus.wait(4000).keep_alive(logging).wait(4000);
    bus.report(logging, 2, 141, 2);
    let small = "it activated Small, 1 elements";
    assert_eq!(
        sequel(&bus),
        ["it 2.141 = 1", "it left", small, "it 2.141 = 2"]
    );
}

#[test]
fn a_move_to_another_task_controller_outlasts_the_old_connection() {
    let second = Pair {
        server: 0x90,
        ..PAIR
    };
    let mut bus = connected();
    bus.connect(second, &pool());
    bus.wait(4000).keep_alive(second).wait(4000);
    assert_eq!(sequel(&bus), ["it left", ACTIVATED]);
}

#[test]
fn a_flood_of_clients_is_bounded_and_harms_no_connection() {
    let mut bus = connected();
    let intruder = Pair {
        client: 0x20,
        ..PAIR
    };
    for name in (1..1000).rev() {
        bus.claim(intruder.client, name).request(intruder, &[0x01]);
    }
    bus.report(PAIR, 0, 141, 1);
    let story = sequel(&bus);
    assert!(story[0].ends_with("TooManyConnections"));
    assert_eq!(story[1..], ["it 0.141 = 1"]);
}
