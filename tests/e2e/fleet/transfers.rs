//! `[[transfer]]` between a controller and asyncua.

use super::{MAIN, plant, press, upstream, visitor};
use crate::support::{Running, Site, run};

const TRANSFER: &str = r#"
[[transfer]]
trigger = "press/Main.request"
status = "press/Main.status"
copy = [
    { from = "press/Main.note", to = "plant/Boiler/Pressure" },
    { from = "plant/Level", to = "press/Main.count" },
]
"#;

fn request(client: &mut Running, status: u8) {
    client.ask_until(&format!("write {MAIN}/request Boolean false"), "Good");
    client.ask_until(&format!("read {MAIN}/status"), "Good 0");
    client.expect(&format!("write {MAIN}/request Boolean true"), "Good");
    client.ask_until(&format!("read {MAIN}/status"), &format!("Good {status}"));
}

#[test]
fn each_edge_copies_once_and_a_value_that_does_not_fit_copies_nothing() {
    let (site, mut plant) = (Site::new(), plant());
    let (_plc, press) = press(&site);
    let config = format!(
        "{press}{}{TRANSFER}",
        upstream("plant", &plant.url, "writable = ['Boiler/*']")
    );
    let (mut agent, url) = site.serve(&config);
    let mut client = visitor(&url);
    client.ask_until("read plant/Level", "Good 1.5");
    client.ask_until(&format!("write {MAIN}/note Double 4.5"), "Good");

    request(&mut client, 3);
    agent.wait_for_text("press/Main.count cannot hold this Double");
    plant.ask("set Level 12");
    plant.ask("status Level UncertainLastUsableValue");
    request(&mut client, 3);
    assert_eq!(plant.ask("writes Pressure"), "0");

    plant.ask("set Level 12");
    request(&mut client, 2);
    client.expect(&format!("read {MAIN}/count"), "Good 12");

    // The trigger is still high when the agent comes back.
    client.expect(&format!("write {MAIN}/status Int16 1"), "Good");
    drop(agent);
    let (_agent, url) = site.serve(&config);
    let mut client = visitor(&url);
    client.ask_until(&format!("read {MAIN}/status"), "Good 3");
    assert_eq!(plant.ask("written Pressure"), "[4.5]");
}

#[test]
fn a_periodic_transfer_follows_its_source() {
    let (site, mut plant) = (Site::new(), plant());
    let (_plc, press) = press(&site);
    let transfer =
        "[[transfer]]\nevery = '50ms'\ncopy = [{ from = 'plant/Count', to = 'press/Main.level' }]";
    let (_agent, url) = site.serve(&format!(
        "{press}{}{transfer}",
        upstream("plant", &plant.url, "")
    ));
    let mut client = visitor(&url);
    client.ask_until(&format!("read {MAIN}/level"), "Good 300.0");
    plant.ask("set Count -7");
    client.ask_until(&format!("read {MAIN}/level"), "Good -7.0");
}

#[test]
fn a_trigger_is_not_raised_by_the_variable_that_gets_its_node_id_in_a_restart() {
    let (site, mut plant) = (Site::new(), plant());
    let mut restart = |flags| {
        for command in ["stop", flags, "start"] {
            plant.ask(command);
        }
        plant.url.clone()
    };
    let (_plc, press) = press(&site);
    let transfer = "[[transfer]]\ntrigger = 'plant/Request'\n\
        copy = [{ from = 'press/Main.note', to = 'press/Main.level' }]";
    let upstream = upstream("plant", &restart("flags Request Busy"), "");
    let (_agent, url) = site.serve(&format!("{press}{upstream}{transfer}"));
    let mut client = visitor(&url);
    client.ask_until(&format!("write {MAIN}/note Double 4.5"), "Good");
    client.ask_until("watch plant/Request", "watching");
    client.ask_for("seen plant/Request", r#"["Good", false]"#);

    restart("flags Busy Request");
    client.ask_for("id plant/Request", "Flag1");
    client.ask_until("read plant/Request", "Good false");
    client.expect(&format!("write {MAIN}/count Int16 1"), "Good");
    client.ask_until(&format!("read {MAIN}/count"), "Good 1");
    client.expect(&format!("read {MAIN}/level"), "Good 0.0");
}

#[test]
fn check_names_what_a_transfer_could_never_do() {
    let site = Site::new();
    let (_plc, press) = press(&site);
    let config =
        press.replace("['*']", "['Main.count']") + &TRANSFER.replace("Main.note", "Main.nite");
    site.write("site.toml", &config);
    let faults = run(&mut site.uagraft(&["check", "site.toml"])).failure(2);
    for text in [
        "press/Main.status is not writable",
        "did you mean `Main.note`?",
        "no source is called `plant`",
    ] {
        assert!(faults.contains(text), "{text}\n{faults}");
    }
}
