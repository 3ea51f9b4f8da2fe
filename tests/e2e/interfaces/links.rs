//! Variables of a model that show other variables of the agent.

use super::{Cell, Service};
use crate::fleet::upstream;
use crate::support::{
    ModbusDevice, ModbusWire, PeerServer, Running, Site, model_sections, official_nodesets,
    repository,
};

fn link(node: &str, from: &str, keys: &str) -> String {
    let keys = keys.replace("; ", "\n");
    format!("[[interface]]\nnode = '{node}'\nfrom = '{from}'\n{keys}\n")
}

#[test]
fn a_modbus_register_is_the_position_of_a_robotics_axis() {
    let Some([di, _, _, robotics, ..]) = official_nodesets() else {
        return;
    };
    let (mut device, site) = (ModbusDevice::start(ModbusWire::Tcp, &[1]), Site::new());
    site.write("tags.csv", "name,address,type,access\nRaw,40101,INT,rw\n");
    let sections = [
        format!(
            "[[controller]]\nname = 'drive'\nlink = '{}'\n",
            device.link(1)
        ),
        "tags = 'tags.csv'\ntimeout = '20s'\n[[instance]]\nname = 'Axis'\ntype = 'AxisType'\n"
            .to_owned(),
        link(
            "Axis.ParameterSet.ActualPosition",
            "drive/Raw",
            "scale = 0.1; offset = -5; access = 'rw'",
        ),
        link("Small", "drive/Raw", "type = 'SINT'"),
        model_sections([&di, &robotics]),
    ];
    let (mut cell, position) = (
        Cell::start_in(site, &sections.concat()),
        "Axis/ParameterSet/ActualPosition",
    );
    cell.client
        .ask_until(&format!("read {position}"), "Good 5.0");
    cell.expect("read Small", "Good 100");
    cell.expect(&format!("watch {position}"), "watching");

    cell.expect(&format!("write {position} Double 18.4"), "Good");
    assert_eq!(device.ask("holds 1 40101 h AB 234"), "yes");
    cell.expect(&format!("write {position} Double 4000"), "BadOutOfRange");
    cell.expect("write Small SByte 1", "BadNotWritable");
    assert_eq!(device.ask("writes 1"), "[6]");

    device.order("put 1 40101 h AB -200");
    cell.client
        .ask_for(&format!("seen {position}"), r#"["Good", -25.0]]"#);
    cell.expect("read Small", "BadOutOfRange null");
    device.switch_off();
    let last = r#"["UncertainNoCommunicationLastUsableValue", -25.0]]"#;
    cell.client.ask_for(&format!("seen {position}"), last);
    cell.expect(
        &format!("read {position}/CIAxisActualPosition/State"),
        r#"Good "offline""#,
    );
}

#[test]
fn a_link_asks_and_watches_a_source_that_works_on_demand() {
    let (mut service, plant) = (
        Service::start(),
        PeerServer::start_script("upstream.py", &[]),
    );
    let sections = [
        service.double("Turns", "/turns", "cycle = '20ms'"),
        link("Degrees", "interfaces/Turns", "type = 'DINT'; scale = 360"),
        link(
            "Level",
            "plant/Level",
            "type = 'LREAL'; scale = 2; access = 'rw'",
        ),
        upstream("plant", &plant.url, "writable = ['Level']"),
    ];
    let mut cell = Cell::start(&sections.concat());
    service.serve("/turns", "0.25");
    cell.expect("read Degrees", "Good 90");
    cell.expect("watch Degrees", "watching");
    service.serve("/turns", "0.501");
    (cell.client).ask_until("seen Degrees", r#"[["Good", 90], ["Good", 180]]"#);

    cell.client.ask_until("write Level Double 9", "Good");
    cell.expect("read plant/Level", "Good 4.5");
    cell.expect("read Level", "Good 9.0");
}

#[test]
fn the_example_shows_the_simulated_robot_in_the_robotics_model() {
    let Some([di, _, _, robotics, ..]) = official_nodesets() else {
        return;
    };
    let site = Site::new();
    for file in [di, robotics] {
        std::fs::copy(&file, site.path("").join(file.file_name().unwrap())).unwrap();
    }
    let mut robot = Running::start(&mut site.uagraft(&["sim", "robot", "--listen", "127.0.0.1:0"]));
    let config = std::fs::read_to_string(repository("plc-examples/robot/site.toml")).unwrap();
    let config = config.replace("http://127.0.0.1:8000", &robot.wait_for_word("http://"));
    let (agent, url) =
        site.start_agent(&config.replace("[server]", "[server]\nlisten = '127.0.0.1:0'"));
    let (mut client, arm) = (super::integrator(&url), "DeviceSet/Cell/MotionDevices/Arm");
    let position = format!("read {arm}/Axes/Axis1/ParameterSet/ActualPosition");
    assert_ne!(
        client.ask_for(&position, "Good"),
        client.ask_for(&position, "Good")
    );
    client.expect(&format!("read {arm}/SerialNumber"), r#"Good "SIM-0001""#);

    let speed = format!("{arm}/ParameterSet/SpeedOverride");
    client.expect(&format!("write {speed} Double 101"), "BadOutOfRange");
    client.expect(&format!("write {speed} Double 0"), "Good");
    assert_eq!(client.ask(&position), client.ask(&position));
    assert!(
        !agent.output().contains("needs at least one"),
        "{}",
        agent.output()
    );
}
