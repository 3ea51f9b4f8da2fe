use opcua::types::StatusCode;

use super::*;
use crate::fit::tests::{LITRES, bin, boom, feed, implement, liquid, planned};

const START: Duration = Duration::ZERO;

/// Two booms of two sections side by side. Bin1 is the task's and has a rate for each section, and
/// Bin2, which feeds the second boom, is not.
fn dispatcher() -> Dispatcher {
    let mut sprayer = implement(vec![boom(-6.0, 2), boom(0.0, 2)], vec![bin(LITRES); 2]);
    feed(&mut sprayer, 0, 0, 2);
    feed(&mut sprayer, 0, 1, 2);
    feed(&mut sprayer, 1, 1, 0);
    Dispatcher::new(&planned(&[liquid(100)], &sprayer, &[]))
}

fn commands(booms: [&str; 2], rates: [Option<f64>; 4]) -> Commands {
    Commands {
        sections: booms.map(states).into(),
        rates: vec![rates.into()],
    }
}

fn states(digits: &str) -> Vec<bool> {
    digits.chars().map(|digit| digit == '1').collect()
}

fn switch(boom: usize, digits: &str) -> Request {
    Request::Switch(boom, states(digits))
}

fn write(changes: &[(usize, usize, &[f64])]) -> Request {
    let change = |&(outlet, first, rates): &(usize, usize, &[f64])| Change {
        outlet,
        first,
        rates: rates.into(),
    };
    Request::Write(changes.iter().map(change).collect(), None)
}

fn requests(dispatcher: &mut Dispatcher, now: Duration) -> Vec<Request> {
    std::iter::from_fn(|| dispatcher.poll_request(now)).collect()
}

fn answer(dispatcher: &mut Dispatcher, lane: Lane) -> Vec<Request> {
    dispatcher.handle_answer(START, lane, Ok(()));
    requests(dispatcher, START)
}

fn step(dispatcher: &mut Dispatcher, commands: &Commands) -> Vec<Request> {
    dispatcher.handle_commands(START, commands);
    requests(dispatcher, START)
}

/// All is on at a rate of 1, and no request is in flight.
fn working() -> Dispatcher {
    let mut dispatcher = dispatcher();
    let mut open = step(&mut dispatcher, &commands(["11", "11"], [Some(1.0); 4]));
    while let Some(request) = open.pop() {
        open.extend(answer(&mut dispatcher, request.lane()));
    }
    dispatcher
}

#[test]
fn nothing_is_sent_before_the_first_step_and_no_rate_until_one_is_needed() {
    let mut dispatcher = dispatcher();
    assert_eq!(requests(&mut dispatcher, STALL * 10), []);
    assert_eq!(dispatcher.poll_timeout(), None);
    assert_eq!(
        step(&mut dispatcher, &commands(["00", "00"], [None; 4])),
        [switch(0, "00"), switch(1, "00"), Request::Keep]
    );
}

#[test]
fn a_boom_first_opens_when_every_rate_that_feeds_it_is_ours() {
    let mut dispatcher = dispatcher();
    let rates = [Some(1.0), None, None, None];
    let first = step(&mut dispatcher, &commands(["10", "00"], rates));
    assert_eq!(first[..2], [write(&[(0, 0, &[1.0, 0.0])]), switch(0, "00")]);
    assert_eq!(answer(&mut dispatcher, Lane::Boom(0)), []);
    assert_eq!(answer(&mut dispatcher, Lane::Boom(1)), []);

    // That write was sent before the second boom was wanted, and has none of its rates.
    assert_eq!(step(&mut dispatcher, &commands(["10", "01"], rates)), []);
    let zeros = write(&[(1, 0, &[0.0, 0.0]), (2, 0, &[0.0])]);
    assert_eq!(
        answer(&mut dispatcher, Lane::Rates),
        [zeros, switch(0, "10")]
    );
    assert_eq!(answer(&mut dispatcher, Lane::Rates), [switch(1, "01")]);
}

#[test]
fn a_boom_does_not_wait_for_a_write_that_is_no_longer_needed() {
    let mut dispatcher = dispatcher();
    step(&mut dispatcher, &commands(["00", "00"], [Some(1.0); 4]));
    answer(&mut dispatcher, Lane::Boom(0));
    step(&mut dispatcher, &commands(["11", "00"], [Some(2.0); 4]));
    step(&mut dispatcher, &commands(["11", "00"], [Some(1.0); 4]));
    assert_eq!(answer(&mut dispatcher, Lane::Rates), [switch(0, "11")]);
}

#[test]
fn no_lane_waits_for_another_and_each_sends_only_its_latest_change() {
    let mut dispatcher = working();
    let mut at = |booms, last| {
        let rates = [Some(1.0), None, Some(1.0), Some(last)];
        step(&mut dispatcher, &commands(booms, rates))
    };
    assert_eq!(at(["11", "11"], 1.0), []);
    assert_eq!(at(["11", "11"], 2.0), [write(&[(1, 1, &[2.0])])]);
    assert_eq!(at(["01", "11"], 3.0), [switch(0, "01")]);
    assert_eq!(at(["10", "00"], 4.0), [switch(1, "00")]);
    assert_eq!(at(["00", "00"], 5.0), []);
    assert_eq!(answer(&mut dispatcher, Lane::Boom(0)), [switch(0, "00")]);
    assert_eq!(answer(&mut dispatcher, Lane::Boom(1)), []);
    assert_eq!(
        answer(&mut dispatcher, Lane::Rates),
        [write(&[(1, 1, &[5.0])])]
    );
}

#[test]
fn the_speed_is_sent_when_it_changes() {
    let mut dispatcher = working();
    for (speed, is_sent) in [(2.0, true), (2.0, false), (f64::NAN, false), (0.0, true)] {
        dispatcher.handle_speed(speed);
        let expected = is_sent.then_some(Request::Write(Vec::new(), Some(speed)));
        assert_eq!(
            answer(&mut dispatcher, Lane::Rates),
            Vec::from_iter(expected)
        );
    }
}

#[test]
fn an_answered_command_puts_off_the_sign_of_life_but_a_speed_does_not() {
    for (lane, is_due) in [
        (Lane::Rates, false),
        (Lane::Boom(0), false),
        (Lane::Speed, true),
    ] {
        let mut dispatcher = working();
        dispatcher.handle_answer(KEEP_PERIOD / 2, lane, Ok(()));
        let expected = Vec::from_iter(is_due.then_some(Request::Keep));
        assert_eq!(requests(&mut dispatcher, KEEP_PERIOD), expected);
    }
}

#[test]
fn the_lease_is_kept_only_while_the_caller_steps() {
    let mut dispatcher = working();
    assert_eq!(dispatcher.poll_timeout(), Some(KEEP_PERIOD));
    assert_eq!(requests(&mut dispatcher, KEEP_PERIOD), [Request::Keep]);
    dispatcher.handle_answer(KEEP_PERIOD, Lane::Lease, Ok(()));
    assert_eq!(requests(&mut dispatcher, STALL), []);
    assert_eq!(dispatcher.loss(), Some(Loss::Stalled));

    // After a frozen process, the caller may run before the driver does.
    let mut dispatcher = working();
    dispatcher.handle_commands(STALL, &commands(["10", "10"], [None; 4]));
    assert_eq!(requests(&mut dispatcher, STALL), []);
    assert_eq!(dispatcher.loss(), Some(Loss::Stalled));
}

#[test]
fn the_first_failure_or_a_release_ends_it_for_good() {
    let refusal = Loss::Refused("a rate".to_owned(), StatusCode::BadOutOfRange);
    let mut dispatcher = working();
    dispatcher.handle_answer(START, Lane::Rates, Err(refusal.clone()));
    dispatcher.handle_answer(START, Lane::Lease, Err(Loss::Silent));
    dispatcher.release();
    assert_eq!(
        step(&mut dispatcher, &commands(["10", "10"], [Some(2.0); 4])),
        []
    );
    assert_eq!(dispatcher.loss(), Some(refusal));

    let mut dispatcher = working();
    dispatcher.release();
    dispatcher.lose(Loss::Ended("Released".to_owned()));
    assert_eq!(
        step(&mut dispatcher, &commands(["10", "10"], [Some(2.0); 4])),
        []
    );
    assert_eq!(dispatcher.loss(), None);
}
