//! What it costs to follow a full bus, beside python-can merely receiving it.

use std::io::Write;
use std::net::TcpStream;
use std::thread::sleep;
use std::time::Instant;

use uagraft_isobus_fixtures::{Recording, sprayer};
use uagraft_isobus_link::wire::write_send;
use uagraft_isobus_protocol::Frame;

use crate::cost::{Cost, Meter};
use crate::support::{Running, Site, python};
use crate::traffic::{self, FRAMES_A_SECOND};
use crate::{BREVITY, start_bus, wait_for_value};

const SECONDS: u32 = 30 / BREVITY;

pub(crate) fn compare() {
    let recording = traffic::full_bus(SECONDS);
    let (base, ours) = (python_cost(&recording), agent_cost(&recording));
    println!(
        "{:44}{:>12}{:>8}{:>14}",
        format!("{FRAMES_A_SECOND} frames a second, none dropped"),
        "% of a core",
        "ratio",
        "MiB resident"
    );
    for (label, cost) in [
        ("python-can, receiving", &base),
        ("uagraft, decoding and serving", &ours),
    ] {
        let Cost { percent, mebibytes } = cost;
        let ratio = percent / base.percent;
        println!("{label:44}{percent:12.2}{ratio:8.2}{mebibytes:14.1}");
    }
}

fn python_cost(recording: &Recording) -> Cost {
    let (_bus, link) = start_bus();
    let mut node = Running::start(python("can_node.py").arg(&link));
    node.wait_for_text("connected");
    node.tell(&format!("count {}", recording.frames.len()));
    let (cost, _sender) = cost_of_playing(recording, &link, &node);
    node.wait_for_text("counted");
    cost
}

fn agent_cost(recording: &Recording) -> Cost {
    let (site, (_bus, link)) = (Site::new(), start_bus());
    let (agent, url) = site.serve(&format!("[[bus]]\nname = 'isobus'\nlink = '{link}'"));
    wait_for_value(&site, &url, "#Bus#State", "up");
    let (cost, _sender) = cost_of_playing(recording, &link, &agent);

    let frames = recording.frames.len().to_string();
    wait_for_value(&site, &url, "#Bus#Frames", &frames);
    let area = format!("{:016X}.{}.116", sprayer::NAME, sprayer::ROOT);
    wait_for_value(
        &site,
        &url,
        &area,
        &format!("{}.0", traffic::last_area(SECONDS)),
    );
    cost
}

/// Sends each frame at its time, on a thread's clock: tokio's would bunch them by milliseconds.
fn cost_of_playing(recording: &Recording, link: &str, receiver: &Running) -> (Cost, TcpStream) {
    let mut sender = TcpStream::connect(link.split('/').nth(2).unwrap()).unwrap();
    sender.set_nodelay(true).unwrap();
    sender.write_all(b"< open vcan0 >< rawmode >").unwrap();
    let (meter, start) = (Meter::start(receiver), Instant::now());
    for (time, identifier, data) in &recording.frames {
        let mut message = Vec::new();
        write_send(&Frame::new(*identifier, data).unwrap(), &mut message);
        sleep(time.saturating_sub(start.elapsed()));
        sender.write_all(&message).unwrap();
    }
    (meter.stop(), sender)
}
