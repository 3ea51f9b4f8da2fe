//! `sim implement`, with the agent of the live example as its task controller.

use uagraft_isobus_fixtures::samples;
use uagraft_plc_examples::{BUS_LINK, LIVE_SPRAYER_CONFIG};

use crate::support::{Running, Site, asyncua_client, run, uagraft};

const NAME: &str = "A00C8000000000AA";

fn start_bus() -> (Running, String) {
    let mut bus = Running::start(uagraft().args(["sim", "bus", "--listen", "127.0.0.1:0"]));
    let link = bus.wait_for_word("socketcand://");
    (bus, link)
}

/// A bus with the example's agent and a machine on it.
struct Yard {
    machine: Running,
    url: String,
    _agent: Running,
    _bus: Running,
    _site: Site,
}

impl Yard {
    fn new(machine: &[&str]) -> Self {
        let (bus, link) = start_bus();
        let site = Site::new();
        let config = LIVE_SPRAYER_CONFIG.replace(BUS_LINK, &link);
        let (agent, url) = site.start_agent(&config.replace(":4840", ":0"));
        let arguments = ["sim", "implement", "--link", &link, "--name", NAME];
        Self {
            machine: Running::start(uagraft().args(arguments).args(machine)),
            url,
            _agent: agent,
            _bus: bus,
            _site: site,
        }
    }

    /// Switches the sections, once their states are known, and holds them.
    fn hold(&self, states: &str, options: &[&str]) -> Running {
        let node = |name| format!("isobus/{NAME}.TC.{name}");
        let read = format!("read {}", node("Boom1.WorkState.ActualState"));
        asyncua_client(&self.url).ask_until(&read, "Good Boolean");
        let mut call = uagraft();
        call.args(["ua", "call", &self.url, &node("Boom1.SetSections"), states]);
        Running::start(call.args(["--hold", &node("KeepControl")]).args(options))
    }
}

#[test]
fn the_operator_ends_a_hold_with_the_stop_button_and_control_is_taken_anew() {
    let mut yard = Yard::new(&["old-spreader", "--tractor", "--speed", "3"]);
    let hold = yard.hold("[false,true]", &[]);
    yard.machine.wait_for_text("the sections of boom 1 are 01");
    let mut client = asyncua_client(&yard.url);
    client.ask_until("read isobus/Tractor.WheelSpeed", "Good Double 3.0");
    client.ask_until("read isobus/GNSS.Longitude", "Good Double 10.0");

    yard.machine.tell("faster");
    yard.machine.wait_for_text("manual, auto, stop and go");
    yard.machine.tell("stop");
    yard.machine.wait_for_text("the sections of boom 1 are 00");
    let error = hold.finish().failure(1);
    assert!(error.contains("BadInvalidState"), "{error}");

    yard.machine.tell("go");
    yard.machine.wait_for_text("released");
    let take_control = format!("isobus/{NAME}.TC.TakeControl");
    yard.hold("[true,true]", &[]).finish().failure(1);
    let _hold = yard.hold("[true,false]", &["--first", &take_control]);
    yard.machine.wait_for_text("the sections of boom 1 are 10");
}

#[test]
fn a_device_of_a_real_export_is_switched_until_the_operator_goes_to_manual() {
    let Some(set) = samples::path("isoxml/kverneland-18-devices") else {
        return;
    };
    let mut yard = Yard::new(&[
        set.to_str().unwrap(),
        "--device",
        "dvc-11",
        "--version",
        "4",
    ]);
    let hold = yard.hold("[true,false]", &[]);
    yard.machine.wait_for_text("the sections of boom 1 are 10");
    assert!(yard.machine.output().contains("version 4"));
    yard.machine.tell("manual");
    let error = hold.finish().failure(1);
    assert!(error.contains("BadInvalidState"), "{error}");
}

#[test]
fn a_wrong_machine_is_refused_with_its_cure() {
    let site = Site::new();
    site.write("cut.ddop", "DVC\0\0\u{7}Spray");
    let device = |id| format!(r#"<DVC A="DVC-{id}" B="Plough {id}" D="A00C80000000000{id}"/>"#);
    let (first, second) = (device(1), device(2));
    let set = format!("<ISO11783_TaskData>{first}{second}</ISO11783_TaskData>");
    site.write("TASKDATA.XML", &set);
    let (_bus, link) = start_bus();
    for (arguments, message) in [
        (&["sprayr"][..], "did you mean `sprayer`?"),
        (&["cut.ddop"], "the pool is damaged"),
        (&["TASKDATA.XML"], "DVC-1 (Plough 1), DVC-2 (Plough 2)"),
        (&[".", "--device", "DVC-3"], "no device `DVC-3`"),
        (&[".", "--device", "Plough 2"], "no device with elements"),
        (
            &["sprayer", "--tractor", "--speed", "nan"],
            "metres a second",
        ),
    ] {
        let mut command = site.uagraft(&["sim", "implement", "--link", &link]);
        let error = run(command.args(arguments)).failure(2);
        assert!(error.contains(message), "{error}");
    }
}
