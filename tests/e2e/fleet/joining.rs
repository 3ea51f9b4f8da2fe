//! Machines that join by themselves.

use std::fs;

use super::{MAIN, plant, press, trust, visitor};
use crate::support::{Network, PeerServer, Running, Site, Weather, run};

/// A machine's server, which wants encryption as it does by default.
pub(super) const SECURED: &str = "[server]\nlisten = '127.0.0.1:0'\nanonymous = 'write'\n";

/// A fleet's server with these further keys, its URL and the URL at which machines join.
pub(super) fn fleet(site: &Site, keys: &str) -> (Running, String, String) {
    let (mut server, url) = site.serve(&format!("[fleet]\nlisten = '127.0.0.1:0'\n{keys}"));
    server.wait_for_text("machines join at");
    let output = server.output();
    let door = output
        .lines()
        .find_map(|it| it.strip_prefix("machines join at "));
    (server, url, door.unwrap().to_owned())
}

#[test]
fn a_machine_that_dials_in_is_admitted_once_it_is_trusted_and_keeps_its_name() {
    let (farm, tractor, twin) = (Site::new(), Site::new(), Site::new());
    let (mut server, url, door) = fleet(&farm, "writable = ['*/level']");
    let router = Network::to(&door);
    let machine = format!("[machine]\nname = 'tractor'\ndial = '{}'\n", router.url);
    let (_plc, press) = press(&tractor);
    let _agent = tractor.start_agent(&format!("{SECURED}{machine}{press}"));
    let mut client = visitor(&url);
    server.wait_for_text("uagraft cert trust");
    client.expect("children tractor", "BadNoMatch");
    assert!(!farm.path("state/members.json").exists());

    trust(&farm, &tractor);
    trust(&tractor, &farm);
    client.ask_until(&format!("write tractor/{MAIN}/level Double 3"), "Good");
    client.expect(
        &format!("write tractor/{MAIN}/count Int16 3"),
        "BadNotWritable",
    );
    router.set(Weather::Down);
    client.ask_until("read tractor/#Status/State", r#"Good "offline""#);

    drop(server);
    let (_server, url, door) = fleet(&farm, "");
    let _twin = twin.start_agent(&format!(
        "{SECURED}[machine]\nname = 'tractor'\ndial = '{door}'"
    ));
    trust(&farm, &twin);
    trust(&twin, &farm);
    let mut client = visitor(&url);
    client.ask_until("read tractor-2/#Status/State", r#"Good "online""#);
    router.lead_to(&door);
    router.set(Weather::Clear);
    client.ask_until(&format!("read tractor/{MAIN}/level"), "Good 3.0");
}

#[test]
fn an_agent_and_asyncua_register_with_us_once_they_are_trusted() {
    let (farm, tractor) = (Site::new(), Site::new());
    let (_server, url, door) = fleet(&farm, "");
    let (mut agent, _) = tractor.start_agent(&format!(
        "{SECURED}[machine]\nname = 't1'\nregister = '{door}'"
    ));
    agent.wait_for_text("cannot register");
    trust(&tractor, &farm);
    trust(&farm, &tractor);
    let mut client = visitor(&url);
    client.ask_until("read t1/#Status/State", r#"Good "online""#);

    let mut plant = PeerServer::start_script("upstream.py", &["--secure"]);
    let register = format!(
        "register {door} {}",
        farm.path("state/pki/own/cert.der").display()
    );
    assert_eq!(plant.ask(&register), "refused");
    let certificate = plant.ask("certificate");
    run(&mut farm.uagraft(&["cert", "trust", &certificate, "--state-dir", "state"])).success();
    assert_eq!(plant.ask(&register), "ok");
    client.ask_until("read freeopcua-python-server/Level", "Good 1.5");
}

#[test]
fn a_watched_value_goes_on_when_its_machine_has_a_new_address() {
    let (farm, tractor) = (Site::new(), Site::new());
    let (_server, url, door) = fleet(&farm, "writable = ['*/level']");
    let (_plc, press) = press(&tractor);
    let config = |way| format!("{SECURED}[machine]\nname = 't1'\n{way} = '{door}'\n{press}");
    let agent = tractor.start_agent(&config("register"));
    trust(&farm, &tractor);
    trust(&tractor, &farm);
    let (mut client, level) = (visitor(&url), format!("t1/{MAIN}/level"));
    client.ask_until(&format!("watch {level}"), "watching");
    client.ask_for(&format!("seen {level}"), r#"["Good""#);

    drop(agent);
    let _agent = tractor.start_agent(&config("dial"));
    client.ask_until(&format!("write {level} Double 3"), "Good");
    client.ask_for(&format!("seen {level}"), r#"["Good", 3.0]"#);
}

#[test]
fn a_machine_is_found_through_a_discovery_server_that_is_not_ours() {
    let (farm, tractor, directory) = (Site::new(), Site::new(), plant());
    let machine = format!(
        "{SECURED}[machine]\nname = 't1'\nregister = '{}'",
        directory.url
    );
    let (mut agent, _) = tractor.start_agent(&machine);
    agent.wait_for_text("registered with");
    trust(&farm, &tractor);
    let (_server, url) = farm.serve(&format!("[fleet]\ndiscovery = ['{}']", directory.url));
    trust(&tractor, &farm);
    visitor(&url).ask_until("read t1/#Status/State", r#"Good "online""#);
    // The discovery server lists itself too, but has no certificate to trust.
    let members = fs::read_to_string(farm.path("state/members.json")).unwrap();
    assert_eq!(members.matches("\"name\"").count(), 1, "{members}");
}

#[test]
fn a_trusted_server_cannot_pose_as_another() {
    let (farm, tractor) = (Site::new(), Site::new());
    let (_agent, url) = tractor.start_agent(SECURED);
    trust(&farm, &tractor);
    let section = format!("[[upstream]]\nname = 't1'\nurl = '{url}'\nuri = 'urn:another'");
    let (mut server, _) = farm.serve(&section);
    server.wait_for_text("another server answers there");
}
