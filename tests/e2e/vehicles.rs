//! The tractor, the position, faults and other events, as asyncua sees them.

use uagraft_isobus_fixtures::{DEVICE, PoolBytes, samples, sprayer};

use crate::support::{Running, Site, asyncua_client, python, run};

fn bus(name: &str, link: &str) -> String {
    format!("[[bus]]\nname = '{name}'\nlink = 'replay:{link}'\n")
}

#[test]
fn a_real_tractor_leaves_its_last_values_after_a_replay_at_full_speed() {
    const LAST: &str = "UncertainLastUsableValue";
    let Some(log) = samples::path("can/tractor-tc-gnss.txt") else {
        return;
    };
    let site = Site::new();
    let (_agent, url) = site.serve(&bus("bus", &format!("{}?speed=max", log.display())));
    let mut client = asyncua_client(&url);
    client.ask_until("read bus/#Bus#State", "Good String \"ended\"");
    for (path, expected) in [
        ("Tractor.EngineSpeed", format!("{LAST} Double 792.0")),
        ("Tractor.WheelSpeed", format!("{LAST} Double 0.0")),
        ("Tractor.GroundSpeed", "BadOutOfService".into()),
        ("GNSS.Latitude", format!("{LAST} Double 51.9878171")),
        ("GNSS.FixQuality", format!("{LAST} UInt32 1")),
        ("J1939.SAF0#Engine1#PGN", "Good UInt32 61444".into()),
    ] {
        client.ask_until(&format!("read bus/{path}"), &expected);
    }
    assert_eq!(client.ask("describe bus/GNSS"), "ISOBUSGNSSDeviceType");
    assert!(client.ask("walk").parse::<usize>().unwrap() > 200);

    let printed = run(&mut site.uagraft(&["check", "site.toml"])).success();
    assert!(printed.contains("serves GNSS: Altitude,"), "{printed}");
}

#[test]
fn a_fault_and_a_changed_pool_are_events_for_asyncua_and_for_our_own_client() {
    let other_pool = PoolBytes::device("Refitted", sprayer::NAME, b"REFIT01").named_element(
        "Sprayer",
        (DEVICE, 0, None),
        &[141],
        &[],
    );
    let mut recording = sprayer::connected();
    recording
        .frame("18FECA80#FFFF08F0E301FFFF")
        .wait(500)
        .connect(sprayer::PAIR, &other_pool.0)
        .frame("18FECA80#FFFF00000000FFFF")
        .wait(500)
        .keep_alive(sprayer::PAIR);
    let site = Site::new();
    site.write("field.log", &recording.to_string());
    let (_agent, url) = site.serve(&bus("bus", "field.log?loop=true"));

    let kinds = ["J1939FaultEventType", "GeneralModelChangeEventType"];
    let mut client = Running::start(python("events.py").arg(&url).args(kinds));
    let fault = "J1939FaultEventType J1939.A00C800000000001 'Fault";
    client.wait_for_text(&format!("{fault} active: SPN 520200 FMI 3' 520200"));
    client.wait_for_text(&format!("{fault} cleared: SPN 520200 FMI 3' 520200"));
    client.wait_for_text("Server 'The address space has changed' A00C800000000001");

    let watch = |arguments: &[&str]| {
        let mut command = site.uagraft(&["ua", "watch", &url, "--security", "none", "--events"]);
        run(command.args(arguments))
    };
    let line = watch(&["bus/J1939.A00C800000000001", "--count", "1"]).success();
    let columns = "J1939FaultEventType\t\"J1939.A00C800000000001\"\t\"Fault ";
    assert!(line.contains(columns), "{line}");
    assert_eq!(watch(&["--count", "2"]).success().lines().count(), 2);
    let refusal = watch(&["i=85"]).failure(1);
    assert!(refusal.contains("i=85 reports no events"), "{refusal}");
}
