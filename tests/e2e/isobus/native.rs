//! `sim implement --serve`, with asyncua as its task controller.

use std::time::{Duration, Instant};

use super::rig::{Agent, start_peer};
use crate::support::{Running, run, uagraft, wait_for};

const STATES: &str = "~.TC.Boom1.WorkState.ActualState";
const OFF: &str = "Good Boolean [false, false, false, false, false, false, false, false]";

/// A served machine. In a command, `~` stands for its namespace and NAME.
struct Native {
    server: Agent,
    name: String,
}

impl Native {
    fn start(arguments: &[&str]) -> Self {
        let serve = ["sim", "implement", "--serve", "127.0.0.1:0"];
        let mut process = Running::start(uagraft().args(serve).args(arguments));
        let (url, name) = (
            process.wait_for_word("opc.tcp://"),
            process.wait_for_word("A00"),
        );
        let clients = start_peer("driver.py", &[&url]);
        let server = Agent {
            clients,
            process,
            url,
        };
        Self { server, name }
    }

    /// `three-booms`, whose first boom Anna has switched on and holds.
    fn spraying() -> Self {
        let mut it = Self::start(&["three-booms", "--speed", "0"]);
        it.server.listen();
        it.take_control("anna");
        it.expect("anna call ~.TC.Boom1.SetSections 11000001", "Good");
        it.wait_for(STATES, "Good Boolean [true, true, false");
        it
    }

    fn take_control(&mut self, session: &str) {
        self.expect(&format!("{session} call ~.TC.TakeControl"), "Good");
        self.expect(&format!("{session} keep ~.TC.KeepControl"), "keeping");
    }

    fn expand(&self, text: &str) -> String {
        text.replace('~', &format!("isobus/{}", self.name))
    }

    #[track_caller]
    fn ask(&mut self, line: &str) -> String {
        let line = self.expand(line);
        self.server.clients.ask(&line)
    }

    #[track_caller]
    fn expect(&mut self, line: &str, answer: &str) {
        assert_eq!(self.ask(line), answer, "{line}");
    }

    #[track_caller]
    fn wait_for(&mut self, node: &str, value: &str) {
        let node = self.expand(node);
        self.server.wait_for_value(&node, value);
    }

    #[track_caller]
    fn numbers(&mut self, node: &str) -> Vec<f64> {
        let answer = self.ask(&format!("watcher read {node}"));
        serde_json::from_str(answer.strip_prefix("Good Double ").unwrap()).unwrap()
    }
}

#[test]
fn three_booms_draw_from_three_bins_through_resource_connectors() {
    let mut it = Native::start(&["three-booms"]);
    it.expect(
        "anna find di:DeviceSet isobus:A00C800000000013",
        "A00C800000000013",
    );
    it.expect("anna read ~#Connected", "Good Boolean true");
    it.expect("anna describe ~.TC", "DVCobjectType");
    assert!(it.ask("anna walk").parse::<u32>().unwrap() > 500);
    for (boom, bins) in [(1, [1, 2]), (2, [1, 3]), (3, [2, 3])] {
        let children = it.ask(&format!("anna references ~.TC.Boom{boom}"));
        assert_eq!(
            children.matches("HasComponent:Bin").count(),
            2,
            "{children}"
        );
        for bin in bins {
            let way = format!("~.TC.Boom{boom}.Bin{bin}");
            it.expect(&format!("anna describe {way}"), "RSCobjectType");
            let references = it.ask(&format!("anna references {way}"));
            assert!(
                references.contains(&format!("HasResource:Bin{bin}")),
                "{references}"
            );
        }
    }

    it.take_control("anna");
    let rate = |part: &str, role: &str| format!("~.TC.{part}.ApplicationRate.{role}Value");
    let write = format!("anna write {} Double", rate("Boom2.Bin3", "Setpoint"));
    for refused in ["9e-7", "2.1e-4", "-1e-5", "NaN"] {
        it.expect(&format!("{write} {refused}"), "BadOutOfRange");
    }
    it.expect(&format!("{write} 2e-5"), "Good");
    it.wait_for(&rate("Boom2.Bin3", "Actual"), "Good Double 2e-05");
    it.wait_for(&rate("Boom3.Bin3", "Actual"), "Good Double 0.0");
    it.wait_for(&rate("Bin3", "Setpoint"), "UncertainSubNormal");
    it.expect("anna call ~.TC.Bin3.SetRateToDefault", "Good");
    it.wait_for(&rate("Boom3.Bin3", "Actual"), "Good Double 1.5e-05");
    it.wait_for(&rate("Bin3", "Setpoint"), "Good Double 1.5e-05");
}

#[test]
fn the_seed_drill_takes_arrays_and_index_ranges_whole_or_not_at_all() {
    const SETPOINT: &str = "~.TC.Boom1.Bin6.ApplicationRate.SetpointValue";
    const ACTUAL: &str = "~.TC.Boom1.Bin6.ApplicationRate.ActualValue";
    let mut it = Native::start(&["seed-drill"]);
    let practices = r#"Good String ["granular-fertilizing", "sowing", "planting"]"#;
    it.expect("anna read ~.TC.Bin6.CulturalPractice.Supported", practices);
    it.expect(&format!("watcher watch {ACTUAL}"), "watching");
    it.take_control("anna");

    let mut rates: Vec<f64> = (1000..1400).map(|mg| f64::from(mg) / 1e6).collect();
    it.expect(&format!("anna write {SETPOINT} Double {rates:?}"), "Good");
    for (range, values, answer) in [
        ("397:399", "[0.5, 0, 0.25]", "Good"),
        ("0:1", "[0.5, 1.5]", "BadOutOfRange"),
        ("399:400", "[0.5, 0.5]", "BadIndexRangeNoData"),
        ("0:2", "[0.5, 0.5]", "BadIndexRangeDataMismatch"),
    ] {
        it.expect(&format!("anna patch {SETPOINT} {range} {values}"), answer);
    }
    it.expect(
        &format!("anna write {SETPOINT} Double [0.5]"),
        "BadTypeMismatch",
    );
    rates[397..].copy_from_slice(&[0.5, 0.0, 0.25]);
    assert_eq!(it.numbers(SETPOINT), rates);
    wait_for("the subscriber to get the rates", || {
        let seen = it.ask(&format!("watcher seen {ACTUAL}"));
        let seen: Vec<(String, Vec<f64>)> = serde_json::from_str(&seen).unwrap();
        assert!(seen.len() <= 3, "only changes are sent");
        (seen.last()? == &("Good".to_owned(), rates.clone())).then_some(())
    });
    let other = it.numbers("~.TC.Boom1.Bin5.ApplicationRate.ActualValue");
    assert_eq!(other, [0.0; 400]);

    let log = &mut it.server.process;
    log.wait_for_text("the rates of bin 6 are from 0 kg/ha to 5000 kg/ha");
    assert!(log.output().lines().count() < 10, "{}", log.output());
}

#[test]
fn the_sprayer_follows_late_and_counts_by_its_ground_speed() {
    let mut it = Native::start(&["sprayer", "--speed", "0", "--name", "A00C8000000000AB"]);
    assert_eq!(it.name, "A00C8000000000AB");
    let practices = r#"Good String ["liquid-crop-protection"]"#;
    it.expect("anna read ~.TC.Bin1.CulturalPractice.Supported", practices);
    it.take_control("anna");
    let asked = Instant::now();
    it.expect(
        "anna write ~.TC.Bin1.ApplicationRate.SetpointValue Double 0.02",
        "Good",
    );
    it.wait_for("~.TC.Bin1.ApplicationRate.ActualValue", "Good Double 0.02");
    assert!(asked.elapsed() >= Duration::from_millis(400));
    let (asked, all) = (Instant::now(), "1".repeat(200));
    it.expect(&format!("anna call ~.TC.Boom1.SetSections {all}"), "Good");
    it.wait_for(STATES, &format!("Good Boolean {:?}", [true; 200]));
    assert!(asked.elapsed() >= Duration::from_millis(200));

    let total = "ben read ~.TC.Bin1.ApplicationTotal.Total";
    it.expect(total, "Good Double 0.0");
    it.expect("ben write ~.TC#GroundSpeed Double -1", "BadOutOfRange");
    it.expect("ben write ~.TC#GroundSpeed Double 5", "Good");
    wait_for("the total to grow", || {
        (it.ask(total) != "Good Double 0.0").then_some(())
    });
    it.expect("ben write ~.TC#GroundSpeed Double 0", "Good");
    it.expect("anna call ~.TC.ResetTotals", "Good");
    it.expect(total, "Good Double 0.0");
}

#[test]
fn a_closed_session_switches_the_sections_off_and_the_next_client_gets_its_turn() {
    let mut it = Native::spraying();
    it.expect("ben read ~.TC#Controller", r#"Good String "anonymous""#);
    it.expect("ben call ~.TC.Boom2.SetSections 11111111", "BadLocked");
    it.expect("anna close", "closed");
    it.expect("ben call ~.TC.TakeControl", "Good");
    it.expect(&format!("ben read {STATES}"), OFF);
    it.server.expect_end("SessionClosed", true);
}

#[test]
fn a_client_that_dies_loses_its_lease() {
    let mut it = Native::start(&["three-booms"]);
    it.server.listen();
    let mut doomed = start_peer("driver.py", &[&it.server.url]);
    let call = it.expand("anna call ~.TC.Boom1.SetSections 11111111");
    assert_eq!(doomed.ask(&call), "Good");
    doomed.ask(&it.expand("anna keep ~.TC.KeepControl"));
    it.wait_for(STATES, "Good Boolean [true");
    drop(doomed);
    it.server.expect_end("LeaseExpired", true);
    it.expect(&format!("watcher read {STATES}"), OFF);
    it.wait_for("~.TC#LastEnding", r#"Good String "LeaseExpired""#);
}

#[test]
fn the_operator_takes_over_and_control_is_taken_anew() {
    let mut it = Native::spraying();
    it.server.process.tell("manual\nauto");
    it.server.expect_end("OperatorTookOver", false);
    it.server.process.wait_for_text("switched to automatic");
    it.wait_for(STATES, "Good Boolean [true, true, false");
    it.expect(
        "ben call ~.TC.Boom1.SetSections 00000000",
        "BadInvalidState",
    );
    it.take_control("ben");
    it.expect("ben call ~.TC.Boom1.SetSections 00000000", "Good");
    it.wait_for(STATES, OFF);
}

#[cfg(unix)]
#[test]
fn a_stop_switches_the_sections_off_first() {
    let it = Native::spraying();
    it.server.process.signal("TERM");
    let ended = it.server.process.finish();
    assert!(
        ended.stderr.contains("is stopping; the sections are off"),
        "{}",
        ended.stderr
    );
    ended.success();
}

#[test]
fn a_machine_that_was_made_for_can_is_served_too() {
    let mut it = Native::start(&["old-spreader"]);
    it.take_control("anna");
    it.expect(
        "anna write ~.TC.Bin1.ApplicationRate.SetpointValue Double 0.02",
        "Good",
    );
    it.expect("anna call ~.TC.Boom1.SetSections 01", "Good");
    it.wait_for(STATES, "Good Boolean [false, true]");
    it.wait_for("~.TC.Bin1.ApplicationRate.ActualValue", "Good Double 0.02");
}

#[test]
fn options_that_do_not_go_together_are_refused() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap();
    for (arguments, status, message) in [
        ("sprayer", 2, "--serve"),
        ("seed-dril --serve HERE", 2, "did you mean `seed-drill`?"),
        ("seed-drill --link socketcand://HERE/can0", 2, "use --serve"),
        (
            "sprayer --serve HERE --link socketcand://HERE/can0",
            2,
            "cannot be used with",
        ),
        ("sprayer --serve HERE --tractor", 2, "cannot be used with"),
        (
            "sprayer --serve HERE --device DVC-1",
            2,
            "takes no --device",
        ),
        ("three-booms --serve HERE", 1, "give --serve another port"),
    ] {
        let arguments = arguments.replace("HERE", &taken.to_string());
        let mut command = uagraft();
        command
            .args(["sim", "implement"])
            .args(arguments.split(' '));
        let error = run(&mut command).failure(status);
        assert!(error.contains(message), "{arguments}: {error}");
    }
}
