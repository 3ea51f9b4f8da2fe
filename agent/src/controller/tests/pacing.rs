//! How a link's time is spent.

use super::*;

const REQUEST: Duration = Duration::from_millis(40);
const MINUTE: Duration = Duration::from_secs(60);

/// Twenty tags that each need a request of their own, which is slow.
fn slow_device(cycle: Cycle) -> Rig {
    let rows = (0..20).map(|n| format!("t{n},{},INT\n", 40_001 + 2 * n));
    let list = format!("name,address,type\n{}", rows.collect::<String>());
    let rig = Rig::with_list_and(&list, |settings| settings.cycle = cycle);
    rig.device.state().delay_per_request = REQUEST;
    rig
}

/// The percentage of a minute that the link was busy, and how often `t0` and `t19` were read. No
/// value stops being Good meanwhile.
async fn one_minute(rig: &Rig) -> (usize, [usize; 2]) {
    rig.device.take_table_requests();
    for _ in 0..600 {
        sleep(MINUTE / 600).await;
        assert_eq!(rig.read("t19").1, StatusCode::Good);
    }
    let requests = rig.device.take_table_requests();
    let count = |text: &str| requests.iter().filter(|request| *request == text).count();
    (requests.len() / 15, ["read 40001", "read 40039"].map(count))
}

#[tokio::test(start_paused = true)]
async fn auto_spends_half_of_the_link_and_most_of_that_on_what_is_subscribed() {
    let rig = slow_device(Cycle::Auto);
    sleep(RECOVERY).await;
    let (percent, [first, last]) = one_minute(&rig).await;
    assert!((48..=51).contains(&percent), "{percent}");
    assert!(first.abs_diff(last) <= 1, "{first} {last}");

    rig.watch("t0", true);
    let (percent, [first, last]) = one_minute(&rig).await;
    assert!((40..=51).contains(&percent), "{percent}");
    assert!(first > 400 && (12..=14).contains(&last), "{first} {last}");
    assert_eq!(rig.read("#Status.CycleTime").1, StatusCode::Good);
    let (Variant::Double(subscribed), _) = rig.read("#Status.SubscribedCycleTime") else {
        panic!("no number");
    };
    assert!((120.0..=200.0).contains(&subscribed), "{subscribed}");

    rig.watch("t0", false);
    one_minute(&rig).await;
    let (_, [first, last]) = one_minute(&rig).await;
    assert!(first.abs_diff(last) <= 1, "{first} {last}");
}

#[tokio::test(start_paused = true)]
async fn auto_spends_half_of_what_a_link_may_use_even_if_that_takes_no_time() {
    let rig = slow_device(Cycle::Auto);
    rig.device.state().delay_per_request = Duration::ZERO;
    rig.device.state().charge_per_request = REQUEST;
    sleep(RECOVERY).await;
    let (percent, _) = one_minute(&rig).await;
    assert!((48..=51).contains(&percent), "{percent}");
}

#[tokio::test(start_paused = true)]
async fn a_fixed_cycle_keeps_its_period_whatever_is_subscribed() {
    let rig = slow_device(Cycle::Every(Duration::from_secs(1)));
    rig.watch("t0", true);
    sleep(RECOVERY + REQUEST * 22).await;
    assert_eq!(one_minute(&rig).await, (80, [60, 60]));
    assert_eq!(rig.read("#Status.MissedCycles"), good(0_u64));
}

#[tokio::test(start_paused = true)]
async fn cycles_that_do_not_fit_are_counted_and_never_made_up_for() {
    let rig = slow_device(Cycle::Every(REQUEST * 10));
    sleep(RECOVERY).await;
    one_minute(&rig).await;
    assert_eq!(rig.read("#Status.CycleTime"), good(800.0));
    let (Variant::UInt64(missed), _) = rig.read("#Status.MissedCycles") else {
        panic!("no number");
    };
    assert!((78..=81).contains(&missed), "{missed}");

    rig.device.state().delay_per_request = Duration::ZERO;
    sleep(REQUEST * 25).await;
    assert_eq!(one_minute(&rig).await.1, [150, 150]);
}

#[tokio::test(start_paused = true)]
async fn auto_takes_more_of_a_slow_link_rather_than_let_values_grow_too_old() {
    let rig = slow_device(Cycle::Auto);
    rig.device.state().delay_per_request = Duration::from_millis(600);
    rig.watch("t0", true);
    sleep(MINUTE).await;
    for _ in 0..3 {
        let (_, [_, last]) = one_minute(&rig).await;
        assert!(last >= 2, "{last}");
    }
}

#[tokio::test(start_paused = true)]
async fn controllers_that_start_together_do_not_poll_together() {
    let rigs = [0, 4].map(|ordinal| {
        Rig::with_list_and("name,address,type\nlevel,40001,INT\n", |settings| {
            settings.ordinal = ordinal;
        })
    });
    let polls = || {
        rigs.each_ref()
            .map(|rig| rig.device.take_table_requests().len())
    };
    sleep(CYCLE / 4).await;
    assert_eq!(polls(), [1, 1]);
    for expected in [[0, 1], [1, 0], [0, 1], [1, 0]] {
        sleep(CYCLE / 2).await;
        assert_eq!(polls(), expected);
    }
}
