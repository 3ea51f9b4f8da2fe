//! `sim bus`, with python-can as its clients.

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use crate::support::{Running, python, run, uagraft};

fn start_bus() -> (Running, String) {
    let mut bus = Running::start(uagraft().args(["sim", "bus", "--listen", "127.0.0.1:0"]));
    let link = bus.wait_for_word("socketcand://");
    (bus, link)
}

fn join(link: &str) -> Running {
    let mut node = Running::start(python("can_node.py").arg(link));
    node.wait_for_text("connected");
    node
}

#[test]
fn python_can_exchanges_every_shape_of_frame_and_a_burst() {
    let (_bus, link) = start_bus();
    let (mut first, mut second) = (join(&link), join(&link));
    let shapes = "18FEF180#01F10010 00000123# 123#00 1FFFFFFF#0001020304050607";
    first.ask(&format!("send {shapes}"));
    assert_eq!(second.ask("receive 4"), shapes);

    // The first would now read its own frames, had they come back.
    let burst: Vec<String> = (0..3000).map(|it| format!("18FF0080#{it:04X}")).collect();
    let burst = burst.join(" ");
    second.ask(&format!("send {burst}"));
    assert_eq!(first.ask("receive 3000"), burst);
}

#[test]
fn python_can_joins_a_busy_bus() {
    let (bus, link) = start_bus();
    let mut talker = TcpStream::connect(link.split('/').nth(2).unwrap()).unwrap();
    talker.write_all(b"< open vcan0 >< rawmode >").unwrap();
    let talking = thread::spawn(move || {
        while talker.write_all(b"< send 18FF0080 1 2A >").is_ok() {
            thread::sleep(Duration::from_micros(500));
        }
    });
    assert_eq!(join(&link).ask("receive 1"), "18FF0080#2A");
    drop(bus);
    talking.join().unwrap();
}

#[test]
fn a_port_that_is_taken_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let message = run(uagraft().args(["sim", "bus", "--listen", &address])).failure(1);
    assert!(
        message.contains(&format!("listen at {address}")),
        "{message}"
    );
}
