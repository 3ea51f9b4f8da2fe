//! Gateway messages on `sim bus`: with `sim plc`, the C firmware, and the stack of can-j1939.

use std::path::Path;
use std::process::Command;

use crate::firmware::compile;
use crate::support::{PeerServer, Running, Site, asyncua_client, python, run, wait_for};

const NAME: &str = "A00C8000AFE0002A";
const TAGS: &str = "name,address,type,access\nWhole,I0,INT,rw\nHalf,I10,INT,\n";
const DOSING: &str = "
PROGRAM Main
VAR
  connect : UA_Connect;
  find : UA_NodeGetHandleList;
  fetch : UA_ReadList;
  node : UANodeID;
  connection, handle : DWORD;
  level : REAL;
  curve : ARRAY[1..100] OF LREAL;
  request : BOOL;
  requests : DINT;
END_VAR
node.NamespaceIndex := 2;
node.Identifier := 'Level';
connect(Execute := TRUE, ServerEndpointUrl := '<server>', Timeout := T#60s, ConnectionHdl => connection);
find(Execute := connect.Done, ConnectionHdl := connection, NodeIDCount := 1, NodeIDs := node,
  Timeout := T#60s, NodeHdls => handle);
fetch(Execute := find.Done, ConnectionHdl := connection, NodeHdlCount := 1, NodeHdls := handle,
  Timeout := T#60s, Variables := level);
requests := requests + BOOL_TO_DINT(request);
request := FALSE;
END_PROGRAM
";

struct Bus {
    site: Site,
    link: String,
    _hub: Running,
}

impl Bus {
    fn start() -> Self {
        let site = Site::new();
        site.write("tags.csv", TAGS);
        let mut hub = Running::start(&mut site.uagraft(&["sim", "bus", "--listen", "127.0.0.1:0"]));
        Self {
            link: hub.wait_for_word("socketcand://"),
            site,
            _hub: hub,
        }
    }

    /// An agent in this role with the controller `ecu`, and its client.
    fn serve(&self, role: &str, link: &str, keys: &str) -> (Running, Running) {
        let (agent, url) = self.site.serve(&format!(
            "[[controller]]\nname = 'ecu'\nlink = '{link}'\n{keys}\n\
             [[bus]]\nname = 'isobus'\nlink = '{}'\nrole = '{role}'\n",
            self.link
        ));
        (agent, asyncua_client(&url))
    }

    /// `example_can.c`, once it has the address that it is expected to get.
    fn firmware(&self, program: &Path, name: &str, gets: &str) -> Running {
        let (_, port) = self
            .link
            .trim_end_matches("/vcan0")
            .rsplit_once(':')
            .unwrap();
        let mut ecu = Running::start(Command::new(program).args([port, name, "80"]));
        ecu.wait_for_text(&format!("at {gets}"));
        ecu
    }

    /// `tests/peers/j1939_ecu.py` at address 0x30.
    fn python_ecu(&self, name: &str, window: &str) -> Running {
        let mut ecu = Running::start(python("j1939_ecu.py").args([&self.link, name, "30", window]));
        ecu.wait_for_text("ready");
        ecu
    }
}

#[test]
fn a_translated_program_is_read_and_written_and_calls_a_server() {
    let (bus, server) = (Bus::start(), PeerServer::start(&[]));
    (bus.site).translate("dosing", &DOSING.replace("<server>", &server.url));
    let listen = [
        "sim",
        "plc",
        "dosing",
        "--listen",
        "gateway+can://isobus/128",
    ];
    let lacks_bus = run(&mut bus.site.uagraft(&listen)).failure(2);
    assert!(lacks_bus.contains("--link socketcan://"), "{lacks_bus}");

    let mut controller = Running::start(bus.site.uagraft(&listen).args(["--link", &bus.link]));
    let link = controller.wait_for_word("gateway+can://isobus/0x80");
    let keys = "program = 'dosing'\nwritable = ['*']\ntimeout = '30s'";
    let (_agent, mut client) = bus.serve("ask", &link, keys);
    client.ask_until("read ecu/Main.level", "Good Float 1.5");

    let curve = format!("Double {:?}", Vec::from_iter((0..100).map(f64::from)));
    assert_eq!(client.ask(&format!("write ecu/Main.curve {curve}")), "Good");
    assert_eq!(client.ask("read ecu/Main.curve"), format!("Good {curve}"));
    for count in 1..=2 {
        assert_eq!(client.ask("write ecu/Main.request Boolean true"), "Good");
        client.ask_until("read ecu/Main.requests", &format!("Good Int32 {count}"));
    }

    let report = run(&mut bus.site.uagraft(&["check", "site.toml"])).success();
    assert!(
        report.contains("isobus/0x80 at 40% of 250 kbit/s"),
        "{report}"
    );
}

#[test]
fn the_firmware_is_followed_by_its_name_when_a_twin_takes_its_address() {
    let bus = Bus::start();
    let program = compile(&bus.site, "example_can.c", &[]);
    let mut ecu = bus.firmware(&program, NAME, "0x80");
    let link = format!("gateway+can://isobus/{NAME}?integers=16&floats=32&items=32");
    let (_agent, mut client) = bus.serve("ask", &link, "tags = 'tags.csv'");
    client.ask_until("read ecu/Whole", "Good Int16 0");
    assert_eq!(client.ask("write ecu/Whole Int16 -32330"), "Good");
    client.ask_until("read ecu/Half", "Good Int16 -16165");

    // Its NAME is lower and cannot move. All its items are 0.
    client.ask("watch ecu/Half");
    let _twin = bus.firmware(&program, "200C8000AFE0002B", "0x80");
    ecu.wait_for_text("at 0x81");
    client.ask_until("write ecu/Whole Int16 84", "Good");
    client.ask_until("read ecu/Half", "Good Int16 42");
    let seen = wait_for("the last notification", || {
        Some(client.ask("seen ecu/Half")).filter(|seen| seen.contains("42"))
    });
    assert!(!seen.contains(" 0]"), "{seen}");
}

#[test]
fn the_firmware_works_with_the_transport_of_another_stack() {
    let bus = Bus::start();
    let _ecu = bus.firmware(&compile(&bus.site, "example_can.c", &[]), NAME, "0x80");
    let mut agent = bus.python_ecu("00000000000000AA", "5");
    let floats: String = (1..=10)
        .map(|n| format!("{:08X}", 0x4000_0000 + n))
        .collect();
    let written = agent.ask(&format!("ask 80 00 01 00000000 0000000A {floats}"));
    assert_eq!(written, "0001000000000000000A");

    let read = agent.ask("ask 80 01 01 00000000 00000020");
    let zeros = "0".repeat(21 * 8);
    assert_eq!(read, format!("01010000000000000020{floats}3F800001{zeros}"));
}

#[test]
fn on_another_stack_only_true_replies_count_and_a_write_goes_once() {
    let bus = Bus::start();
    let rows: String = (0..60).map(|n| format!("F{n}x,F{n},LREAL,rw\n")).collect();
    bus.site.write("tags.csv", &format!("{TAGS}{rows}"));
    let mut ecu = bus.python_ecu(NAME, "1");
    ecu.ask("set F59 2.5");
    let link = format!("gateway+can://isobus/{NAME}");
    let (_agent, mut client) = bus.serve("ask", &link, "tags = 'tags.csv'\ntimeout = '3s'");
    client.ask_until("read ecu/F59x", "Good Double 2.5");

    client.ask("watch ecu/Whole");
    ecu.ask("behave noisy");
    assert_eq!(client.ask("write ecu/Whole Int16 7"), "Good");
    assert_eq!(client.ask("read ecu/Whole"), "Good Int16 7");
    for counter in ["StrayReplies", "ChecksumErrors"] {
        let read = format!("read ecu/#Status.{counter}");
        wait_for(counter, || {
            (client.ask(&read) != "Good UInt64 0").then_some(())
        });
    }
    let seen = client.ask("seen ecu/Whole");
    assert!(!seen.contains("-1"), "{seen}");

    ecu.ask("behave mute");
    assert_eq!(client.ask("write ecu/Whole Int16 8"), "BadTimeout");
    client.ask_until("read ecu/Whole", "Good Int16 8");
    assert_eq!(ecu.ask("writes"), "2");
}

#[test]
fn a_controller_and_an_implement_meet_the_agent_at_one_address() {
    const SPRAYER: &str = "A00C8000AFE00701";
    let bus = Bus::start();
    let mut ecu = bus.python_ecu(NAME, "16");
    let mut sprayer = bus.site.uagraft(&["sim", "implement", "old-sprayer"]);
    let _sprayer = Running::start(sprayer.args(["--link", &bus.link, "--name", SPRAYER]));
    let link = "gateway+can://isobus/0x30";
    let (_agent, mut client) = bus.serve("task-controller", link, "tags = 'tags.csv'");

    let sections = format!("read isobus/{SPRAYER}.TC.Boom1.WorkState.ActualState");
    client.ask_until(&sections, "Good Boolean");
    client.ask_until("read ecu/Whole", "Good Int16 0");
    assert_eq!(client.ask("write ecu/Whole Int16 7"), "Good");
    assert_eq!(ecu.ask("get I0"), "7");

    // The task controller's status goes to all.
    ecu.ask_until("senders CB00", "['E8']");
    assert_eq!(ecu.ask("senders EF00"), "['E8']");
}
