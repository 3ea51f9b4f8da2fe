use uagraft_gateway_protocol::message::{Refusal, Request};

use super::device::Ailment;
use super::*;

#[tokio::test(start_paused = true)]
async fn equal_writes_are_all_sent_in_order_and_touch_no_neighbour() {
    let rig = Rig::with_tags("a,I0,INT,rw\npulse,I1,BOOL,rw\nb,I2,INT,rw");
    let pulses = [true, true, false].map(|level| ("pulse", level.into()));
    assert_eq!(rig.write_all(pulses.into()).await, [StatusCode::Good; 3]);
    assert_eq!(
        rig.device.writes(),
        [(1, vec![1]), (1, vec![1]), (1, vec![0])]
    );
}

#[tokio::test(start_paused = true)]
async fn what_is_served_after_a_write_was_read_back() {
    let rig = Rig::with_tags("level,I0,INT,rw,0.1");
    rig.device.state().scan = Some(|integers| {
        integers
            .values_mut()
            .for_each(|item| *item = (*item).min(300))
    });
    one_pass().await;
    assert_eq!(rig.write("level", 23.4).await, StatusCode::Good);
    assert_eq!(rig.read("level"), good(23.4));
    assert_eq!(rig.write("level", 99.0).await, StatusCode::Good);
    assert_eq!(rig.read("level"), good(30.0));
    assert_eq!(rig.device.writes(), [(0, vec![234]), (0, vec![990])]);
}

#[tokio::test(start_paused = true)]
async fn a_wrong_write_never_reaches_the_controller() {
    let rig = Rig::with_tags("fixed,I0,INT\nlevel,I1,INT,rw,0.1\nflow,F0,LREAL,rw");
    one_pass().await;
    assert_eq!(rig.write("fixed", 1_i16).await, StatusCode::BadNotWritable);
    assert_eq!(
        rig.write("level", "high").await,
        StatusCode::BadTypeMismatch
    );
    assert_eq!(rig.write("level", 3_276.8).await, StatusCode::BadOutOfRange);
    assert_eq!(
        rig.write("level", f64::NAN).await,
        StatusCode::BadOutOfRange
    );
    assert_eq!(
        rig.write("flow", f64::INFINITY).await,
        StatusCode::BadOutOfRange
    );
    one_pass().await;
    assert!(
        rig.device
            .state()
            .requests
            .iter()
            .all(|request| matches!(request, Request::Read(_)))
    );
}

#[tokio::test(start_paused = true)]
async fn subranges_and_enumerations_limit_a_write() {
    let rig = Rig::with_globals(
        r#"<Enumeration name="Mode"><Value name="Off" number="0"/><Value name="On" number="5"/></Enumeration>
           <Variable name="mode" type="DINT" address="I0" enumeration="Mode"/>
           <Variable name="shares" type="INT" address="I1" range="0..100" bounds="1..2"/>"#,
    );
    assert_eq!(rig.write("mode", 1).await, StatusCode::BadOutOfRange);
    assert_eq!(
        rig.write("shares", vec![1_i16, 101]).await,
        StatusCode::BadOutOfRange
    );
    assert_eq!(rig.write("mode", 5).await, StatusCode::Good);
    assert_eq!(rig.write("shares[2]", 100_i16).await, StatusCode::Good);
    assert_eq!(rig.device.writes(), [(0, vec![5]), (2, vec![100])]);
}

#[tokio::test(start_paused = true)]
async fn a_write_is_not_kept_for_a_controller_that_is_away() {
    let rig = Rig::with_tags("start,I0,BOOL,rw");
    rig.device.suffer(Ailment::SwitchedOff);
    assert_eq!(
        rig.write("start", true).await,
        StatusCode::BadNoCommunication
    );
    assert_eq!(
        rig.write("start", true).await,
        StatusCode::BadNoCommunication
    );
    rig.device.heal();
    sleep(RECOVERY).await;
    assert_eq!(rig.read("start"), good(false));
    assert_eq!(rig.device.writes(), []);
}

#[tokio::test(start_paused = true)]
async fn a_write_with_an_unknown_outcome_is_not_sent_again_nor_are_those_after_it() {
    let cases = [
        (Ailment::Mute, StatusCode::BadTimeout),
        (Ailment::Garbled, StatusCode::BadCommunicationError),
    ];
    for (ailment, status) in cases {
        let rig = Rig::with_tags("target,I0,INT,rw\nstart,I1,BOOL,rw");
        sleep(CYCLE / 2).await;
        rig.device.suffer(ailment);
        let statuses = rig
            .write_all(vec![("target", 9_i16.into()), ("start", true.into())])
            .await;
        assert_eq!(statuses, [status, StatusCode::BadNoCommunication]);
        rig.device.heal();
        sleep(RECOVERY).await;
        assert_eq!(rig.device.writes(), [(0, vec![9])]);
        assert_eq!(rig.read("target"), good(9_i16));
    }
}

#[tokio::test(start_paused = true)]
async fn a_refused_write_says_why_and_keeps_the_link() {
    let rig = Rig::with_tags("level,I0,INT,rw");
    rig.device.state().refuses =
        Some(|request| matches!(request, Request::Write(..)).then_some(Refusal::ReadOnly));
    assert_eq!(rig.write("level", 1_i16).await, StatusCode::BadNotWritable);
    assert_eq!(rig.read("level"), good(0_i16));
    assert_eq!(rig.device.state().dials, 1);
}

#[tokio::test(start_paused = true)]
async fn a_flood_of_writes_is_refused_rather_than_carried_out_late() {
    let rig = Rig::with_tags("count,I0,DINT,rw");
    rig.device.state().delay = CYCLE;
    let started = tokio::time::Instant::now();
    let statuses =
        futures::future::join_all((0..1_000).map(|count| rig.write("count", count))).await;
    assert!(started.elapsed() < Duration::from_secs(7));

    let taken: Vec<_> = (0..)
        .zip(&statuses)
        .filter(|(_, status)| status.is_good())
        .collect();
    let sent: Vec<_> = taken.iter().map(|(count, _)| (0, vec![*count])).collect();
    assert!(!sent.is_empty());
    assert_eq!(rig.device.writes(), sent);
    let refused = statuses
        .iter()
        .filter(|status| **status == StatusCode::BadResourceUnavailable);
    assert_eq!(refused.count(), 1_000 - sent.len());
}

#[tokio::test(start_paused = true)]
async fn a_tag_is_not_written_to_a_program_that_was_loaded_since_the_last_pass() {
    let rig = Rig::with_program_and_tags("start,I20000,BOOL,rw");
    sleep(RECOVERY + CYCLE / 2).await;
    assert_eq!(rig.write("start", true).await, StatusCode::Good);
    rig.device.state().requests.clear();
    rig.device.set(layout::FINGERPRINT, -1);
    assert_eq!(
        rig.write("start", false).await,
        StatusCode::BadConfigurationError
    );
    assert_eq!(rig.device.writes(), []);
}

#[tokio::test(start_paused = true)]
async fn a_write_does_not_wait_behind_many_reads_of_a_slow_controller() {
    let rig = super::reading::scattered_tags();
    rig.device.state().delay_per_request = CYCLE;
    for value in 0..20_i16 {
        sleep(CYCLE * 37 / 10).await;
        let started = tokio::time::Instant::now();
        assert_eq!(rig.write("t7", value).await, StatusCode::Good);
        assert!(started.elapsed() <= CYCLE * 7, "{:?}", started.elapsed());
    }
}
