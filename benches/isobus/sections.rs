//! From a call of SetSections to its frame at another client of `sim bus`, beside a bare frame's
//! trip there plus a call that does next to nothing.

use std::fs;
use std::time::{Duration, Instant};

use opcua::client::UARequest;
use opcua::client::services::CreateSubscription;
use opcua::types::{CallMethodRequest, MethodId, NodeId, ObjectId};
use tokio::time::timeout;
use uagraft_isobus_fixtures::sprayer;
use uagraft_isobus_link::{CanLink, Event, State};
use uagraft_isobus_protocol::process_data::Message;
use uagraft_isobus_protocol::{Frame, Pgn, Variable};
use uagraft_ua::client::{Client, Options, Session};

use crate::support::{PATIENCE, Running, Site};
use crate::{BREVITY, start_bus, wait_for_value};

const WARM_UP: usize = 5;
const SAMPLES: usize = 300 / BREVITY as usize;
/// Before each of the three in a round. The agent sends a value ten times a second at most.
const PAUSE: Duration = Duration::from_millis(40);
const SETPOINT: Variable = Variable::new(sprayer::BOOM, 290);

pub(crate) fn compare() {
    let (site, (_bus, link)) = (Site::new(), start_bus());
    let (_agent, url) = site.serve(&format!(
        "[[bus]]\nname = 'isobus'\nlink = '{link}'\nrole = 'task-controller'\ncontrol = true"
    ));
    fs::write(site.path("sprayer.ddop"), sprayer::pool()).unwrap();
    let mut implement = site.uagraft(&["sim", "implement", "sprayer.ddop", "--link", &link]);
    let _implement = Running::start(&mut implement);
    let connected = format!("{:016X}#Connected", sprayer::NAME);
    wait_for_value(&site, &url, &connected, "true");

    let [trip, call, sections] = measure(&site, &url, &link).map(median_and_tail);
    let base = trip[0] + call[0];
    println!(
        "{:44}{:>9}{:>9}{:>20}",
        "", "median", "99%", "ratio to both"
    );
    for (label, [median, tail]) in [
        ("A frame through sim bus", trip),
        ("A call of GetMonitoredItems", call),
        ("From SetSections to its frame", sections),
    ] {
        println!(
            "{label:44}{median:6.3} ms{tail:6.2} ms{:20.2}",
            median / base
        );
    }
}

#[tokio::main(flavor = "current_thread")]
async fn measure(site: &Site, url: &str, link: &str) -> [Vec<Duration>; 3] {
    let options = Options::new(url.parse().unwrap(), &site.path("state"));
    let client = Client::connect(options).await.unwrap();
    let session = client.session().unwrap();
    let (mut sender, mut witness) = (join(link).await, join(link).await);
    let bare_call = bare_call(&session).await;
    let bare_frame = Frame::new(0x18FF_2042, &[0; 8]).unwrap();

    let (mut trips, mut calls, mut commands) = (Vec::new(), Vec::new(), Vec::new());
    for is_on in [true, false].into_iter().cycle().take(WARM_UP + SAMPLES) {
        let started = pause(&mut witness).await;
        sender.send(&bare_frame).await.unwrap();
        trips.push(arrival(&mut witness, |frame| *frame == bare_frame).await - started);

        let started = pause(&mut witness).await;
        call(&session, bare_call.clone()).await;
        calls.push(started.elapsed());

        let request = set_sections(&session, is_on);
        let started = pause(&mut witness).await;
        let arrival = arrival(&mut witness, |frame| switches(frame, is_on));
        let (arrived, ()) = tokio::join!(arrival, call(&session, request));
        commands.push(arrived - started);
    }
    client.close().await;
    [trips, calls, commands]
}

async fn join(link: &str) -> CanLink {
    let mut link = CanLink::new(link.parse().unwrap());
    assert_eq!(link.next(&mut Vec::new()).await, Event::State(State::Up));
    link
}

/// Lets every process go to sleep, takes what crosses the bus meanwhile, and gives the time after.
async fn pause(witness: &mut CanLink) -> Instant {
    let _ = timeout(PAUSE, arrival(witness, |_| false)).await;
    Instant::now()
}

async fn arrival(witness: &mut CanLink, is_awaited: impl Fn(&Frame) -> bool) -> Instant {
    let (mut frames, started) = (Vec::new(), Instant::now());
    while !frames.iter().any(&is_awaited) {
        assert!(started.elapsed() < PATIENCE, "the frame did not come");
        frames.clear();
        assert_eq!(witness.next(&mut frames).await, Event::Frames);
    }
    Instant::now()
}

/// Whether the frame tells the sprayer to switch its first section so.
fn switches(frame: &Frame, is_on: bool) -> bool {
    let is_command = frame.pgn() == Pgn::PROCESS_DATA && frame.source().0 != sprayer::PAIR.client;
    match Message::decode(frame.data()).filter(|_| is_command) {
        Some(Message::Value(SETPOINT, states) | Message::ValueToAcknowledge(SETPOINT, states)) => {
            states & 0b11 == i32::from(is_on)
        }
        _ => false,
    }
}

async fn call(session: &Session, request: CallMethodRequest) {
    let status = session.call(request).await.unwrap().status_code;
    assert!(status.is_good(), "{status}");
}

async fn bare_call(session: &Session) -> CallMethodRequest {
    let request = CreateSubscription::new(session.stack())
        .publishing_interval(Duration::from_secs(10))
        .max_lifetime_count(1000);
    let created = request.send(session.stack().channel()).await.unwrap();
    CallMethodRequest {
        object_id: ObjectId::Server.into(),
        method_id: MethodId::Server_GetMonitoredItems.into(),
        input_arguments: Some(vec![created.subscription_id.into()]),
    }
}

fn set_sections(session: &Session, is_on: bool) -> CallMethodRequest {
    let namespace = session.namespace_index("urn:uagraft:isobus").unwrap();
    let boom = format!("{:016X}.TC.Boom1", sprayer::NAME);
    CallMethodRequest {
        method_id: NodeId::new(namespace, format!("{boom}.SetSections")),
        object_id: NodeId::new(namespace, boom),
        input_arguments: Some(vec![vec![is_on; 5].into()]),
    }
}

/// In milliseconds.
fn median_and_tail(mut times: Vec<Duration>) -> [f64; 2] {
    let times = &mut times[WARM_UP..];
    times.sort();
    [50, 99].map(|percent| times[times.len() * percent / 100].as_secs_f64() * 1e3)
}
