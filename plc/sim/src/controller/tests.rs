use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::mpsc;

use uagraft_gateway_protocol::message::{Codec, FromController, Reply, Request};
use uagraft_gateway_protocol::{Address, Items};

use super::links::MOST_CONNECTIONS;
use super::*;
use crate::machine::tests::script;

const PATIENCE: Duration = Duration::from_secs(30);

fn start(body: &str, options: Options) -> Controller {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut controller = Controller::start(script(body), options).unwrap();
    controller.listen_tcp(listener, Protocol::GATEWAY).unwrap();
    controller
}

struct Agent {
    stream: TcpStream,
    input: Vec<u8>,
    doorbells: Vec<u32>,
}

impl Agent {
    fn of(controller: &Controller) -> Self {
        let stream = TcpStream::connect(controller.acceptors[0].0).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self {
            stream,
            input: Vec::new(),
            doorbells: Vec::new(),
        }
    }

    fn ask(&mut self, request: &Request) -> Reply {
        let mut bytes = Vec::new();
        Codec::default().encode_request(request, &mut bytes);
        self.stream.write_all(&bytes).unwrap();
        loop {
            match self.receive(Some(request)) {
                FromController::Reply(reply) => return reply,
                FromController::Doorbell(word) => self.doorbells.push(word),
            }
        }
    }

    fn receive(&mut self, open: Option<&Request>) -> FromController {
        loop {
            let decoded = Codec::default()
                .decode_from_controller(&self.input, open)
                .unwrap();
            if let Some((message, length)) = decoded {
                self.input.drain(..length);
                return message;
            }
            let mut batch = [0; 4096];
            let length = self.stream.read(&mut batch).unwrap();
            assert_ne!(length, 0, "the controller hung up");
            self.input.extend(&batch[..length]);
        }
    }

    fn read(&mut self, index: u32) -> i32 {
        match self.ask(&Request::Read(Address::integer(index).span(1))) {
            Reply::Read(Items::Integers(items)) => items[0],
            other => panic!("{other:?}"),
        }
    }

    fn write(&mut self, index: u32, items: &[i32]) {
        let request = Request::Write(index, Items::Integers(items.to_vec()));
        assert_eq!(self.ask(&request), Reply::Written);
    }

    fn rest(mut self) -> Vec<u8> {
        self.stream.read_to_end(&mut self.input).unwrap();
        self.input
    }
}

/// A controller, and a function that waits until it has run so many more scans.
fn observed(body: &str, doorbells: bool) -> (Controller, impl Fn(usize)) {
    let (sender, scans) = mpsc::channel();
    let options = Options {
        doorbells,
        observer: Some(Box::new(move |_| sender.send(()).unwrap_or_default())),
        ..Options::default()
    };
    let wait = move |count| {
        scans.try_iter().for_each(drop);
        (0..count).for_each(|_| scans.recv_timeout(PATIENCE).unwrap());
    };
    (start(body, options), wait)
}

#[test]
fn a_message_is_answered_without_waiting_for_a_scan() {
    let options = Options {
        scan: Duration::from_secs(3600),
        ..Options::default()
    };
    let controller = start("INIT I5 := 42; END_INIT", options);
    let mut agent = Agent::of(&controller);
    assert_eq!(agent.read(5), 42);
    agent.write(65_535, &[7]);
    assert_eq!(agent.read(65_535), 7);

    controller.restart(script("I5 := I5 + 1;"), Retention::Keep);
    assert_eq!(agent.read(5), 43);
    drop(controller);
    assert_eq!(agent.rest(), []);
}

#[test]
fn neither_side_sees_the_other_half_done() {
    let body = "I10 := 1; I12 := 0;
        WHILE I12 < 2000 DO I12 := I12 + 1; IF I20 <> I21 THEN FAULT 1; END_IF END_WHILE
        I10 := 0; I11 := I11 + 1;";
    let controller = start(body, Options::default());
    let mut agent = Agent::of(&controller);
    for round in 0.. {
        agent.write(20, &[round, round]);
        assert_eq!(agent.read(10), 0);
        if agent.read(11) > 20 {
            break;
        }
    }
    assert_eq!(controller.inspect(|machine| machine.halt().cloned()), None);
}

#[test]
fn doorbells_come_unasked_unless_switched_off() {
    let body = "IF I5 THEN RING I8; I5 := 0; END_IF";
    let (controller, _) = observed(body, true);
    let mut agent = Agent::of(&controller);
    agent.write(5, &[1]);
    if agent.doorbells != [8] {
        assert_eq!(agent.receive(None), FromController::Doorbell(8));
    }

    let (controller, wait_for_scans) = observed(body, false);
    let mut agent = Agent::of(&controller);
    agent.write(5, &[1]);
    wait_for_scans(5);
    assert_eq!((agent.read(5), agent.doorbells), (0, vec![]));
}

#[cfg(unix)]
#[test]
fn a_serial_line_carries_replies_and_doorbells_but_no_write_from_before() {
    use serialport::{SerialPort, TTYPort};
    use uagraft_gateway_protocol::packet::{AgentEnd, Heard};
    use uagraft_gateway_protocol::serial::{Deframer, frame};

    let (mut near, far) = TTYPort::pair().unwrap();
    near.set_timeout(PATIENCE).unwrap();
    let mut agent = AgentEnd::new(Codec::default(), 0);
    let mut write = |index| {
        let mut bytes = Vec::new();
        let request = Request::Write(index, Items::Integers(vec![1]));
        frame(&agent.ask(&request), &mut bytes);
        near.write_all(&bytes).unwrap();
    };
    write(6);
    let body = script("IF I5 THEN RING I8; I5 := 0; END_IF");
    let mut controller = Controller::start(body, Options::default()).unwrap();
    let port = serialport::new(far.name().unwrap(), 9_600);
    controller.listen_serial(port, Protocol::GATEWAY).unwrap();
    write(5);

    let (mut deframer, mut heard, mut byte) = (Deframer::new(100), Vec::new(), [0]);
    while heard.len() < 2 {
        near.read_exact(&mut byte).unwrap();
        let packet = deframer.push(byte[0]);
        heard.extend(packet.map(|packet| agent.hear(&packet.unwrap()).unwrap()));
    }
    assert!(heard.contains(&Heard::Reply(Reply::Written)), "{heard:?}");
    assert!(heard.contains(&Heard::Doorbell(8)), "{heard:?}");
    assert_eq!(controller.inspect(|machine| machine.integers()[6]), 0);
}

#[test]
fn a_peer_that_never_reads_holds_up_nobody() {
    let (controller, wait_for_scans) = observed("RING I8;", true);
    let mut deaf = Agent::of(&controller);
    let mut requests = Vec::new();
    for _ in 0..500 {
        let read = Request::Read(Address::float(0).span(65_536));
        Codec::default().encode_request(&read, &mut requests);
    }
    deaf.stream.write_all(&requests).unwrap();
    wait_for_scans(2 * 256);
    assert_eq!(Agent::of(&controller).read(5), 0);
}

#[test]
fn nonsense_is_refused_and_a_write_of_unknown_length_ends_the_link() {
    let controller = start("", Options::default());
    let mut agent = Agent::of(&controller);
    let unknown_type = [9, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    let huge_write = [0, 0, 0, 0, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF];
    for byte in [unknown_type, huge_write].concat() {
        agent.stream.write_all(&[byte]).unwrap();
    }
    let refusals = [
        [0x89, 0, 0, 0, 0, 0, 0, 0, 0, 1],
        [0x80, 0, 0, 0, 0, 0, 0, 0, 0, 4],
    ];
    assert_eq!(agent.rest(), refusals.concat());
}

#[test]
fn one_connection_too_many_drops_the_most_silent() {
    let controller = start("", Options::default());
    let mut agents: Vec<_> = (0..MOST_CONNECTIONS)
        .map(|_| Agent::of(&controller))
        .collect();
    for index in (0..MOST_CONNECTIONS).chain([0]) {
        agents[index].read(0);
    }
    assert_eq!(Agent::of(&controller).read(0), 0);
    assert_eq!(agents.remove(1).rest(), []);
    assert!(agents.iter_mut().all(|agent| agent.read(0) == 0));
}

#[test]
fn scans_keep_their_phase_and_skip_what_was_missed() {
    let micros = Duration::from_micros;
    for (elapsed, due) in [(0, 1000), (1060, 2000), (7999, 8000), (8000, 9000)] {
        assert_eq!(next_tick(micros(elapsed), micros(1000)), micros(due));
    }
}
