//! The handshake's requests to the item. The search through all interleavings with a real script
//! is `plc/sim/tests/handshake_search`.

use super::*;
use crate::layout::Slots;

const FINGERPRINT: [i32; 2] = [11, 22];
const WRITES: WritePlan = WritePlan {
    head: 1000,
    integer_slots: 2,
    first_float: 0,
    float_slots: 1,
};

fn fresh() -> Handshake {
    let call = CallPlan {
        integer_arguments: Address::integer(10_000).span(2),
        float_arguments: Address::float(5_000).span(0),
        integer_results: Slots {
            start: Address::integer(1180),
            payload: 3,
        },
        float_results: Slots {
            start: Address::float(30),
            payload: 1,
        },
    };
    Handshake::new(&Plan {
        fingerprint: FINGERPRINT,
        calls: vec![call],
        writes: WRITES,
    })
}

fn integers(items: &[i32]) -> Words {
    Words {
        integers: items.to_vec(),
        floats: vec![],
    }
}

fn write(index: u32, items: &[i32]) -> Request {
    Request::Write(index, Items::Integers(items.to_vec()))
}

fn events(handshake: &mut Handshake) -> Vec<Event> {
    core::iter::from_fn(|| handshake.next_event()).collect()
}

/// Answers a poll, and gives the events that follow.
fn show(handshake: &mut Handshake, epoch: i32, write_taken: i32, call: [i32; 4]) -> Vec<Event> {
    handshake.poll();
    assert_eq!(
        handshake.next_exchange(),
        Some(vec![Request::Read(Address::integer(0).span(12))])
    );
    let header = [
        epoch,
        FINGERPRINT[0],
        FINGERPRINT[1],
        epoch,
        write_taken,
        0,
        0,
        0,
    ];
    handshake.complete(integers(&[&header[..], &call].concat()));
    events(handshake)
}

fn in_epoch_7() -> Handshake {
    let mut handshake = fresh();
    assert_eq!(show(&mut handshake, 0, 0, [0; 4]), []);
    handshake.offer_epoch(7);
    assert_eq!(handshake.next_exchange(), Some(vec![write(0, &[7])]));
    handshake.complete(Words::default());
    assert_eq!(show(&mut handshake, 7, 0, [0; 4]), [Event::Verified]);
    handshake
}

const FIRST: Ticket = Ticket {
    call: 0,
    epoch: 7,
    number: 1,
};

fn running_first() -> Handshake {
    let mut handshake = in_epoch_7();
    show(&mut handshake, 7, 0, [1, 7, 1, 0]);
    let reads = [
        Address::integer(10_000).span(2),
        Address::integer(8).span(4),
    ];
    assert_eq!(
        handshake.next_exchange(),
        Some(reads.map(Request::Read).to_vec())
    );
    handshake.complete(integers(&[5, 6, 1, 7, 1, 0]));
    assert_eq!(
        events(&mut handshake),
        [Event::Execute(FIRST, integers(&[5, 6]))]
    );
    handshake
}

#[test]
fn another_program_is_never_written_to() {
    let mut handshake = fresh();
    handshake.next_exchange();
    handshake.complete(integers(&[0, 11, 23, 0, 0, 0, 0, 0, 1, 0, 1, 0]));
    assert_eq!(events(&mut handshake), [Event::Mismatch]);
    assert!(!handshake.wants_epoch() && !handshake.can_write());
    assert_eq!(handshake.next_exchange(), None);
}

#[test]
fn an_epoch_whose_write_was_not_acknowledged_is_not_ours() {
    let mut handshake = fresh();
    show(&mut handshake, 0, 0, [0; 4]);
    handshake.offer_epoch(7);
    handshake.next_exchange();
    handshake.fail();
    assert_eq!(show(&mut handshake, 7, 0, [1, 7, 1, 0]), []);
    assert!(handshake.wants_epoch());
}

#[test]
fn results_go_out_with_the_ticket_in_every_slot_and_again_after_a_failure() {
    let mut handshake = running_first();
    let results = Words {
        integers: vec![9],
        floats: vec![2.5],
    };
    assert!(handshake.finish(
        FIRST,
        Outcome {
            failed: true,
            error_id: 0x800A_0000,
            results
        }
    ));
    let slots = vec![
        Request::Write(30, Items::Floats(vec![7.0, 1.0, 2.5])),
        write(1180, &[7, 1, 3, -0x7FF6_0000, 9]),
    ];
    assert_eq!(handshake.next_exchange(), Some(slots.clone()));
    handshake.fail();
    assert_eq!(show(&mut handshake, 7, 0, [1, 7, 1, 0]), [Event::Verified]);
    assert_eq!(handshake.next_exchange(), Some(slots));
}

#[test]
fn arguments_read_while_the_ticket_changed_are_not_executed() {
    let mut handshake = in_epoch_7();
    show(&mut handshake, 7, 0, [1, 7, 1, 0]);
    handshake.next_exchange();
    handshake.complete(integers(&[5, 6, 1, 7, 2, 0]));
    assert_eq!(events(&mut handshake), []);
}

#[test]
fn a_result_that_the_script_never_took_is_reported() {
    for (taken, expected) in [(1, vec![]), (0, vec![Event::Abandoned(FIRST)])] {
        let mut handshake = running_first();
        handshake.finish(FIRST, Outcome::default());
        handshake.next_exchange();
        handshake.complete(Words::default());
        assert_eq!(show(&mut handshake, 7, 0, [0, 7, 1, taken])[1..], expected);
    }
}

#[test]
fn a_restart_of_the_controller_ends_running_calls() {
    let mut handshake = running_first();
    assert_eq!(show(&mut handshake, 0, 0, [0; 4]), [Event::Reset]);
    assert!(!handshake.finish(FIRST, Outcome::default()));
}

fn writing() -> Handshake {
    let mut handshake = in_epoch_7();
    let mut parcel = Parcel::new(WRITES);
    assert!(parcel.add(10_050, &Items::Integers(vec![42])));
    assert_eq!(handshake.write(parcel), Ok(()));
    let slots = vec![
        write(1060, &[7, 1, 10_050, 1, 42]),
        write(1000, &[7, 1, 1, 0]),
    ];
    assert_eq!(handshake.next_exchange(), Some(slots));
    handshake
}

#[test]
fn a_write_counts_only_when_the_script_has_taken_it() {
    let mut handshake = writing();
    handshake.complete(Words::default());
    assert_eq!(show(&mut handshake, 7, 0, [0; 4]), [Event::Verified]);
    assert_eq!(
        show(&mut handshake, 7, 1, [0; 4]),
        [Event::Verified, Event::WriteTaken]
    );
}

#[test]
fn an_interrupted_write_is_withdrawn_and_not_repeated() {
    let mut handshake = writing();
    handshake.fail();
    assert_eq!(events(&mut handshake), [Event::WriteUnknown]);
    show(&mut handshake, 7, 0, [0; 4]);
    assert_eq!(
        handshake.next_exchange(),
        Some(vec![write(1000, &[7, 2, 0, 0])])
    );
}

#[test]
fn a_parcel_takes_a_write_whole_and_never_two_for_one_item() {
    let mut parcel = Parcel::new(WRITES);
    assert!(!parcel.add(10_000, &Items::Integers(vec![0; 113])));
    assert!(parcel.add(10_000, &Items::Integers(vec![1])));
    assert!(!parcel.add(10_000, &Items::Integers(vec![0])));
    assert!(parcel.add(10_000, &Items::Floats(vec![0.0; 26])));
    assert!(!parcel.add(11_000, &Items::Floats(vec![0.0])));
}
