//! Several units on one line.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::{Instant, sleep, timeout};

use super::bus::{self, Fate, Log};
use super::rig::*;
use crate::link::{Lines, LinkSettings, Priority, Sharing};

const MINUTE: Duration = Duration::from_secs(60);

/// Polls without a pause, and notes when it has had values.
fn poll(member: Member) -> Arc<Mutex<Vec<Instant>>> {
    let successes = Arc::<Mutex<Vec<Instant>>>::default();
    let noted = Arc::clone(&successes);
    tokio::spawn(async move {
        loop {
            let mut link = member.dial.dial().await.unwrap();
            while link
                .exchange(&[read(0, 2)], Priority::Reading)
                .await
                .is_ok()
            {
                noted.lock().push(Instant::now());
            }
        }
    });
    successes
}

fn off_until(units: RangeInclusive<u8>, back: Instant) -> impl FnMut(u8) -> Fate {
    move |unit| match units.contains(&unit) && Instant::now() < back {
        true => Fate::Unheard,
        false => Fate::Prompt,
    }
}

fn units_asked(log: &Mutex<Log>) -> Vec<u8> {
    log.lock().requests.iter().map(|seen| seen.unit).collect()
}

/// The part of its rate that unit 1 keeps beside dead ones, and how long the last needs to return.
async fn beside_dead_units(link: &str, dead: u8) -> (f64, Duration) {
    let back = Instant::now() + 11 * MINUTE;
    let mut fate = off_until(2..=1 + dead, back);
    // Slow replies make for few requests, and a quick test.
    let (rig, log) = bus::start(link, move |unit| match fate(unit) {
        Fate::Prompt => Fate::Late(150),
        other => other,
    });
    let sound = poll(rig.join(1));
    sleep(MINUTE).await;
    let usual = sound.lock().len();
    let others: Vec<_> = (2..=1 + dead).map(|unit| poll(rig.join(unit))).collect();
    sleep(10 * MINUTE).await;
    let kept = (sound.lock().len() - usual) as f64 / (10 * usual) as f64;
    sleep(MINUTE).await;
    assert_eq!(log.lock().connections, 1);
    let returns = others.iter().map(|successes| successes.lock()[0] - back);
    (kept, returns.max().unwrap())
}

#[tokio::test(start_paused = true)]
async fn a_dead_unit_takes_a_tenth_of_the_line_and_returns_by_itself() {
    for link in [TCP, RTU, RTU_OVER_TCP] {
        let (kept, back_in) = beside_dead_units(link, 1).await;
        assert!(
            kept > 0.89 && back_in < ms(15_000),
            "{link}: {kept}, {back_in:?}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn several_dead_units_share_their_part_of_the_line() {
    // Before a unit counts as failing it has two attempts, which take up to 4% of this run.
    for (dead, least_kept, latest) in [(2, 0.89, 30), (5, 0.73, 30), (10, 0.71, 55)] {
        let (kept, back_in) = beside_dead_units(RTU, dead).await;
        assert!(
            kept > least_kept && back_in.as_secs() < latest,
            "{dead}: {kept}, {back_in:?}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_unit_that_is_alone_returns_within_two_seconds() {
    for link in [TCP, RTU, RTU_OVER_TCP] {
        for outage in (0..100_000).step_by(1_700) {
            let back = Instant::now() + ms(outage);
            let (rig, _) = bus::start(link, off_until(1..=1, back));
            let unit = rig.join(1);
            while unit
                .exchange(&[read(0, 2)], Priority::Reading)
                .await
                .is_err()
            {}
            assert!(
                back.elapsed() < ms(2_000),
                "{link}, {outage}: {:?}",
                back.elapsed()
            );
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_time_out_costs_nobody_else_their_turn() {
    for link in [TCP, RTU] {
        let (rig, log) = bus::start(link, off_until(2..=2, Instant::now() + MINUTE));
        let exchanges = [1, 2, 3, 4].map(|unit| rig.join(unit).start(&[read(0, 1)]));
        let mut successes = Vec::new();
        for exchange in exchanges {
            successes.push(exchange.await.unwrap().is_ok());
        }
        assert_eq!(successes, [true, false, true, true]);
        assert_eq!(units_asked(&log), [1, 2, 3, 4, 2]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_dial_that_is_given_up_and_begun_again_keeps_its_place() {
    let (rig, _) = bus::start(RTU, |_| Fate::Unheard);
    let (dead, _other) = (rig.join(1), rig.join(2));
    failure(dead.start(&[read(0, 2)])).await;
    let failed = Instant::now();
    while timeout(ms(1_000), dead.dial.dial()).await.is_err() {
        assert!(failed.elapsed() < ms(13_000));
    }
    assert!(failed.elapsed() > ms(11_000));
}

#[tokio::test(start_paused = true)]
async fn one_lost_frame_is_not_punished() {
    let mut fates = [Fate::Lost].into_iter();
    let (mut rig, _) = bus::start(RTU, move |_| fates.next().unwrap_or(Fate::Prompt));
    rig.settings.retries = 0;
    let (unlucky, _other) = (rig.join(1), rig.join(2));
    failure(unlucky.start(&[read(0, 2)])).await;
    let failed = Instant::now();
    replies(unlucky.start(&[read(0, 2)])).await;
    assert!(failed.elapsed() < ms(350));
}

#[tokio::test(start_paused = true)]
async fn commands_go_ahead_of_waiting_polls_and_do_not_starve_them() {
    let (rig, log) = bus::start(TCP, |_| Fate::Prompt);
    let mut links = Vec::new();
    for unit in 1..=5 {
        links.push((unit, rig.join(unit).dial.dial().await.unwrap()));
    }
    for (unit, mut link) in links {
        let (priority, count) = match unit {
            1..=3 => (Priority::Reading, 1),
            _ => (Priority::Command, 3),
        };
        tokio::spawn(async move { link.exchange(&vec![read(0, 1); count], priority).await });
        sleep(ms(1)).await;
    }
    sleep(MINUTE).await;
    assert_eq!(units_asked(&log), [1, 4, 5, 2, 4, 5, 3, 4, 5]);
}

#[tokio::test(start_paused = true)]
async fn a_unit_knows_who_shares_its_line_and_how_long_it_waited_for_them() {
    let (mut rig, _) = bus::start(RTU_OVER_TCP, off_until(2..=2, Instant::now() + MINUTE));
    rig.settings.retries = 0;
    let sound = rig.join(1);
    assert_eq!(sound.dial.sharing(), Sharing::ALONE);
    let dead = rig.join(2);
    let shared = Sharing {
        units: 2,
        longest_hold_up: ms(1_250),
    };
    assert_eq!(sound.dial.sharing(), shared);

    let mut link = sound.dial.dial().await.unwrap();
    let miss = dead.start(&[read(0, 1)]);
    sleep(ms(100)).await;
    link.exchange(&[read(0, 1), read(1, 1)], Priority::Reading)
        .await
        .unwrap();
    assert_eq!(link.take_waiting(), ms(1_150));
    assert_eq!(link.take_waiting(), Duration::ZERO);

    failure(miss).await;
    drop(dead);
    assert_eq!(sound.dial.sharing(), Sharing::ALONE);
}

/// The configuration gives all on one carrier the same spelling. One that a reload brings must be
/// opened as it is spelt, since it may come to lead elsewhere.
#[test]
fn each_spelling_of_a_carrier_has_one_line() {
    let folder = tempfile::tempdir().unwrap();
    let (device, alias) = (
        folder.path().join("tty"),
        folder.path().join("by-id/../tty"),
    );
    std::fs::write(&device, "").unwrap();
    std::fs::create_dir(folder.path().join("by-id")).unwrap();
    let links = [
        format!("modbus+rtu://{}", device.display()),
        format!("modbus+rtu://{}?unit=2", alias.display()),
        "modbus+tcp://meter".into(),
        "modbus+tcp://meter:502?unit=2".into(),
        "modbus+tcp://meter:503".into(),
    ];
    let mut lines = Lines::default();
    let dials = links.map(|link| lines.join(peer(LinkSettings::new(link.parse().unwrap()))));
    assert_eq!(
        dials.each_ref().map(|dial| dial.sharing().units),
        [1, 1, 2, 2, 1]
    );
}
